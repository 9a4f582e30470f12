"""The fusion that serves when dev is too small to teach one.

`benchmarks/priors.py` learns these from runs on Kichwa and Mboshi. Each is a logistic model's
weights, on the mean of the members' features, and then its bias.
"""

from earmark.fusion.judge import Judge, models_from
from earmark.search.decisions import DecisionRule

RULE = DecisionRule("kst", 1.0, 1.5, least_trials=1800)

# fmt: off
_NEAR = (
    0.375, -0.152, -0.042, 0.44, 9.725, -0.305, 6.97, 0.924, 2.219, 0.533, 0.22,
    0.404, 0.219, -0.01, -0.61, 3.759, 0.245, -3.036, 0.156, 0.166, -0.479, -8.148,
)
_FAR = (
    1.263, -0.104, 0.024, 1.736, 5.305, 0.063, 9.699, -0.401,
    0.695, 0.674, 0.036, -0.299, 4.676, 0.352, -4.608, -12.647,
)
# fmt: on
_CALIBRATION = (0.911, -0.08, -0.499)

JUDGE = Judge(*models_from([_NEAR, _FAR, _CALIBRATION]), 1500, length_power=0.5, pooled=True)
