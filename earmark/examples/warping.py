"""Dynamic time warping of a short template against any part of a long sound."""

import numpy as np

from kaldi_bridge.jit import kernel

IMPOSSIBLE = np.float32(-1e4)
WARP_COST = np.float32(0.04)  # of each step that is taken faster or slower than the template's


@kernel
def warp(similarities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each step of the sound, the best match that ends there: its mean, and its first step.

    `similarities` is sound × template. Each step of the template takes one of the sound, the mean
    of two, or shares one with the step before it, so a match is from half to twice as long.
    """
    steps, size = similarities.shape
    means, firsts = np.empty(steps, np.float32), np.empty(steps, np.int64)
    # Rings of the last three steps' totals and beginnings, by the template's steps matched.
    totals, began = np.full((3, size + 1), IMPOSSIBLE), np.zeros((3, size + 1), np.int64)
    for t in range(steps):
        now, last, earlier = t % 3, (t + 2) % 3, (t + 1) % 3
        totals[last, 0], began[last, 0] = 0, t
        here, before = similarities[t], similarities[max(t - 1, 0)]
        for i in range(size):
            total, first = totals[last, i] + here[i], began[last, i]
            slower = totals[earlier, i] + (before[i] + here[i]) * np.float32(0.5) - WARP_COST
            if slower > total:
                total, first = slower, began[earlier, i]
            if i:
                faster = totals[last, i - 1] + here[i - 1] + here[i] - WARP_COST
                if faster > total:
                    total, first = faster, began[last, i - 1]
            totals[now, i + 1], began[now, i + 1] = total, first
        means[t], firsts[t] = totals[now, size] / size, began[now, size]
    return means, firsts
