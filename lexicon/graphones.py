"""Aligning pairs of strings. A graphone is one source symbol and the few targets it stands for."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from lm.jit import kernel

Graphone = tuple[str, str]

_ITERATIONS = 10
_LEAST_WIDTH = 3
_UNEVEN = 0.1  # at first, a graphone is this much less likely for each target over or under one


def align(pairs: Sequence[tuple[str, str]]) -> list[list[Graphone]]:
    """The likeliest graphones of each pair, by EM.

    Pairs with far more targets for each source than the rest, such as abbreviations, are left out.
    """
    pairs = [pair for pair in pairs if all(pair)]
    if not pairs:
        return []
    ratios = [len(target) / len(source) for source, target in pairs]
    width = max(_LEAST_WIDTH, ceil(np.quantile(ratios, 0.98)))
    pairs = [pair for pair, ratio in zip(pairs, ratios, strict=True) if ratio <= width]
    shapes = np.array([(len(source), len(target)) for source, target in pairs])

    numbers: dict[str, int] = {}
    pieces = (
        numbers.setdefault(target[start : start + length], len(numbers))
        for _, target in pairs
        for start in range(len(target) + 1)
        for length in range(width + 1)
    )
    edges, piece_of = _number_graphones(
        shapes,
        code_points("".join(source for source, _ in pairs)),
        np.fromiter(pieces, np.int64).reshape(-1, width + 1),
    )
    probs = _UNEVEN ** np.abs(np.array([len(piece) for piece in numbers]) - 1.0)[piece_of]
    for _ in range(_ITERATIONS):
        counts = _expected_counts(shapes, edges, probs)
        # The floor keeps every pair alignable.
        probs = np.maximum(counts / counts.sum(), 1e-12)

    lengths, aligned = iter(_best_lengths(shapes, edges, np.log(probs)).tolist()), []
    for source, target in pairs:
        graphones, end = [], 0
        for symbol in source:
            start, end = end, end + next(lengths)
            graphones.append((symbol, target[start:end]))
        aligned.append(graphones)
    return aligned


def code_points(text: str) -> np.ndarray:
    return np.frombuffer(text.encode("utf-32-le"), np.int32).copy()


@kernel
def _number_graphones(
    shapes: np.ndarray, sources: np.ndarray, pieces: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Graphones by length, a row for each source symbol and target position; and their pieces."""
    edges = np.empty(((shapes[:, 0] * (shapes[:, 1] + 1)).sum(), pieces.shape[1]), np.int32)
    numbers, piece_of = {}, [0 for _ in range(0)]
    row = source = target = 0
    for sources_in_pair, targets_in_pair in shapes:
        for symbol in sources[source : source + sources_in_pair]:
            for position in range(target, target + targets_in_pair + 1):
                for length in range(pieces.shape[1]):
                    key = (pieces[position, length] << 21) + symbol
                    if key not in numbers:
                        numbers[key] = len(piece_of)
                        piece_of.append(pieces[position, length])
                    edges[row, length] = numbers[key]
                row += 1
        source, target = source + sources_in_pair, target + targets_in_pair + 1
    return edges, np.array(piece_of)


@kernel
def _expected_counts(shapes: np.ndarray, edges: np.ndarray, probs: np.ndarray) -> np.ndarray:
    counts, row = np.zeros(len(probs)), 0
    for n, m in shapes:
        forward, backward = np.zeros((n + 1, m + 1)), np.zeros((n + 1, m + 1))
        forward[0, 0] = 1.0
        for i in range(n):
            for j in range(m + 1):
                for k in range(min(edges.shape[1], m + 1 - j)):
                    forward[i + 1, j + k] += forward[i, j] * probs[edges[row + i * (m + 1) + j, k]]
        backward[n, m] = 1 / max(forward[n, m], 1e-300)
        for i in range(n - 1, -1, -1):
            for j in range(m + 1):
                for k in range(min(edges.shape[1], m + 1 - j)):
                    graphone = edges[row + i * (m + 1) + j, k]
                    onward = probs[graphone] * backward[i + 1, j + k]
                    backward[i, j] += onward
                    counts[graphone] += forward[i, j] * onward
        row += n * (m + 1)
    return counts


@kernel
def _best_lengths(shapes: np.ndarray, edges: np.ndarray, log_probs: np.ndarray) -> np.ndarray:
    """How many targets each source symbol takes on its pair's best path."""
    lengths, row, done = np.zeros(shapes[:, 0].sum(), np.int64), 0, 0
    for n, m in shapes:
        best, taken = np.full((n + 1, m + 1), -np.inf), np.zeros((n + 1, m + 1), np.int64)
        best[0, 0] = 0.0
        for i in range(n):
            for j in range(m + 1):
                for k in range(min(edges.shape[1], m + 1 - j)):
                    score = best[i, j] + log_probs[edges[row + i * (m + 1) + j, k]]
                    # The margin settles ties, as in a doubled letter, the same way in every word.
                    if score > best[i + 1, j + k] + 1e-9:
                        best[i + 1, j + k], taken[i + 1, j + k] = score, k
        j = m
        for i in range(n, 0, -1):
            lengths[done + i - 1] = taken[i, j]
            j -= taken[i, j]
        row, done = row + n * (m + 1), done + n
    return lengths
