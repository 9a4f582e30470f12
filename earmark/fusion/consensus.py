"""One transcript from several systems' confusion networks, whose vocabularies may differ.

Words that systems propose for the same time are pooled, their posteriors are mapped to one
probability by a model learnt on dev, and the best words that do not overlap are kept.
"""

import bisect
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from earmark.files import read_json, write_json
from earmark.fusion.alignment import Candidates, align_hits
from earmark.fusion.logistic import Logistic
from earmark.odds import expit, logit
from earmark.scoring.error_rate import tuning_errors, word_errors
from earmark.search.hits import Hits
from earmark.vocabulary.base import Word

_THRESHOLDS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4)
_BONUSES = (0.0, 0.1, 0.2, 0.4, 0.6)
_TRIM = 0.2  # of a word's length at each end, which its neighbours may overlap


@dataclass(frozen=True)
class Consensus:
    """Proposals are `Hits` whose keyword is a word and whose file is an utterance."""

    weights: list[float]
    bias: float
    threshold: float = 0.0  # what a word costs
    bonus: float = 0.0  # for each second that it covers, since a gap is a deletion

    @classmethod
    def fit(
        cls, proposals: Sequence[Hits], text: Mapping[str, list[str]]
    ) -> tuple["Consensus", float]:
        """The consensus with the fewest errors against `text`, and its WER."""
        pooled = align_hits(proposals)
        places = pooled.places.assign(score=pooled.scores.sum(axis=1))
        said = [
            text.get(id_, []).count(w)
            for id_, w in zip(places["file"], places["kwid"], strict=True)
        ]
        rank = places.groupby(["file", "kwid"])["score"].rank(method="first", ascending=False)
        judged = places["file"].isin(text).to_numpy(float)
        model = Logistic.fit(_features(pooled), (rank <= said).to_numpy(), judged, 1.0)
        mapping = cls(model.weights.tolist(), model.bias)
        words = mapping._mapped(pooled)

        def found(one: "Consensus") -> dict[str, list[str]]:
            return {id_: [w.text for w in one._choose(own)] for id_, own in words.items()}

        tried = (replace(mapping, threshold=t, bonus=b) for t, b in product(_THRESHOLDS, _BONUSES))
        best = min(tried, key=lambda one: tuning_errors(text, found(one)))
        return best, word_errors(text, found(best)).percent

    def transcribe(self, proposals: Sequence[Hits]) -> dict[str, list[Word]]:
        return {id_: self._choose(own) for id_, own in self._mapped(align_hits(proposals)).items()}

    def _mapped(self, pooled: Candidates) -> dict[str, list[Word]]:
        """Each utterance's words with their probabilities, in order of their trimmed ends."""
        chances = expit(Logistic(np.array(self.weights), self.bias).log_odds(_features(pooled)))
        words: dict[str, list[Word]] = {}
        for text, id_, _, start, duration, chance in pooled.scored(chances).itertuples(index=False):
            words.setdefault(id_, []).append(Word(text, start, start + duration, chance))
        return {id_: sorted(own, key=lambda word: _core(word)[1]) for id_, own in words.items()}

    def _choose(self, words: list[Word]) -> list[Word]:
        ends: list[float] = []
        best: list[tuple[float, tuple[Word, ...]]] = [(0.0, ())]
        for word in words:
            start, end = _core(word)
            value, chosen = best[bisect.bisect_right(ends, start)]
            value += word.confidence - self.threshold + self.bonus * (word.end - word.start)
            best.append((value, (*chosen, word)) if value > best[-1][0] else best[-1])
            ends.append(end)
        return list(best[-1][1])

    def write(self, folder: Path) -> None:
        write_json(folder / "consensus.json", asdict(self))

    @classmethod
    def read(cls, folder: Path) -> "Consensus":
        return cls(**read_json(folder / "consensus.json"))


def _core(word: Word) -> tuple[float, float]:
    trim = _TRIM * (word.end - word.start)
    return word.start + trim, word.end - trim


def _features(pooled: Candidates) -> np.ndarray:
    proposed, length = pooled.scores > 0, np.log(pooled.places["duration"].to_numpy() + 0.01)
    return np.column_stack([proposed, proposed * logit(pooled.scores.clip(0.01, 0.99)), length])
