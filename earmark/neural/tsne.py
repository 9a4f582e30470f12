"""Exact t-SNE (van der Maaten and Hinton, 2008), for the few hundred points of a phone set."""

import numpy as np
from scipy.special import entr, softmax

_STEPS = 600


def embed(distances: np.ndarray, seed: int) -> np.ndarray:
    """Points in a plane whose neighbours are those that these squared distances give."""
    count = len(distances)
    wanted = _affinities(distances, perplexity=np.clip(count / 4, 2, 30))
    points = np.random.default_rng(seed).normal(0, 1e-2, (count, 2))
    velocity = np.zeros_like(points)
    for step in range(_STEPS):
        offsets = points[:, None] - points
        closeness = 1 / (1 + np.square(offsets).sum(axis=-1)) - np.eye(count)
        exaggeration = 4 if step < _STEPS // 4 else 1
        pull = (exaggeration * wanted - closeness / closeness.sum()) * closeness
        velocity = 0.8 * velocity - count / 4 * np.einsum("ij,ijd->id", pull, offsets)
        points += velocity
    return points


def _affinities(distances: np.ndarray, perplexity: float) -> np.ndarray:
    """Each point's neighbourhood is narrowed by bisection until it holds `perplexity` others."""
    others = np.where(np.eye(len(distances), dtype=bool), np.inf, distances)
    log_sharpness = np.zeros((len(distances), 1))
    for halving in range(30):
        chances = softmax(-others * np.exp(log_sharpness), axis=1)
        excess = entr(chances).sum(axis=1, keepdims=True) - np.log(perplexity)
        log_sharpness += 10 * 0.5**halving * np.sign(excess)
    return (chances + chances.T) / (2 * len(distances))
