"""Sums that involve every row's outer product with itself, each as one large matrix product."""

from collections.abc import Iterator

import numpy as np

from kaldi_bridge.jit import vector_kernel

_BLOCK = 1024


def quadratic_forms(rows: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """xᵀAx, for each row x and each symmetric matrix A, in the rows' precision."""
    size = rows.shape[1]
    packed = (matrices * (2 - np.eye(size)))[:, np.tri(size, dtype=bool)].astype(rows.dtype)
    return np.concatenate([products @ packed.T for _, products in _blocks(rows)])


def scatters(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each column of weights, the weighted sum of the rows' outer products."""
    size = rows.shape[1]
    first, second = np.tril_indices(size)
    packed = np.zeros((weights.shape[1], len(first)))
    for block, products in _blocks(rows):
        packed += weights[block].T @ products
    places = np.empty((size, size), int)
    places[first, second] = places[second, first] = np.arange(len(first))
    return packed.take(places, axis=1)


def clipped(matrices: np.ndarray, reference: np.ndarray, low: float, high: float) -> np.ndarray:
    """Covariances that lie between these multiples of the reference in every direction."""
    root = np.linalg.cholesky(reference)
    inverse = np.linalg.inv(root)
    values, vectors = np.linalg.eigh(inverse @ matrices @ inverse.mT)
    directions = root @ vectors
    return directions * values.clip(low, high)[:, None] @ directions.mT


def _blocks(rows: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    for start in range(0, len(rows), _BLOCK):
        block = slice(start, start + _BLOCK)
        yield block, _lower_triangles(np.ascontiguousarray(rows[block]))


@vector_kernel
def _lower_triangles(rows: np.ndarray) -> np.ndarray:
    size = rows.shape[1]
    products = np.empty((len(rows), size * (size + 1) // 2), rows.dtype)
    for n in range(len(rows)):
        for first in range(size):
            line, value = products[n, first * (first + 1) // 2 :], rows[n, first]
            for second in range(first + 1):
                line[second] = value * rows[n, second]
    return products
