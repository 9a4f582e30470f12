"""Beam search over HCLG, giving word-aligned lattices.

The forward pass keeps only each token's state and cost, with no links, which makes it small and
fast. The backward pass then finds the links again, and only for the few tokens near a good path.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from kaldi_bridge.engine import DecodeOptions
from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.fst import Fst
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.jit import int64, kernel, prefetch, vector_kernel
from kaldi_bridge.lang import read_boundaries
from kaldi_bridge.lattice.lattice import Lattice, put_in_order
from kaldi_bridge.lattice.pruning import concatenate, thinned
from kaldi_bridge.lattice.word_alignment import WordAligner

_MIN_ACTIVE = 200
_BEAM_MARGIN = np.float32(0.5)  # added when a limit on tokens, not the beam, set the cut-off
_BINS = 512
_SHORTEST_PIECE, _LONGEST_PIECE, _PAUSE = 800, 3000, 31  # frames
_INFINITY = np.float32(np.inf)
_STEP = np.dtype([("state", "i4"), ("pdf", "i4"), ("weight", "f4")])  # pdf -1 takes no frame
_TOKEN = np.dtype([("state", "i4"), ("cost", "f4")])


class _Steps(NamedTuple):
    """State `s` has arcs that take a frame from `first[2 * s]`, others from `first[2 * s + 1]`."""

    first: np.ndarray
    steps: np.ndarray


class _Trellis(NamedTuple):
    """Tokens after `t` frames are `tokens[first[t]:first[t + 1]]`."""

    tokens: np.ndarray
    first: np.ndarray
    cutoffs: np.ndarray  # tokens above their frame's cut-off were not carried on
    shifts: np.ndarray  # taken off all costs at each frame, to keep them precise


class Decoder:
    def __init__(self, graph: Fst, transitions: TransitionModel, boundaries: dict[int, str]):
        if graph.arcs["input"].max(initial=0) >= len(transitions.pdf):
            raise KaldiError("the graph was not made for this model")
        self._graph, self._num_pdfs = graph, transitions.num_pdfs
        self._aligner = WordAligner(transitions, boundaries)
        pauses = [phone for phone, place in boundaries.items() if place == "nonword"]
        self._pause_pdfs = np.unique(transitions.pdf[np.isin(transitions.phone, pauses)])
        sources, targets, pdfs = (
            graph.sources,
            graph.arcs["to"],
            transitions.pdf[graph.arcs["input"]],
        )

        def steps(here: np.ndarray, there: np.ndarray) -> tuple[_Steps, np.ndarray]:
            keys = 2 * here + (pdfs < 0)
            order = np.argsort(keys, kind="stable").astype(np.int32)
            table = np.empty(len(order), _STEP)
            table["state"], table["pdf"] = there[order], pdfs[order]
            table["weight"] = graph.arcs["weight"][order]
            first = np.r_[0, np.bincount(keys, minlength=2 * len(graph.finals)).cumsum()]
            return _Steps(first.astype(np.int32), table), order

        self._outgoing, _ = steps(sources, targets)
        self._incoming, self._arc_of_incoming = steps(targets, sources)

    @classmethod
    def read(cls, graph: Path, transitions: TransitionModel) -> "Decoder":
        boundaries = read_boundaries(graph / "word_boundary.int")
        return cls(Fst.read(graph / "HCLG.fst"), transitions, boundaries)

    def decode(self, scores: np.ndarray, options: DecodeOptions) -> Lattice | None:
        """The lattice for a frames × pdfs matrix of log-likelihoods, if any path lasts."""
        if scores.shape[1] != self._num_pdfs or not np.isfinite(scores).all():
            raise KaldiError(f"frame scores must be finite, with {self._num_pdfs} columns")
        pieces = np.split(scores, cuts_at_pauses(scores, self._pause_pdfs))
        found = [self._decode_piece(piece, options) for piece in pieces]
        lattices = [lattice for lattice in found if lattice is not None]
        return concatenate(lattices) if len(lattices) == len(pieces) else None

    def _decode_piece(self, scores: np.ndarray, options: DecodeOptions) -> Lattice | None:
        costs = np.multiply(scores, -options.acoustic_scale, dtype=np.float32, order="C")
        beam, start = np.float32(options.beam), self._graph.start
        trellis = _forward(self._outgoing, start, costs, beam, options.max_active)
        if trellis.first[-1] == trellis.first[-2]:
            return None
        ending = self._graph.finals[trellis.tokens["state"][trellis.first[-2] : trellis.first[-1]]]
        if np.isinf(ending).all():  # the audio stops in mid-word
            ending = np.zeros_like(ending)
        lattice_beam = np.float32(options.lattice_beam + 1e-3)
        tokens, links = _backward(self._incoming, trellis, costs, ending, lattice_beam)

        # Node 0 is the end of every path. Links to it have a token's place in `ending` as step.
        source, target, step, frame = links.T
        real = target > 0
        arcs = np.zeros(len(links), self._graph.arcs.dtype)
        arcs[real] = self._graph.arcs[self._arc_of_incoming[step[real]]]
        arcs["weight"][~real] = ending[step[~real]]
        emits = arcs["input"] > 0
        acoustic = np.zeros(len(links))
        acoustic[emits] = -scores[frame[emits], self._incoming.steps["pdf"][step[emits]]]
        columns = arcs["output"], arcs["weight"], acoustic, np.r_[0, emits.cumsum()]
        unordered = Lattice.build(source, target, *columns, arcs["input"][emits])
        frames, nodes = put_in_order(unordered, int(np.flatnonzero(tokens == 0)[0]), 0)
        histories = trellis.tokens["state"][tokens[nodes]]
        lm_weight = 1 / options.acoustic_scale
        words = self._aligner.align_trellis(frames, histories, lm_weight, options.lattice_beam)
        return thinned(words, lm_weight, options.max_density)


def cuts_at_pauses(scores: np.ndarray, pause_pdfs: np.ndarray) -> list[int]:
    """The frames at which to cut a long utterance, so that memory does not grow with its length."""
    cuts = [0]
    while len(scores) - cuts[-1] > _LONGEST_PIECE:
        first = cuts[-1] + _SHORTEST_PIECE
        some = scores[first : min(cuts[-1] + _LONGEST_PIECE, len(scores) - _SHORTEST_PIECE)]
        fit = some[:, pause_pdfs].max(axis=1) - some.max(axis=1)
        cuts.append(
            first + int(np.convolve(fit, np.hanning(_PAUSE), "valid").argmax()) + _PAUSE // 2
        )
    return cuts[1:]


@kernel
def _forward(
    graph: _Steps, start: int, costs: np.ndarray, beam: np.float32, max_active: int
) -> _Trellis:
    num_states, frames = len(graph.first) // 2, len(costs)
    tokens = np.empty(2 * num_states + 2000 * frames, _TOKEN)
    first = np.zeros(frames + 2, np.int64)
    cutoffs, shifts = np.zeros(frames, np.float32), np.zeros(frames, np.float32)
    token_of = np.full(num_states, -1, np.int32)
    arrivals, waiting = np.empty(len(graph.steps) + 1, _TOKEN), np.empty(num_states + 1, np.int32)
    tokens[0].state, tokens[0].cost, token_of[start] = start, 0.0, 0
    first[1] = _follow_epsilons(graph, tokens, token_of, first[0], first[0] + 1, beam, waiting)
    for t in range(frames):
        begin, end = first[t], first[t + 1]
        if begin == end:
            first[t + 2 :] = end
            break
        if end + num_states >= len(tokens):
            larger = np.empty(2 * len(tokens), _TOKEN)
            larger[:end] = tokens[:end]
            tokens = larger
        active = tokens[begin:end]
        best, cutoffs[t], frame_beam = _cutoff(active, beam, max_active)
        shifts[t] = active[best].cost
        frame_costs = costs[t] - shifts[t]
        count, limit = _take_frame(
            graph, active, best, cutoffs[t], frame_beam, frame_costs, arrivals
        )
        new_end = _recombine(arrivals[:count], limit, tokens, token_of, end)
        first[t + 2] = _follow_epsilons(graph, tokens, token_of, end, new_end, limit, waiting)
    return _Trellis(tokens, first, cutoffs, shifts)


@vector_kernel
def _cutoff(
    tokens: np.ndarray, beam: np.float32, max_active: int
) -> tuple[int, np.float32, np.float32]:
    """The best token, the highest cost to carry on, and the beam to use for the next frame."""
    best, lowest, within = 0, _INFINITY, 0
    for n in range(len(tokens)):
        if tokens[n].cost < lowest:
            best, lowest = n, tokens[n].cost
    for n in range(len(tokens)):
        within += tokens[n].cost <= lowest + beam
    if min(_MIN_ACTIVE, max_active) <= within <= max_active:
        return best, lowest + beam, beam
    rank = max_active if within > max_active else min(_MIN_ACTIVE, max_active)
    if rank >= len(tokens):
        return best, _INFINITY, _INFINITY
    cutoff = _cost_at_rank(tokens, rank, lowest, beam if within > max_active else 8 * beam)
    return best, cutoff, cutoff - lowest + _BEAM_MARGIN


@kernel
def _cost_at_rank(
    tokens: np.ndarray, rank: int, lowest: np.float32, span: np.float32
) -> np.float32:
    """The top of the histogram's bin that holds that token. Sorting would take far longer."""
    counts, scale = np.zeros(_BINS + 1, np.int32), np.float32(_BINS / span)
    for n in range(len(tokens)):
        counts[np.uint32(min((tokens[n].cost - lowest) * scale, np.float32(_BINS)))] += 1
    reached = np.searchsorted(counts.cumsum(), rank + 1)
    return np.float32(lowest + (reached + 1) / scale) if reached < _BINS else _INFINITY


