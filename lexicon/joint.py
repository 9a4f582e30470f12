"""A joint-sequence model: n-grams of graphones, which turn one kind of string into another."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lexicon.errors import LexiconError
from lexicon.graphones import Graphone, align, code_points
from lm.automaton import NO_HISTORY, Automaton, cost_from, first_arc_from
from lm.jit import kernel
from lm.model import NgramModel
from lm.ngram import estimate
from lm.storage import load_model, save_model
from lm.symbols import EOS_ID

Guesses = list[tuple[str, float]]  # likeliest first, with their probabilities given the source

_FIRST_GRAPHONE = EOS_ID + 1
_HYPOTHESES = 12
_BEAM = 8.0
_REPORTED_BEAM = 4.0
_HYPOTHESIS = np.dtype([("cost", "f4"), ("state", "i4"), ("parent", "i4"), ("graphone", "i4")])


class JointModel:
    """A left-to-right model proposes; a right-to-left one gives a second opinion."""

    def __init__(self, graphones: Sequence[Graphone], forward: NgramModel, backward: NgramModel):
        """The models' words are the sorted graphones, so those of one source are adjacent."""
        self._graphones, self._models = graphones, (forward, backward)
        self._automata = Automaton.of(forward), Automaton.of(backward)
        self._sources = code_points("".join(source for source, _ in graphones))
        self._targets = np.array(["", "\n", *(target for _, target in graphones)], dtype=object)

    @classmethod
    def train(cls, pairs: Sequence[tuple[str, str]], order: int = 7) -> "JointModel":
        if not (aligned := align(pairs)):
            raise LexiconError("there are no pronunciations to learn from")
        graphones = sorted({graphone for entry in aligned for graphone in entry})
        names = {graphone: f"{number:07}" for number, graphone in enumerate(graphones)}
        text = [[names[graphone] for graphone in entry] for entry in aligned]
        backward = estimate([entry[::-1] for entry in text], order)
        return cls(graphones, estimate(text, order), backward)

    def convert(self, sources: Sequence[str]) -> list[Guesses]:
        """The guesses for each source. Symbols that training never saw are passed over."""
        # Sorting brings together sources that start alike, and these share their search.
        ranking = sorted(range(len(sources)), key=sources.__getitem__)
        symbols = code_points("".join([sources[n] for n in ranking]))
        edges = np.cumsum([0, *(len(sources[n]) for n in ranking)])
        low = np.searchsorted(self._sources, symbols, "left") + _FIRST_GRAPHONE
        high = np.searchsorted(self._sources, symbols, "right") + _FIRST_GRAPHONE
        seen = low < high
        edges = np.r_[0, seen.cumsum()][edges]
        paths, owners, probs = _decode(*self._automata, low[seen], high[seen], edges)

        targets = "".join(self._targets[paths].tolist()).split("\n")
        found: list[dict[str, float]] = [{} for _ in sources]
        for owner, target, prob in zip(owners.tolist(), targets, probs.tolist(), strict=False):
            if target:
                guesses = found[ranking[owner]]
                guesses[target] = guesses.get(target, 0) + prob
        return [sorted(guesses.items(), key=lambda guess: -guess[1]) for guesses in found]

    def write(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        (folder / "graphones.json").write_text(json.dumps(self._graphones), encoding="ascii")
        for name, model in zip(("forward", "backward"), self._models, strict=True):
            save_model(model, folder / f"{name}.npz")

    @classmethod
    def read(cls, folder: Path) -> "JointModel":
        graphones = json.loads((folder / "graphones.json").read_bytes())
        forward, backward = load_model(folder / "forward.npz"), load_model(folder / "backward.npz")
        return cls(graphones, forward, backward)


@kernel
def _decode(
    forward: Automaton, backward: Automaton, low: np.ndarray, high: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Paths of graphones, each closed by `EOS_ID`; the source of each; and their probabilities.

    Source `s` has symbols `edges[s]:edges[s + 1]`, and symbol `n` has graphones `low[n]:high[n]`.
    """
    longest = 0
    for source in range(len(edges) - 1):
        longest = max(longest, edges[source + 1] - edges[source])
    beams, sizes = np.zeros((longest + 2, _HYPOTHESES), _HYPOTHESIS), np.ones(longest + 2, np.int64)
    beams[0, 0].state = forward.start
    reversed_paths = np.zeros((_HYPOTHESES, longest + 1), np.int64)
    costs, offered_by = np.zeros(_HYPOTHESES), np.zeros(forward.first[1], np.int64)
    paths, owners, probs = [0 for _ in range(0)], [0 for _ in range(0)], [0.0 for _ in range(0)]
    previous = 0
    for source in range(len(edges) - 1):
        begin, length = edges[source], edges[source + 1] - edges[source]
        shared = 0
        while shared < min(length, begin - previous):
            if low[previous + shared] != low[begin + shared]:
                break
            shared += 1
        previous = begin
        for n in range(shared, length + 1):
            span = (low[begin + n], high[begin + n]) if n < length else (EOS_ID, EOS_ID + 1)
            sizes[n + 1] = _advance(forward, beams[n, : sizes[n]], beams[n + 1], span, offered_by)

        count = sizes[length + 1]
        for rank in range(count):
            path, place = reversed_paths[rank, : length + 1], beams[length + 1, rank].parent
            for n in range(length):
                hypothesis = beams[length - n, place]
                path[n], place = hypothesis.graphone, hypothesis.parent
            path[length] = EOS_ID
            second = cost_from(backward, backward.start, path) if count > 1 else 0.0
            costs[rank] = (beams[length + 1, rank].cost + second) / 2
        shares = np.exp(costs[:count].min() - costs[:count])
        for rank in range(count):
            if shares[rank] > np.exp(-_REPORTED_BEAM):
                for n in range(length):
                    paths.append(reversed_paths[rank, length - 1 - n])
                paths.append(EOS_ID)
                owners.append(source)
                probs.append(shares[rank] / shares.sum())
    return np.array(paths), np.array(owners), np.array(probs)


@kernel
def _advance(
    model: Automaton,
    old: np.ndarray,
    new: np.ndarray,
    span: tuple[int, int],
    offered_by: np.ndarray,
) -> int:
    """Fill `new` with the cheapest extensions of `old` by a graphone in `span`, and count them."""
    _, first, word, cost, target, backoff, backoff_cost = model
    size, limit = 0, np.inf
    offered_by[span[0] : span[1]] = -1
    for parent in range(len(old)):
        state, spent = old[parent].state, old[parent].cost
        while spent < limit:
            arc = first_arc_from(first, word, state, span[0])
            while arc < first[state + 1] and word[arc] < span[1]:
                total = spent + cost[arc]
                if total < limit and offered_by[word[arc]] != parent:
                    place = min(size, len(new) - 1)
                    size = place + 1
                    while place and new[place - 1].cost > total:
                        new[place] = new[place - 1]
                        place -= 1
                    new[place].cost, new[place].state = total, target[arc]
                    new[place].parent, new[place].graphone = parent, word[arc]
                    limit = min(new[0].cost + _BEAM, new[-1].cost if size == len(new) else np.inf)
                offered_by[word[arc]] = parent
                arc += 1
            if state == NO_HISTORY:
                break
            state, spent = backoff[state], spent + backoff_cost[state]
    while new[size - 1].cost > limit:
        size -= 1
    return size
