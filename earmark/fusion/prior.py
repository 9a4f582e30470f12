"""The fusion that serves when dev is too small to teach one.

`benchmarks/priors.py` learns these from runs on other languages. Each is a logistic model's
weights, on the mean of the members' features, and then its bias.
"""

from earmark.fusion.judge import Judge, models_from
from earmark.search.decisions import DecisionRule

RULE = DecisionRule("kst", 1.0, 1.5, least_trials=1800)

# fmt: off
_NEAR = (
    0.22, 0.037, -0.155, 0.438, 9.345, -0.149, 6.523, 0.551, 1.471, -0.237, 0.542,
    0.203, -0.258, 0.005, -0.419, 4.722, 0.13, -4.905, 0.329, 0.367, -0.509, -6.786,
)
_FAR = (
    2.512, 0.026, -0.111, 1.526, 5.74, 0.195, 8.095, -0.646,
    0.533, 0.772, 0.061, -0.709, 4.731, 0.261, -4.348, -13.985,
)
# fmt: on
_CALIBRATION = (1.008, 0.0, 0.136)

JUDGE = Judge(*models_from([_NEAR, _FAR, _CALIBRATION]), 1500, length_power=0.5, pooled=True)