# Whether a token survives cannot be predicted. So the next three kernels write every candidate,
# and count only those that pass, where a branch would mostly be guessed wrong.


@kernel
def _take_frame(
    graph: _Steps,
    tokens: np.ndarray,
    best: int,
    cutoff: np.float32,
    beam: np.float32,
    costs: np.ndarray,
    arrivals: np.ndarray,
) -> tuple[int, np.float32]:
    """Fill `arrivals` from the arcs that take a frame. Gives how many, and the cost to be under."""
    first, steps = graph
    lowest, state = _INFINITY, tokens[best].state
    for n in range(first[2 * state], first[2 * state + 1]):
        lowest = min(lowest, tokens[best].cost + steps[n].weight + costs[steps[n].pdf])
    count, limit = np.uint64(0), lowest + beam
    for token in range(len(tokens)):
        prefetch(steps, first[2 * np.uint32(tokens[min(token + 12, len(tokens) - 1)].state)])
        state, cost = np.uint32(tokens[token].state), tokens[token].cost
        if cost > cutoff:
            continue
        for n in range(np.uint32(first[2 * state]), np.uint32(first[2 * state + 1])):
            total = cost + steps[n].weight + costs[np.uint32(steps[n].pdf)]
            arrivals[count].state, arrivals[count].cost = steps[n].state, total
            count += np.uint64(total < limit)
    for n in range(count):
        lowest = min(lowest, arrivals[n].cost)
    return int64(count), lowest + beam


