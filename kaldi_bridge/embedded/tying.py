"""Decision trees that tie the states of phones in context."""

import heapq
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse

from kaldi_bridge.formats.tree import PDF_CLASS, Node, Split, Table, Tree
from kaldi_bridge.lang import PhoneSet

_CENTRE = 1
_VARIANCE_FLOOR = 0.01
_FEWEST_FRAMES = 40  # in a leaf


def monophone_tree(phones: PhoneSet) -> Tree:
    children: list[Node] = [None] * len(phones.names)
    topology, pdfs = phones.topology, itertools.count()
    for group in phones.roots:
        shared = Table(PDF_CLASS, tuple(next(pdfs) for _ in topology[group[0]][:-1]))
        for phone in group:
            children[phone] = shared
    return Tree(1, 0, Table(0, tuple(children)))


def sum_rows(rows: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    """The sum of the rows in each group. Group -1 is left out."""
    members = np.flatnonzero(groups >= 0)
    ones = np.ones(len(members), rows.dtype)
    return scipy.sparse.csr_array((ones, (groups[members], members)), (count, len(rows))) @ rows


def moments(frames: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    """For each group, a row of its frames' count, sums and sums of squares."""
    total = np.zeros((count, 1 + 2 * frames.shape[1]))
    for start in range(0, len(frames), 100_000):
        block = frames[start : start + 100_000].astype(float)
        rows = np.column_stack([np.ones(len(block)), block, block**2])
        total += sum_rows(rows, groups[start : start + len(block)], count)
    return total


def _fit(sums: np.ndarray) -> np.ndarray:
    """Log-likelihood, less a constant a frame, of each row's frames under their own Gaussian."""
    dim = sums.shape[-1] // 2
    averages = sums[..., 1:] / np.maximum(sums[..., :1], 1e-6)
    variances = averages[..., dim:] - averages[..., :dim] ** 2
    return -0.5 * sums[..., 0] * np.log(np.maximum(variances, _VARIANCE_FLOOR)).sum(axis=-1)


@dataclass(eq=False)
class _Growing:
    """A node of the tree while it is built: a leaf until it gets a question and two children."""

    rows: np.ndarray
    key: int = 0
    yes_values: Sequence[int] = ()
    children: list["_Growing"] = field(default_factory=list)


def grow_tree(
    events: np.ndarray, sums: np.ndarray, phones: PhoneSet, leaves: int, by_position: bool
) -> Tree:
    """Split greedily by likelihood gain.

    `events` are rows of left, centre and right phone and pdf class, and `sums` their moments.
    Each group of phones has its own root or, `by_position`, each HMM state has one for all speech.
    """
    sums = _standardised(sums)
    phone_sets = {tuple(q) for q in [*phones.questions, *_similar_phones(events, sums, phones)]}
    about_phones = _membership(sorted(phone_sets), len(phones.names))
    questions = dict.fromkeys(range(3), about_phones)
    questions[PDF_CLASS] = _membership([range(n) for n in range(1, 5)], 5)

    def divide(node: _Growing, key: int, values: Sequence[int]) -> list[_Growing]:
        yes = np.isin(events[node.rows, key], values)
        node.key, node.yes_values = key, values
        node.children = [_Growing(node.rows[yes]), _Growing(node.rows[~yes])]
        return node.children

    def divide_among(node: _Growing, key: int, groups: Sequence[list[int]]) -> list[_Growing]:
        if len(groups) == 1:
            return [node]
        first, second = groups[: len(groups) // 2], groups[len(groups) // 2 :]
        yes, no = divide(node, key, [value for group in first for value in group])
        return divide_among(yes, key, first) + divide_among(no, key, second)

    top, groups = _Growing(np.arange(len(events))), phones.roots
    if by_position:
        speech = [phone for group in groups for phone in group if phone not in phones.silence]
        silences = [group for group in groups if group[0] in phones.silence]
        *roots, spoken = divide_among(top, _CENTRE, [*silences, speech])
        roots += divide_among(spoken, PDF_CLASS, [[0], [1], [2]])
    else:
        roots = divide_among(top, _CENTRE, groups)

    queue: list[tuple[float, int, _Growing, int, list[int]]] = []
    arrival = itertools.count()

    def consider(nodes: list[_Growing]) -> None:
        for node in nodes:
            gain, key, values = _best_split(events[node.rows], sums[node.rows], questions)
            if gain > 0:
                heapq.heappush(queue, (-gain, next(arrival), node, key, values))

    consider(roots)
    for _ in range(leaves - len(roots)):
        if queue:
            consider(divide(*heapq.heappop(queue)[2:]))

    pdfs = itertools.count()

    def finish(node: _Growing) -> Node:
        if not node.children:
            return next(pdfs)
        return Split(node.key, frozenset(node.yes_values), *map(finish, node.children))

    return Tree(3, _CENTRE, finish(top))


def _standardised(sums: np.ndarray) -> np.ndarray:
    """Scale features to unit variance, so that one variance floor suits them all."""
    total, dim = sums.sum(axis=0), sums.shape[1] // 2
    variance = total[1 + dim :] / total[0] - (total[1 : 1 + dim] / total[0]) ** 2 + 1e-10
    return sums / np.r_[1, np.sqrt(variance), variance]


def _membership(sets: Sequence[Sequence[int]], size: int) -> np.ndarray:
    table = np.zeros((len(sets), size), bool)
    for row, values in zip(table, sets, strict=True):
        row[list(values)] = True
    return table


def _best_split(
    events: np.ndarray, sums: np.ndarray, questions: dict[int, np.ndarray]
) -> tuple[float, int, list[int]]:
    best: tuple[float, int, list[int]] = (0.0, 0, [])
    total = sums.sum(axis=0)
    if total[0] < 2 * _FEWEST_FRAMES:
        return best
    for key, table in questions.items():
        order = np.argsort(events[:, key], kind="stable")
        values, starts = np.unique(events[order, key], return_index=True)
        by_value = np.add.reduceat(sums[order], starts)
        answers = table[:, values]
        frames = answers @ by_value[:, 0]
        usable = np.flatnonzero(np.minimum(frames, total[0] - frames) >= _FEWEST_FRAMES)
        if not len(usable):
            continue
        yes = answers[usable] @ by_value
        gains = _fit(yes) + _fit(total - yes) - _fit(total)
        if gains.max() > best[0]:
            best = gains.max(), key, np.flatnonzero(table[usable[gains.argmax()]]).tolist()
    return best


def _similar_phones(events: np.ndarray, sums: np.ndarray, phones: PhoneSet) -> list[list[int]]:
    """Questions learnt from the data: each cluster on the way to merging all groups of phones.

    A phone's first state tells how it sounds as a right neighbour and its last as a left one, so
    every state gives a clustering of its own.
    """
    found = list(phones.roots)
    for pdf_class in range(3):
        centres = np.where(events[:, PDF_CLASS] == pdf_class, events[:, _CENTRE], -1)
        by_phone = sum_rows(sums, centres, len(phones.names))
        clusters = [group for group in phones.roots if by_phone[group, 0].sum() > 0]
        totals = np.array([by_phone[group].sum(axis=0) for group in clusters])
        while len(clusters) > 2:
            alone = _fit(totals)
            loss = alone[:, None] + alone - _fit(totals[:, None] + totals)
            np.fill_diagonal(loss, np.inf)
            keep, drop = sorted(divmod(int(loss.argmin()), len(clusters)))
            totals[keep] += totals[drop]
            totals = np.delete(totals, drop, axis=0)
            clusters[keep] = sorted(clusters[keep] + clusters.pop(drop))
            found.append(clusters[keep])
    return found
