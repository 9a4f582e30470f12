"""A model's sentences in order of probability. Unlike sampling, this misses and repeats none."""

from collections.abc import Iterator

import numpy as np

from lm.automaton import NO_ARC, NO_HISTORY, Automaton, find_arc
from lm.jit import kernel
from lm.model import NgramModel
from lm.symbols import BOS_ID, EOS_ID

_BAND = 0.4  # of costs found by one search; each search finds about a third more sentences
_LOOK_AHEAD = 12  # words


def likeliest_sentences(model: NgramModel, longest: int) -> Iterator[tuple[list[str], float]]:
    """Every sentence of at most `longest` words, none of them `<unk>`, with its probability."""
    automaton, names = Automaton.of(model), np.array(model.symbols.names, dtype=object)
    sources = np.repeat(np.arange(len(automaton.backoff)), np.diff(automaton.first))
    bounds = _least_costs_to_end(automaton, sources, model.symbols.unknown_id)
    ranking = np.lexsort((bounds, sources))
    floor, ceiling = -np.inf, 0.0
    while ceiling < np.inf:
        ids, ends, costs, next_cost = _search(automaton, ranking, bounds, longest, floor, ceiling)
        words, edges, probs = names[ids].tolist(), ends.tolist(), np.exp(-costs).tolist()
        for n in np.argsort(costs, kind="stable").tolist():
            yield words[edges[n] : edges[n + 1]], probs[n]
        floor, ceiling = ceiling, next_cost + _BAND


def _least_costs_to_end(automaton: Automaton, sources: np.ndarray, unknown: int) -> np.ndarray:
    """For each arc, a lower bound on the cost of ending a sentence through it."""
    costs = np.where(np.isin(automaton.word, (BOS_ID, unknown)), np.inf, automaton.cost)
    to_end = np.zeros(len(automaton.backoff))
    for _ in range(_LOOK_AHEAD):
        through = costs + np.where(automaton.word == EOS_ID, 0, to_end[automaton.target])
        to_end = np.maximum(automaton.backoff_cost + to_end[automaton.backoff], 0)
        to_end[NO_HISTORY] = np.inf
        np.minimum.at(to_end, sources, through)
    return through - 1e-4  # so that rounding never makes a bound too high


@kernel
def _search(
    automaton: Automaton,
    ranking: np.ndarray,
    bounds: np.ndarray,
    longest: int,
    floor: float,
    ceiling: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """Sentences that cost over `floor` and up to `ceiling`; and the least that another could."""
    _, first, word, cost, target, backoff, backoff_cost = automaton
    ids, ends, costs = [np.int32(0) for _ in range(0)], [0], [0.0 for _ in range(0)]
    path, next_cost = np.zeros(longest + 1, np.int32), np.inf
    waiting = [(np.int64(automaton.start), 0, np.int32(BOS_ID), 0.0)]
    while waiting:
        state, length, last, spent = waiting.pop()
        path[length], lower = last, state
        while True:
            for place in range(first[lower], first[lower + 1]):
                arc = ranking[place]
                if spent + bounds[arc] > ceiling:
                    next_cost = min(next_cost, spent + bounds[arc])
                    break
                # A word is only backed off for if no longer history has it.
                higher = state
                while higher != lower and find_arc(first, word, higher, word[arc]) == NO_ARC:
                    higher = backoff[higher]
                if higher != lower:
                    continue
                total = spent + cost[arc]
                if word[arc] != EOS_ID:
                    if length < longest:
                        waiting.append((np.int64(target[arc]), length + 1, word[arc], total))
                elif total > ceiling:
                    next_cost = min(next_cost, total)
                elif total > floor:
                    for n in range(length):
                        ids.append(path[n + 1])
                    ends.append(len(ids))
                    costs.append(total)
            if lower == NO_HISTORY:
                break
            spent, lower = spent + backoff_cost[lower], backoff[lower]
    return np.array(ids), np.array(ends), np.array(costs), next_cost