@kernel
def _recombine(
    arrivals: np.ndarray, limit: np.float32, tokens: np.ndarray, token_of: np.ndarray, begin: int
) -> int:
    """From `begin` on, add a token for each state reached under the limit. Gives their end."""
    kept = np.uint64(0)
    for n in range(len(arrivals)):
        state, cost = arrivals[n].state, arrivals[n].cost
        arrivals[kept].state, arrivals[kept].cost = state, cost
        kept += np.uint64(cost < limit)
    end = begin
    for n in range(kept):
        state = np.uint32(arrivals[n].state)
        rival = int64(token_of[state])
        is_new = int64(rival < begin)
        token = np.uint64(rival + is_new * (end - rival))
        tokens[np.uint64(end)].cost = _INFINITY
        tokens[token].state, token_of[state] = state, token
        tokens[token].cost = min(tokens[token].cost, arrivals[n].cost)
        end += is_new
    return end


@kernel
def _follow_epsilons(
    graph: _Steps,
    tokens: np.ndarray,
    token_of: np.ndarray,
    begin: int,
    end: int,
    limit: np.float32,
    waiting: np.ndarray,
) -> int:
    first, steps = graph
    count = np.uint64(0)
    for token in range(np.uint64(begin), np.uint64(end)):
        state, waiting[count] = np.uint32(tokens[token].state), token
        count += np.uint64(first[2 * state + 1] < first[2 * state + 2])
    stack = [int64(token) for token in waiting[:count]]
    while stack:
        token = stack.pop()
        state, cost = tokens[token].state, tokens[token].cost
        for n in range(first[2 * state + 1], first[2 * state + 2]):
            total, to = cost + steps[n].weight, steps[n].state
            if total >= limit:
                continue
            rival = int64(token_of[to])
            if rival < begin:
                tokens[end].state, tokens[end].cost, token_of[to] = to, total, end
                stack.append(end)
                end += 1
            elif total < tokens[rival].cost:
                tokens[rival].cost = total
                stack.append(rival)
    return end


