"""Merging the hits that describe one occurrence."""

import numpy as np

from kaldi_bridge.jit import kernel


def merge_overlaps(
    spans: np.ndarray, scores: np.ndarray, *, add: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Each best hit absorbs the others of its keyword that it overlaps by half of the shorter.

    `spans` are rows of keyword, start and end. With `add`, absorbed scores are added to the best
    one's, up to 1, as is right for the posteriors of different paths.
    """
    order = np.lexsort((spans[:, 2], spans[:, 1], spans[:, 0]))
    spans, scores = spans[order], scores[order]
    leaders = overlap_leaders(spans, scores)
    kept = leaders == np.arange(len(leaders))
    totals = np.bincount(leaders, scores, len(leaders)) if add else scores
    return spans[kept], np.minimum(totals[kept], 1.0)


@kernel
def overlap_leaders(spans: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """For rows sorted by keyword and start, the row that absorbs each."""
    leaders = np.full(len(spans), -1)
    begin = 0
    while begin < len(spans):
        stop, reach = begin + 1, spans[begin, 2]
        while stop < len(spans) and spans[stop, 0] == spans[begin, 0] and spans[stop, 1] < reach:
            stop, reach = stop + 1, max(reach, spans[stop, 2])
        for best in begin + np.argsort(-scores[begin:stop], kind="mergesort"):
            if leaders[best] >= 0:
                continue
            leaders[best], start, end = best, spans[best, 1], spans[best, 2]
            for other in range(begin, stop):
                shared = min(end, spans[other, 2]) - max(start, spans[other, 1])
                shorter = min(end - start, spans[other, 2] - spans[other, 1])
                if leaders[other] < 0 and 2 * shared >= shorter:
                    leaders[other] = best
        begin = stop
    return leaders
