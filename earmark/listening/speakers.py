"""Telling a recording's speakers apart, from its own cepstra alone.

The speech starts as one speaker. A speaker is split along the direction in which the voice changes
slowly, as who speaks does and what is said does not. The split stands if a Gaussian for each half
predicts speech that it has not heard better than one for both.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from kaldi_bridge.jit import kernel

_BLOCK = 8  # frames, which share a speaker
_NEARBY = 11  # blocks, which say the same word and so must not vouch for each other
_FEWEST_BLOCKS, _MOST_SPEAKERS = 30, 20
_CHANGE_COST, _IN_A_PAUSE = 14.0, 0.6  # in log likelihood; the share of it
_SPEAKER_COST = 400.0  # in a few sentences, what is said can pass for who says it
_MEAN_PRIOR, _COVARIANCE_PRIOR = 25, 100  # frames
_FOLDS = 6
# In log likelihood a frame. One voice varies too, so a third speaker needs more than a second.
_SECOND_SPEAKER, _FURTHER_SPEAKER = 0.08, 0.7


class _Blocks(NamedTuple):
    frames: np.ndarray  # blocks × frames × whitened cepstra
    change_costs: np.ndarray  # of a new speaker at each block

    def only(self, chosen: np.ndarray) -> "_Blocks":
        return _Blocks(self.frames[chosen], self.change_costs[chosen])

    def sums(self) -> np.ndarray:
        sums = self.frames.sum(axis=1, dtype=float)
        return sums - sums.mean(axis=0)


def tell_apart(cepstra: np.ndarray, frames: np.ndarray, count: int | None = None) -> np.ndarray:
    """A speaker for each of these frames, numbered from 0 as they first speak."""
    whole = frames[: len(frames) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    if len(whole) < _FEWEST_BLOCKS or count == 1:
        return np.zeros(len(frames), int)
    follows_pause = np.diff(whole[:, 0], prepend=0) > 2 * _BLOCK
    costs = _CHANGE_COST * np.where(follows_pause, _IN_A_PAUSE, 1.0)
    labels = _divide(_Blocks(_whitened(cepstra[whole]), costs), count)
    # By the nearest block in time, as one that spans a pause belongs to its larger side.
    middles = whole[:, _BLOCK // 2]
    labels = labels[np.searchsorted((middles[:-1] + middles[1:]) / 2, frames)]
    _, firsts, labels = np.unique(labels, return_index=True, return_inverse=True)
    return firsts.argsort().argsort()[labels]


def _whitened(frames: np.ndarray) -> np.ndarray:
    rows = frames.reshape(-1, frames.shape[-1]).astype(np.float32)
    rows -= rows.mean(axis=0, dtype=float)
    variances, axes = np.linalg.eigh(rows.T @ rows / len(rows))
    return (rows @ (axes / np.sqrt(variances.clip(min=0) + 1e-3))).reshape(frames.shape)


def _divide(blocks: _Blocks, count: int | None) -> np.ndarray:
    labels, sums = np.zeros(len(blocks.frames), int), blocks.sums()
    for _ in range(_MOST_SPEAKERS - 1 if count is None else 2 * count):
        if labels.max() + 1 == count:
            break
        offers = []
        for speaker in range(labels.max() + 1):
            own = np.flatnonzero(labels == speaker)
            if (half := _best_half(part := blocks.only(own))) is not None:
                offers.append((_gain(part, half), own[half]))
        if not offers:
            break
        gain, moved = max(offers, key=lambda offer: offer[0])
        if count is None and gain < (_FURTHER_SPEAKER if labels.any() else _SECOND_SPEAKER):
            break
        labels[moved] = labels.max() + 1
        labels = _settle(sums, blocks.change_costs, labels)[0]
    return labels


def _best_half(blocks: _Blocks) -> np.ndarray | None:
    if len(sums := blocks.sums()) < _FEWEST_BLOCKS:
        return None
    lasting = sums.T @ (_window_sums(sums, 13) - _window_sums(sums, 3))
    slowest = np.linalg.eigh(lasting + lasting.T)[1].T[-2:]
    starts = (_above_the_gap(_window_sums(sums @ axis, 7)) for axis in slowest)
    settled = [_settle(sums, blocks.change_costs, start.astype(int)) for start in starts]
    split = [(value, labels) for labels, value in settled if labels.any()]
    return max(split, key=lambda one: one[0])[1] == 1 if split else None


def _above_the_gap(values: np.ndarray) -> np.ndarray:
    """Otsu's threshold."""
    ordered, below = np.sort(values), np.arange(1, len(values))
    spread = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (below * below[::-1])
    return values > ordered[spread.argmax()]