@kernel
def _backward(
    incoming: _Steps, trellis: _Trellis, costs: np.ndarray, ending: np.ndarray, beam: np.float32
) -> tuple[np.ndarray, np.ndarray]:
    """The token of each node on a path within `beam` of the best, and the links between nodes.

    A link is its source, target, incoming step and frame. A node's `excess` is how much worse
    than the best path the best one through it is.
    """
    first, steps = incoming
    tokens = trellis.tokens
    token_of = np.full(len(first) // 2, -1, np.int32)
    node_of = np.zeros(np.diff(trellis.first).max(), np.int64)  # by token within a frame
    nodes, excess, links = [-1], [np.float32(0)], [0 for _ in range(0)]

    def reach(token: int, begin: int, over: np.float32) -> int:
        if node_of[token - begin] == 0:
            node_of[token - begin] = len(nodes)
            nodes.append(token)
            excess.append(over)
        node = node_of[token - begin]
        excess[node] = min(excess[node], over)
        return node

    later = 0
    for t in range(len(costs), -1, -1):
        begin, end = trellis.first[t], trellis.first[t + 1]
        for token in range(begin, end):
            token_of[tokens[token].state], node_of[token - begin] = token, 0
        current = len(nodes)
        if t == len(costs):
            totals = np.array([tokens[begin + n].cost + ending[n] for n in range(end - begin)])
            totals -= totals.min()
            for n in range(len(totals)):
                if totals[n] > beam:
                    continue
                links.extend((reach(begin + n, begin, totals[n]), 0, n, t))
        for node in range(later, current if later else 0):
            state, slack = tokens[nodes[node]].state, excess[node] - tokens[nodes[node]].cost
            for n in range(int64(first[2 * state]), first[2 * state + 1]):
                token = int64(token_of[steps[n].state])
                if begin <= token < end and tokens[token].cost <= trellis.cutoffs[t]:
                    arrival = tokens[token].cost + steps[n].weight
                    over = arrival + (costs[t, steps[n].pdf] - trellis.shifts[t]) + slack
                    if over <= beam:
                        links.extend((reach(token, begin, max(over, excess[node])), node, n, t))

        # Arcs that take no frame: repeat until no excess falls, and keep the last round's links.
        kept, settled = len(links), False
        while not settled:
            del links[kept:]
            settled, node = True, current
            while node < len(nodes):
                state, slack = tokens[nodes[node]].state, excess[node] - tokens[nodes[node]].cost
                for n in range(int64(first[2 * state + 1]), first[2 * state + 2]):
                    token = int64(token_of[steps[n].state])
                    if not begin <= token < end:
                        continue
                    over = max(tokens[token].cost + steps[n].weight + slack, excess[node])
                    if over <= beam:
                        known = node_of[token - begin]
                        settled &= not (0 < known < node and over < excess[known])
                        links.extend((reach(token, begin, over), node, n, t))
                node += 1
        later = current
    return np.array(nodes), np.array(links).reshape(-1, 4)
