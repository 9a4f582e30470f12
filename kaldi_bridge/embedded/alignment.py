"""Forced alignment: the best path through a transcript's phones."""

import math
from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.likelihoods import Scorer, load_frame, score_pdf, scratch_for
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.formats.tree import Tree
from kaldi_bridge.jit import kernel
from kaldi_bridge.lang import OPTIONAL_SILENCE, SILENCE_PROBABILITY, Lang
from kaldi_bridge.parallel import batches, parallel_map

ACOUSTIC_SCALE = _SELF_LOOP_SCALE = 0.1
_BEAMS = (10.0, 40.0)  # each is tried when the one before loses every complete path
_SKIP_COST = 2.0  # for a word, and again for each of its phones
_MOST_SKIPS = 2  # in a row
_EDGE = 0  # the context before the first phone and after the last


class PhoneGraph(NamedTuple):
    """The ways to say a transcript. A node is a phone in context; node 0 starts, the last ends."""

    windows: np.ndarray  # left, centre and right phone of each node
    first_edge: np.ndarray
    targets: np.ndarray
    costs: np.ndarray


def phone_graph(words: Sequence[str], lang: Lang, *, skipping: bool = False) -> PhoneGraph:
    phones, follows = _plain_graph(words, lang, _MOST_SKIPS * skipping)
    nodes = {(_EDGE, 0, _EDGE): 0}  # by left phone, place in the plain graph and right phone
    edges: list[list[tuple[int, float]]] = []
    waiting, last = list(nodes), len(phones) - 1
    for _, place, right in waiting:
        edges.append([])
        for next_place, cost in follows[place]:
            if place and phones[next_place] != right:
                continue
            if next_place == last:
                edges[-1].append((-1, cost))
            for after in dict.fromkeys(phones[p] for p, _ in follows[next_place]):
                key = (phones[place], next_place, after)
                if key not in nodes:
                    nodes[key] = len(nodes)
                    waiting.append(key)
                edges[-1].append((nodes[key], cost))
    windows = [(left, phones[place], right) for left, place, right in nodes]
    return PhoneGraph(
        np.array([*windows, (_EDGE, _EDGE, _EDGE)], np.int32),
        np.cumsum([0, *map(len, edges), 0]),
        np.array([target % (len(nodes) + 1) for out in edges for target, _ in out]),
        np.array([cost for out in edges for _, cost in out]),
    )


def _plain_graph(
    words: Sequence[str], lang: Lang, skips: int
) -> tuple[list[int], list[list[tuple[int, float]]]]:
    """Phones without context, and for each the places that may follow it, with their costs."""
    phones: list[int] = [_EDGE]
    follows: list[list[tuple[int, float]]] = [[]]

    def add(sequence: Sequence[int], after: list[tuple[int, float]]) -> list[tuple[int, float]]:
        for phone in sequence:
            for place, cost in after:
                follows[place].append((len(phones), cost))
            after = [(len(phones), 0.0)]
            phones.append(phone)
            follows.append([])
        return after

    def maybe_pause(ends: list[tuple[int, float]]) -> list[tuple[int, float]]:
        pause = add([OPTIONAL_SILENCE], [(p, -math.log(SILENCE_PROBABILITY)) for p, _ in ends])
        return pause + [(place, -math.log1p(-SILENCE_PROBABILITY)) for place, _ in ends]

    ends = [maybe_pause([(0, 0.0)])]  # by how many words have been skipped since
    for word in lang.known(words):
        variants, before = lang.pronunciations[word], list(chain(*ends))
        skip = _SKIP_COST * (1 + len(variants[0]))
        ends = [[(place, cost + skip) for place, cost in some] for some in ends[:skips]]
        ends.insert(0, maybe_pause([e for variant in variants for e in add(variant, before)]))
    add([_EDGE], list(chain(*ends)))
    return phones, follows


class Hmms(NamedTuple):
    first_id: np.ndarray
    pdf: np.ndarray
    destination: np.ndarray
    ends_phone: np.ndarray
    is_self_loop: np.ndarray
    costs: np.ndarray

    @classmethod
    def of(cls, model: TransitionModel) -> "Hmms":
        ends, loops, costs = model.ends_phone, model.is_self_loop, model.costs(_SELF_LOOP_SCALE)
        return cls(model.first_id, model.pdf, model.destination, ends, loops, costs)


def graph_states(
    graphs: Sequence[PhoneGraph], tree: Tree, transitions: TransitionModel
) -> list[np.ndarray]:
    """For each graph, the transition states of each node's HMM."""
    windows = np.concatenate([graph.windows for graph in graphs])
    real = windows[:, 1] != _EDGE
    distinct, numbers = distinct_rows(windows[real])
    table = transitions.states_in_context(tree, visible_context(distinct, tree))
    states = np.full((len(windows), table.shape[1]), -1, np.int32)
    states[real] = table[numbers]
    return np.split(states, np.cumsum([len(graph.windows) for graph in graphs])[:-1])


