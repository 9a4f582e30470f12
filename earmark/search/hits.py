"""Ordering and cutting lists of hits."""

from collections.abc import Iterable

import numpy as np

from earmark.nist.hits import COLUMNS, Hits, make_hits, read_hits, write_hits

__all__ = ["COLUMNS", "Hits", "in_order", "make_hits", "read_hits", "strongest", "write_hits"]

_FEWEST_KEPT, _KEPT_AN_HOUR, _ALWAYS_KEPT = 15, 15, 0.2


def in_order(hits: Hits) -> Hits:
    return hits.sort_values(list(COLUMNS), ignore_index=True)


def joined(matches: Iterable[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    spans, scores = zip(*matches, strict=True)
    return np.concatenate(spans), np.concatenate(scores)


def strongest(
    spans: np.ndarray, scores: np.ndarray, seconds: float
) -> tuple[np.ndarray, np.ndarray]:
    """Without the long tail of weak matches that inexact searches give for every keyword.

    Equal scores stay or go together, so that the order of the matches has no say.
    """
    order = np.lexsort((-scores, spans[:, 0]))
    keywords, ranked = spans[order, 0], scores[order]
    allowance = int(_FEWEST_KEPT + _KEPT_AN_HOUR * seconds / 3600)
    first, end = keywords.searchsorted(spans[:, 0]), keywords.searchsorted(spans[:, 0], "right")
    kept = scores >= ranked[np.minimum(first + allowance, end) - 1].clip(max=_ALWAYS_KEPT)
    return spans[kept], scores[kept]
