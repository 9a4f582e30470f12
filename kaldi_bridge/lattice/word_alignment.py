"""Recut a lattice so that each arc is exactly one word or one stretch of silence.

Determinisation leaves word labels anywhere up to the word's end, and minimisation even after it.
So late labels are brought forward, arcs are cut wherever a word may begin or end, each label is
held back until its word ends, and the pieces between two word boundaries are joined again. The same
code serves Kaldi's lattices and our decoder's trellis.
"""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.jit import kernel
from kaldi_bridge.lattice.lattice import Lattice, put_in_order, running_totals

# Where a path stands after a frame.
_INSIDE, _WORD_ENDED, _SILENCE_ENDED, _BOUNDARY = range(4)
_SELF_LOOP = -1  # a self-loop leaves the path where it stood
_NOTHING_HELD = 0
# Numba would compile a kernel again for each narrower or literal integer that it is given.
_wide: Callable[[Any], Any] = np.int64


class WordAligner:
    def __init__(self, transitions: TransitionModel, boundaries: dict[int, str]):
        """`boundaries` is `word_boundary.int`: each phone's place in a word."""
        missing = transitions.topology.keys() - boundaries.keys()
        if missing:
            raise KaldiError(f"word_boundary.int lacks the model's phone {min(missing)}")
        ended = {"end": _WORD_ENDED, "singleton": _WORD_ENDED, "nonword": _SILENCE_ENDED}
        after_phone = np.zeros(max(boundaries) + 1, np.int64)
        after_phone[list(boundaries)] = [ended.get(kind, _INSIDE) for kind in boundaries.values()]
        self._effects = np.where(transitions.ends_phone, after_phone[transitions.phone], _INSIDE)
        self._effects[transitions.is_self_loop] = _SELF_LOOP

    def align(self, lattice: Lattice) -> Lattice:
        """The same paths with the same costs, word-aligned."""
        ids = lattice.transitions
        if len(ids) and not 0 < ids.min() <= ids.max() < len(self._effects):
            raise KaldiError("the lattice was not made with this model")
        ended = np.flatnonzero((self._effects == _WORD_ENDED)[ids]).searchsorted(lattice.offsets)
        pieces = _cut_into_pieces(_advance_labels(lattice, np.diff(ended)), self._effects)
        return self.align_trellis(pieces, np.arange(pieces.num_states), 1.0, np.inf)

    def align_trellis(
        self, trellis: Lattice, histories: np.ndarray, lm_weight: float, beam: float
    ) -> Lattice:
        """Words from a lattice in which only an arc's first frame can begin or end a word.

        States with equal `histories` differ only in time. A word keeps just its best start after
        each history, which gives about what determinising would, in linear time. Arcs on no path
        within `beam` of the best are dropped.
        """
        links, nodes, on_time = _delay_labels(trellis, self._effects)
        if not on_time:
            raise KaldiError("a word has no label; word_boundary.int does not fit the graph")
        costs = np.append(trellis.costs(lm_weight), 0.0)
        by_target = links[np.argsort(links[:, 1], kind="stable")]
        history = (histories[nodes[:, 0]].astype(np.int64) << 24) + nodes[:, 1]
        is_boundary = nodes[:, 2] == _BOUNDARY
        arcs, steps = _join_words(by_target, costs, history, is_boundary, beam)

        source, target, word, ends = arcs.T
        edges = np.append(0, ends)
        pieces = trellis.select(steps)
        graph_cost, acoustic_cost = (np.diff(running_totals(c)[edges]) for c in pieces[3:5])
        offsets = pieces.offsets[edges]
        words = Lattice.build(
            source, target, word, graph_cost, acoustic_cost, offsets, pieces.transitions
        )
        return put_in_order(words, 0, len(nodes) - 1)[0]


