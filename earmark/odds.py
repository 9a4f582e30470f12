"""Between probabilities and log odds. SciPy's functions would cost every query its import."""

import numpy as np


def log_expit(log_odds: np.ndarray) -> np.ndarray:
    return -np.logaddexp(0, -log_odds)


def expit(log_odds: np.ndarray) -> np.ndarray:
    return np.exp(log_expit(log_odds))


def logit(probabilities: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.log(probabilities) - np.log1p(-probabilities)
