"""Aligning what a beam search cannot: long utterances, and transcripts that are not quite whole.

Nothing is pruned by cost, since in a long utterance the cheapest partial path often lags far
behind the right one. Only every so many frames' costs are kept, and the way back is found again
from those, so memory grows slowly.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.alignment import (
    ACOUSTIC_SCALE,
    Hmms,
    PhoneGraph,
    graph_states,
    phone_graph,
)
from kaldi_bridge.embedded.likelihoods import Scorer
from kaldi_bridge.engine import Transcripts
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.formats.tree import Tree
from kaldi_bridge.jit import kernel
from kaldi_bridge.lang import ENDS_WORD, OPTIONAL_SILENCE, Lang
from kaldi_bridge.parallel import parallel_map

_BLOCK = 256  # frames
_BAND = 4000  # nodes to either side of where even progress would be: minutes of speech
_MOST_SKIPPED = 0.3  # of the words; with more, this is not the audio's transcript
_FILLER_RANK = 0.75  # a pause fits any frame at least as well as this share of the states


@dataclass(frozen=True)
class LenientAligner:
    tree: Tree
    transitions: TransitionModel
    lang: Lang
    scorer: Scorer
    forgiving: bool = True  # a model that has yet to learn the letters would abuse this

    def complete(
        self, alignment: np.ndarray, speech: Speech, text: Transcripts, threads: int
    ) -> np.ndarray:
        """Fill in, as far as it can be, an alignment that is 0 in some utterances."""

        def work(u: int) -> None:
            if (path := self.align(text[speech.ids[u]], speech[u])) is not None:
                alignment[speech.span(u)] = path

        failed = np.flatnonzero(alignment[speech.offsets[:-1]] == 0).tolist()
        list(parallel_map(work, failed, threads))
        return alignment

    def align(self, words: Sequence[str], frames: np.ndarray) -> np.ndarray | None:
        """If `forgiving`, words may be skipped, and pauses may hold other speech or music."""
        graph = phone_graph(words, self.lang, skipping=self.forgiving)
        [states], hmms = (
            graph_states([graph], self.tree, self.transitions),
            Hmms.of(self.transitions),
        )
        nodes, width = states.shape
        costs = np.full(nodes * width, np.inf)
        starts = slice(*graph.first_edge[:2])
        np.minimum.at(costs, graph.targets[starts] * width, graph.costs[starts])

        def advance(
            start: int, costs: np.ndarray, low: int, high: int, ways: np.ndarray
        ) -> np.ndarray:
            scores = self._scores(frames[start : start + _BLOCK])
            return _advance(graph, states, hmms, scores, costs, low, high, ways)

        checkpoints = []
        for start in range(0, len(frames), _BLOCK):
            middle = nodes * start // len(frames)
            low, high = max(0, middle - _BAND), min(nodes, middle + _BAND + _BLOCK)
            checkpoints.append((start, low, high, costs[low * width : high * width].copy()))
            costs = advance(start, costs, low, high, np.zeros((0, 0, 2), np.int32))
        if np.isinf(costs[position := (nodes - 1) * width]):
            return None

        path = np.zeros(len(frames), np.int32)
        for start, low, high, kept in reversed(checkpoints):
            costs[:] = np.inf
            costs[low * width : high * width] = kept
            ways = np.empty((len(path[start : start + _BLOCK]), len(kept), 2), np.int32)
            advance(start, costs, low, high, ways)
            for t in reversed(range(len(ways))):
                position, path[start + t] = ways[t, position - low * width]
        _leave_first(path, hmms.is_self_loop)
        return path if self._words_in(path) >= (1 - _MOST_SKIPPED) * len(words) else None

    def _scores(self, frames: np.ndarray) -> np.ndarray:
        scores, model = self.scorer.frame_scores(frames), self.transitions
        if self.forgiving:
            pauses = np.unique(model.pdf[model.phone == OPTIONAL_SILENCE])
            filler = np.quantile(scores, _FILLER_RANK, axis=1, keepdims=True)
            scores[:, pauses] = np.maximum(scores[:, pauses], filler)
        return scores

    def _words_in(self, path: np.ndarray) -> int:
        phones = self.transitions.phone[path[self.transitions.phone_starts(path)]]
        return sum(self.lang.phones.boundaries[phone] in ENDS_WORD for phone in phones.tolist())


@kernel
def _advance(
    graph: PhoneGraph,
    states: np.ndarray,
    hmms: Hmms,
    scores: np.ndarray,
    costs: np.ndarray,
    low: int,
    high: int,
    ways: np.ndarray,
) -> np.ndarray:
    """The cost of each position after these frames, by way of nodes `low` to `high` alone.

    `ways`, unless empty, gets for each frame and position the one before and the transition id.
    """
    width = states.shape[1]
    first, end = low * width, high * width
    now, after = costs.copy(), np.full(len(costs), np.inf)
    for t in range(len(scores)):
        after[first:end] = np.inf
        for node in range(low, min(high, len(states) - 1)):
            for place in range(width):
                position = node * width + place
                if now[position] == np.inf:
                    continue
                state = states[node, place]
                heard = now[position] - ACOUSTIC_SCALE * scores[t, hmms.pdf[hmms.first_id[state]]]
                for id_ in range(np.int64(hmms.first_id[state]), hmms.first_id[state + 1]):
                    edge, leaves = graph.first_edge[node], hmms.ends_phone[id_]
                    for way in range(edge, graph.first_edge[node + 1] if leaves else edge + 1):
                        to, total = node * width + hmms.destination[id_], heard + hmms.costs[id_]
                        if leaves:
                            to, total = graph.targets[way] * width, total + graph.costs[way]
                        if first <= to < end and total < after[to]:
                            after[to] = total
                            if len(ways):
                                ways[t, to - first, 0], ways[t, to - first, 1] = position, id_
        now, after = after, now
    now[:first], now[end:] = np.inf, np.inf
    return now


@kernel
def _leave_first(path: np.ndarray, is_self_loop: np.ndarray) -> None:
    """Kaldi's order: the arc that leaves a state moves ahead of the state's self-loops."""
    for t in range(len(path) - 2, -1, -1):
        if is_self_loop[path[t]]:
            path[t], path[t + 1] = path[t + 1], path[t]