def _advance_labels(lattice: Lattice, words_ended: np.ndarray) -> Lattice:
    """Move each late label back to the arc in which its word ends.

    A state that paths reach with words still unlabelled is copied, once for each way in which
    the paths out of it go on to label them.
    """
    arcs = list(zip(*(c.tolist() for c in (*lattice[:3], words_ended)), strict=True))
    owed = [0] + [-len(arcs)] * (lattice.num_states - 1)
    for source, target, word, ended in arcs:
        owed[target] = max(owed[target], owed[source] + ended - (word != 0))
    if max(owed[:-1], default=0) <= 0:
        return lattice

    numbers = itertools.count(2)
    copies: list[dict[tuple[int, ...], int]] = [defaultdict(numbers.__next__) for _ in owed]
    copies[0][()], copies[-1][()] = 0, 1
    rows = []  # source, target, word, and the old arc whose frames and costs it has, or -1
    for arc, (source, target, word, _) in reversed(list(enumerate(arcs))):
        for promised, end in copies[target].items():
            labels, early = (word, *promised) if word else promised, max(owed[source], 0)
            start = copies[source][labels[:early]]
            *extra, last = labels[early:] or (0,)
            for label in extra:
                between = next(numbers)
                rows.append((start, between, label, -1))
                start = between
            rows.append((start, end, last, arc))

    sources, targets, words, old = np.array(rows).T
    framed = lattice.select(old[old >= 0])
    costs = (np.r_[column, 0][old] for column in (lattice.graph_cost, lattice.acoustic_cost))
    offsets = np.r_[0, np.r_[np.diff(lattice.offsets), 0][old].cumsum()]
    moved = Lattice.build(sources, targets, words, *costs, offsets, framed.transitions)
    return put_in_order(moved, 0, 1)[0]


def _cut_into_pieces(lattice: Lattice, effects: np.ndarray) -> Lattice:
    """Each arc becomes a chain of arcs, the first of which has the label and costs."""
    offsets, first = _piece_offsets(lattice, effects)
    source = lattice.num_states + np.arange(len(offsets) - 1)
    target = source + 1
    source[first[:-1]], target[first[1:] - 1] = lattice.source, lattice.target
    labels_and_costs = np.zeros((3, len(source)))
    labels_and_costs[:, first[:-1]] = lattice[2:5]
    chains = Lattice.build(source, target, *labels_and_costs, offsets, lattice.transitions)
    return put_in_order(chains, 0, lattice.num_states - 1)[0]


