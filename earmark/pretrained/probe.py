"""Which of an encoder's layers to use, and which directions in them."""

from collections.abc import Sequence

import numpy as np

_RIDGE = 0.3  # for each step, on standardised values
_FOLDS = 4
_SPACING = 6  # mixed layers are a sixth of the encoder's depth apart


def read_out_accuracy(utterances: Sequence[np.ndarray], labels: Sequence[np.ndarray]) -> float:
    """The share of steps that a linear read-out, fitted to other utterances, labels rightly."""
    steps, truth = _standardised(np.concatenate(utterances)), np.concatenate(labels)
    steps = np.column_stack([steps, np.ones(len(steps), np.float32)])
    targets = np.eye(truth.max() + 1, dtype=np.float32)[truth]
    folds = np.array_split(np.arange(len(steps)), _FOLDS)
    moments = [(steps[rows].T @ steps[rows], steps[rows].T @ targets[rows]) for rows in folds]
    squares, products = map(sum, zip(*moments, strict=True))
    ridge, right = _RIDGE * len(steps) * np.eye(steps.shape[1], dtype=np.float32), 0
    for rows, (own_squares, own_products) in zip(folds, moments, strict=True):
        weights = np.linalg.solve(squares - own_squares + ridge, products - own_products)
        right += int(((steps[rows] @ weights).argmax(axis=1) == truth[rows]).sum())
    return right / len(steps)


def layers_to_mix(best: int, depth: int) -> list[int]:
    """The best layer, with one on each side. A network does better on those than on any one."""
    spacing = max(1, depth // _SPACING)
    return [layer for layer in (best - spacing, best, best + spacing) if 1 <= layer <= depth]


def principal_axes(steps: np.ndarray, count: int) -> np.ndarray:
    """A matrix that keeps the `count` directions in which standardised steps vary most."""
    standard = _standardised(steps)
    axes = np.linalg.eigh(standard.T @ standard)[1][:, ::-1][:, :count]
    return (axes / _deviations(steps)[:, None]).astype(np.float32)


def _standardised(steps: np.ndarray) -> np.ndarray:
    return (steps - steps.mean(axis=0, dtype=np.float32)) / _deviations(steps)


def _deviations(steps: np.ndarray) -> np.ndarray:
    return steps.std(axis=0, dtype=np.float32) + 1e-4