class Aligner:
    """Aligns fixed transcripts again and again while the mixtures on one tree change."""

    def __init__(self, graphs: Sequence[PhoneGraph], tree: Tree, transitions: TransitionModel):
        self._graphs, self._transitions = graphs, transitions
        self._states = graph_states(graphs, tree, transitions)

    def align(self, speech: Speech, scorer: Scorer, threads: int) -> np.ndarray:
        """A transition id for every frame; 0 throughout an utterance that has no path."""
        hmms = Hmms.of(self._transitions)
        alignment = np.zeros(len(speech.frames), np.int32)

        def work(utterances: Sequence[int]) -> None:
            for u in utterances:
                graph, states, path = self._graphs[u], self._states[u], alignment[speech.span(u)]
                any(_viterbi(graph, states, hmms, scorer, speech[u], b, path) for b in _BEAMS)

        list(parallel_map(work, batches(range(len(speech)), 32), threads))
        return alignment

    def realign(
        self,
        speech: Speech,
        score: Callable[[int, np.ndarray], np.ndarray],
        alignment: np.ndarray,
        threads: int,
    ) -> None:
        """With any model: `score` gives an utterance's log-likelihoods under some pdfs.

        An utterance that has no path keeps its part of the alignment.
        """
        hmms = Hmms.of(self._transitions)

        def work(u: int) -> None:
            graph, states, path = self._graphs[u], self._states[u], alignment[speech.span(u)]
            pdfs = np.unique(self._transitions.states[states[states >= 0], 2])
            own = hmms._replace(pdf=np.searchsorted(pdfs, hmms.pdf).astype(np.int32))
            scores = score(u, pdfs)
            any(_viterbi(graph, states, own, None, scores, beam, path) for beam in _BEAMS)

        list(parallel_map(work, chain(*speech.by_speaker().values()), threads))


def visible_context(triphones: np.ndarray, tree: Tree) -> np.ndarray:
    """The columns of left, centre and right phones that a tree looks at."""
    return triphones[:, 1 - tree.centre : 1 - tree.centre + tree.width]


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`np.unique` over rows of small numbers, with the inverse, but many times faster."""
    shape = rows.max(axis=0) + 1
    keys, inverse = np.unique(np.ravel_multi_index(tuple(rows.T), shape), return_inverse=True)
    return np.column_stack(np.unravel_index(keys, shape)), inverse


@kernel
def _viterbi(
    graph: PhoneGraph,
    states: np.ndarray,
    hmms: Hmms,
    scorer: Scorer | None,
    frames: np.ndarray,
    beam: float,
    path: np.ndarray,
) -> bool:
    """Fill `path`, if one survives the beam. A position is a node times `width` plus a state.

    With no scorer, the frames are already every pdf's scores.
    """
    width = states.shape[1]
    end = (len(states) - 1) * width
    if scorer is not None:
        powers, posteriors = scratch_for(scorer)
        scores, scored_at = np.zeros(len(scorer.offsets)), np.full(len(scorer.offsets), -1)
    # A token is a position, a cost, the token before it and the transition id taken from there.
    starts = range(graph.first_edge[0], graph.first_edge[1])
    tokens = [(graph.targets[edge] * width, graph.costs[edge], -1, 0) for edge in starts]
    token_at = np.full(end + 1, -1)
    begin = stop = 0
    for t in range(len(frames)):
        begin, stop = stop, len(tokens)
        if scorer is not None:
            load_frame(frames, t, powers)
        best = np.inf
        for token in range(begin, stop):
            position, cost, previous, taken = tokens[token]
            if position == end:
                cost = np.inf
            else:
                pdf = hmms.pdf[hmms.first_id[states[position // width, position % width]]]
                if scorer is not None and scored_at[pdf] != t:
                    scores[pdf], scored_at[pdf] = score_pdf(scorer, pdf, powers, posteriors), t
                cost -= ACOUSTIC_SCALE * (frames[t, pdf] if scorer is None else scores[pdf])
            tokens[token], best = (position, cost, previous, taken), min(best, cost)
        for token in range(begin, stop):
            position, cost = tokens[token][:2]
            if cost >= best + beam:
                continue
            node = position // width
            state = states[node, position % width]
            for id_ in range(np.int64(hmms.first_id[state]), hmms.first_id[state + 1]):
                leaves = hmms.ends_phone[id_]
                edge = graph.first_edge[node]
                for way in range(graph.first_edge[node + 1] - edge if leaves else 1):
                    to, total = node * width + hmms.destination[id_], cost + hmms.costs[id_]
                    if leaves:
                        to, total = (
                            graph.targets[edge + way] * width,
                            total + graph.costs[edge + way],
                        )
                    if token_at[to] < stop:
                        token_at[to] = len(tokens)
                        tokens.append((to, total, token, id_))
                    elif total < tokens[token_at[to]][1]:
                        tokens[token_at[to]] = (to, total, token, id_)
    token = token_at[end]
    if token < stop:
        return False
    for t in range(len(frames) - 1, -1, -1):
        _, _, token, path[t] = tokens[token]
        # Kaldi's order: the arc that leaves a state moves ahead of the state's self-loops.
        if hmms.is_self_loop[path[t]]:
            path[t], path[t + 1] = path[t + 1], path[t]
    return True