@kernel
def _piece_offsets(lattice: Lattice, effects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A piece starts at each frame that may change where a path stands. Also each arc's first."""
    offsets, first = [0 for _ in range(0)], [0 for _ in range(0)]
    for arc in range(len(lattice.source)):
        start, last_effect = lattice.offsets[arc], _SELF_LOOP
        first.append(len(offsets))
        offsets.append(start)
        for frame in range(start, lattice.offsets[arc + 1]):
            effect = effects[lattice.transitions[frame]]
            if effect != _SELF_LOOP:
                if frame > start and (effect != _INSIDE or last_effect != _INSIDE):
                    offsets.append(frame)
                last_effect = effect
    first.append(len(offsets))
    offsets.append(len(lattice.transitions))
    return np.array(offsets), np.array(first)


@kernel
def _hold(queues: list[tuple[int, int]], known: dict[int, int], queue: int, word: int) -> int:
    """The queue of held labels that has `word` added. A queue is its first word and its rest."""
    if (queue << 32) + word in known:
        return known[(queue << 32) + word]
    suffixes = [queue]
    while suffixes[-1] != _NOTHING_HELD:
        suffixes.append(queues[suffixes[-1]][1])
    longer = _NOTHING_HELD
    for suffix in suffixes[::-1]:
        key = (suffix << 32) + word
        if key not in known:
            known[key] = len(queues)
            queues.append((word if suffix == _NOTHING_HELD else queues[suffix][0], longer))
        longer = known[key]
    return longer


@kernel
def _node(nodes: list[int], newest: np.ndarray, state: int, queue: int, stand: int) -> int:
    """Find or add a node. Each is four numbers, the last linking the nodes of one state."""
    node = newest[state]
    while node >= 0:
        if nodes[4 * node + 1] == queue and nodes[4 * node + 2] == stand:
            return node
        node = nodes[4 * node + 3]
    nodes.extend((state, queue, stand, newest[state]))
    newest[state] = len(nodes) // 4 - 1
    return newest[state]


@kernel
def _delay_labels(trellis: Lattice, effects: np.ndarray) -> tuple[np.ndarray, np.ndarray, bool]:
    """Split states by the labels they hold back, and release each label at a boundary node.

    Gives links (source, target, trellis arc or -1, word) and nodes (state, queue, stand) in
    topological order, and whether every word had its label in time.
    """
    last = _wide(trellis.target.max())
    first_arc = np.searchsorted(trellis.source, np.arange(last + 2))
    queues, known = [(0, 0)], {0: 0}
    nodes, links, order = [0 for _ in range(0)], [0 for _ in range(0)], [0 for _ in range(0)]
    newest = np.full(last + 1, -1)
    _node(nodes, newest, _wide(0), _wide(_NOTHING_HELD), _wide(_SILENCE_ENDED))
    on_time = True
    for state in range(last + 1):
        # A boundary is certain only where a new phone starts or the utterance ends.
        starts_phone = state == last
        for arc in range(first_arc[state], first_arc[state + 1]):
            if trellis.offsets[arc + 1] > trellis.offsets[arc]:
                starts_phone |= effects[trellis.transitions[trellis.offsets[arc]]] != _SELF_LOOP
        begin, node = len(order), newest[state]
        while node >= 0:
            order.append(node)
            node = nodes[4 * node + 3]
        place = begin
        while place < len(order):
            node = order[place]
            place += 1
            queue, stand = nodes[4 * node + 1], nodes[4 * node + 2]
            if starts_phone and stand != _BOUNDARY and (stand != _INSIDE or state == last):
                word, rest = (0, queue) if stand == _SILENCE_ENDED else queues[queue]
                on_time &= word != 0 or stand != _WORD_ENDED or state == last
                count = len(nodes) // 4
                boundary = _node(nodes, newest, state, rest * (state != last), _wide(_BOUNDARY))
                if boundary == count:
                    order.append(boundary)
                links.extend((node, boundary, -1, word))
            for arc in range(first_arc[state], first_arc[state + 1]):
                emits = trellis.offsets[arc + 1] > trellis.offsets[arc]
                effect = effects[trellis.transitions[trellis.offsets[arc]]] if emits else _SELF_LOOP
                if stand != _INSIDE and (stand == _BOUNDARY) == (effect == _SELF_LOOP):
                    continue
                word = _wide(trellis.word[arc])
                held = _hold(queues, known, queue, word) if word else queue
                after = stand if effect == _SELF_LOOP else effect
                target = _node(nodes, newest, _wide(trellis.target[arc]), held, after)
                links.extend((node, target, arc, 0))
    rank = np.empty(len(order), np.int64)
    rank[np.array(order)] = np.arange(len(order))
    table = np.array(links).reshape(-1, 4)
    for link in range(len(table)):
        table[link, 0], table[link, 1] = rank[table[link, 0]], rank[table[link, 1]]
    return table, np.array(nodes).reshape(-1, 4)[np.array(order)], on_time


@kernel
def _join_words(
    links: np.ndarray, costs: np.ndarray, history: np.ndarray, is_boundary: np.ndarray, beam: float
) -> tuple[np.ndarray, np.ndarray]:
    """Search back from each boundary in use to the boundaries before it.

    Links are sorted by target. Gives arcs (source, target, word, end of its steps) and the steps,
    which are trellis arcs.
    """
    count = len(history)
    first_in = np.searchsorted(links[:, 1].copy(), np.arange(count + 1))
    forward, backward = np.full(count, np.inf), np.full(count, np.inf)
    forward[0] = backward[-1] = 0.0
    for link in range(len(links)):
        source, target = links[link, 0], links[link, 1]
        forward[target] = min(forward[target], forward[source] + costs[links[link, 2]])
    limit = forward[-1] + beam + 1e-4

    arcs, steps = [0 for _ in range(0)], [0 for _ in range(0)]
    to_end, onward, seen_by = np.zeros(count), np.zeros(count, np.int64), np.full(count, -1)
    for end in range(count - 1, 0, -1):
        if not is_boundary[end] or backward[end] == np.inf:
            continue
        endings = range(first_in[end], first_in[end + 1])
        for word in np.unique(links[first_in[end] : first_in[end + 1], 3]):
            search = (end << 32) + word
            heap = [-links[link, 0] for link in endings if links[link, 3] == word]
            for link in endings:
                if links[link, 3] == word:
                    node = links[link, 0]
                    to_end[node], onward[node], seen_by[node] = backward[end], link, search
            heapq.heapify(heap)
            best_start = {n: n for n in range(0)}
            while heap:
                node = -heapq.heappop(heap)
                if forward[node] + to_end[node] > limit:
                    continue
                if is_boundary[node] or node == 0:
                    key = history[node] if node else -1
                    rival = best_start[key] if key in best_start else node  # noqa: SIM401
                    if forward[node] + to_end[node] <= forward[rival] + to_end[rival]:
                        best_start[key] = node
                    continue
                for link in range(first_in[node], first_in[node + 1]):
                    source, cost = links[link, 0], to_end[node] + costs[links[link, 2]]
                    if seen_by[source] != search:
                        seen_by[source], to_end[source] = search, np.inf
                        heapq.heappush(heap, -source)
                    if cost < to_end[source]:
                        to_end[source], onward[source] = cost, link
            for start in best_start.values():
                backward[start] = min(backward[start], to_end[start])
                node = start
                while node != end:
                    if links[onward[node], 2] >= 0:
                        steps.append(links[onward[node], 2])
                    node = links[onward[node], 1]
                arcs.extend((start, end, word, len(steps)))
    return np.array(arcs).reshape(-1, 4), np.array(steps)
