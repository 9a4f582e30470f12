"""Weighted logistic regression."""

from typing import NamedTuple

import numpy as np

from earmark.odds import expit, log_expit


class Logistic(NamedTuple):
    weights: np.ndarray
    bias: float

    @classmethod
    def fit(
        cls, features: np.ndarray, right: np.ndarray, importance: np.ndarray, penalty: float
    ) -> "Logistic":
        """By Newton's method. `penalty` is on the squared weights of standardised features."""
        if not importance.any():
            return cls(np.zeros(features.shape[1]), 0.0)
        mean, deviation = features.mean(axis=0), features.std(axis=0) + 1e-6
        inputs = np.column_stack([(features - mean) / deviation, np.ones(len(features))])
        ridge, signs = np.r_[np.full(len(mean), penalty), 1e-2], 2.0 * right - 1

        def loss(weights: np.ndarray) -> float:
            return ridge @ weights**2 / 2 - importance @ log_expit(signs * (inputs @ weights))

        weights = np.zeros(inputs.shape[1])
        for _ in range(50):
            chance = expit(inputs @ weights)
            slope = inputs.T @ (importance * (chance - right)) + ridge * weights
            curvature = (inputs.T * (importance * chance * (1 - chance))) @ inputs + np.diag(ridge)
            step, current = np.linalg.solve(curvature, slope), loss(weights)
            if slope @ step < 1e-6:
                break
            while loss(weights - step) > current:
                step /= 2
            weights -= step
        scaled = weights[:-1] / deviation
        return cls(scaled, float(weights[-1] - scaled @ mean))

    def log_odds(self, features: np.ndarray) -> np.ndarray:
        return features @ self.weights + self.bias