def _settle(sums: np.ndarray, costs: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, float]:
    """Give blocks to the speaker whose mean fits, and again. Also gives the log likelihood."""

    def fit(own: np.ndarray) -> np.ndarray:
        theirs, sizes = sums * own[:, None], _BLOCK * own.astype(float)
        size = sizes.sum() - _window_sums(sizes, _NEARBY) + _MEAN_PRIOR
        means = (theirs.sum(axis=0) - _window_sums(theirs, _NEARBY)) / size[:, None]
        return ((sums - _BLOCK / 2 * means) * means).sum(axis=1)

    for _ in range(4):
        path, value = best_path(np.column_stack([fit(labels == n) for n in set(labels)]), costs)
        before, labels = labels, np.unique(path, return_inverse=True)[1]
        if (labels == before).all():
            break
    return labels, value


def _gain(blocks: _Blocks, half: np.ndarray) -> float:
    """What two speakers add to the likelihood of each frame, less what they cost."""
    frames = np.pad(blocks.frames, ((0, 0), (0, 0), (0, 1)), constant_values=1)
    folds = np.arange(len(frames)) // _NEARBY % _FOLDS

    def moments(own: np.ndarray) -> np.ndarray:
        """By fold. With the column of ones, they hold the mean and the count too."""
        rows = (frames[own & (folds == n)].reshape(-1, frames.shape[2]) for n in range(_FOLDS))
        return np.array([x.T @ x for x in rows], float)

    halves = moments(half), moments(~half)
    both = halves[0] + halves[1]
    prior = _COVARIANCE_PRIOR * (both.sum(axis=0) / both[:, -1, -1].sum())
    prior += 1e-3 * np.eye(len(prior))

    def held_out(own: np.ndarray) -> float:
        rest = own.sum(axis=0) - own + prior
        rest /= rest[:, -1:, -1:]
        spread = own[:, -1, -1] @ np.linalg.slogdet(rest)[1]
        return -0.5 * float((own * np.linalg.inv(rest)).sum() + spread)

    cost = _SPEAKER_COST + 2 * _CHANGE_COST * np.count_nonzero(np.diff(half))
    return (sum(map(held_out, halves)) - held_out(both) - cost) / (len(frames) * _BLOCK)


def _window_sums(values: np.ndarray, size: int) -> np.ndarray:
    return size * uniform_filter1d(values, size, axis=0, mode="constant")


@kernel
def best_path(scores: np.ndarray, change_costs: np.ndarray) -> tuple[np.ndarray, float]:
    """The column for each row with the highest total, and that total."""
    came_from, totals = np.zeros(scores.shape, np.int64), scores[0].copy()
    for t in range(1, len(scores)):
        leader = totals.argmax()
        changed = totals[leader] - change_costs[t]
        for column in range(len(totals)):
            came_from[t, column] = column if totals[column] >= changed else leader
            totals[column] = max(totals[column], changed) + scores[t, column]
    path = np.full(len(scores), totals.argmax())
    for t in range(len(scores) - 1, 0, -1):
        path[t - 1] = came_from[t, path[t]]
    return path, totals.max()
