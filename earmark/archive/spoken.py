"""From the spoken examples of a keyword to its hits, with the probability of each."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from earmark.archive.holdings import Holdings
from earmark.archive.indexers import Indexer, indexer_of
from earmark.archive.places import Place, best_of_overlapping, places_of
from earmark.archive.shards.sound import Template, find_sound
from earmark.errors import InputError
from earmark.examples.clips import CONTEXT_SECONDS, Example, settle
from earmark.examples.sounds import likeness
from earmark.examples.space import STEP_SECONDS, Sound
from earmark.odds import expit
from earmark.search.hits import Hits, make_hits
from earmark.search.units import SILENCE
from earmark.vocabulary.base import Word

TypedSearch = Callable[[Mapping[str, list[str]], int | None, bool], Mapping[str, Hits]]

_MARGIN = 0.12  # seconds by which a match may reach past a place's edges
_SPELLINGS, _LEAST_SHARE = 4, 0.05  # of the likeliest spelling's chance
_REMEMBERED = 256  # examples, since the page asks again after each mark
_TO_ADAPT_TO = 12.0  # seconds on each side of an example
_EDGE_TOLERANCE = 0.15  # seconds
_FLOOR = 0.01  # under the typed search's probability, before its logarithm
# In log odds, for the likeness, that of the usual place found, the typed search's evidence, and 1.
_BY_SOUND = np.array([24.5, -9.1, 0.0, -11.2])
_BY_SOUND_AND_SPELLING = np.array([14.5, -6.1, 1.2, -5.3])


class Heard(NamedTuple):
    """What is made of one example."""

    template: Template | None  # None in an index that keeps no sound
    spellings: dict[str, float]  # what a trained model takes it for; they add up to 1


class SpokenSearch:
    def __init__(self, holdings: Holdings, typed: TypedSearch):
        self._holdings, self._typed = holdings, typed
        self._keys = {one.audio: key for key, one in holdings.recordings.items()}
        self._recent: dict[tuple[Example, int | None], Heard | None] = {}
        self._hearing = threading.Lock()

    @cached_property
    def _indexer(self) -> Indexer:
        return indexer_of(self._holdings.catalogue)

    def hear(self, examples: Sequence[Example]) -> list[Heard]:
        """A stretch of an indexed recording needs neither its audio nor the model."""
        stamped = [(one, _stamp(one)) for one in examples]
        with self._hearing:
            heard = {key: self._recent.get(key) or self._look_up(key[0]) for key in stamped}
            fresh = [key for key, one in heard.items() if not one]
            heard |= zip(fresh, self._listen([example for example, _ in fresh]), strict=True)
            self._recent = dict(list((self._recent | heard).items())[-_REMEMBERED:])
        return [one for key in stamped if (one := heard[key])]

    def _listen(self, examples: Sequence[Example]) -> Iterator[Heard]:
        if not examples:
            return
        context = _TO_ADAPT_TO if self._indexer.adapts else CONTEXT_SECONDS
        settled = {f"{number:06}": settle(one, context) for number, one in enumerate(examples)}
        segments = {id_: one.segment(id_) for id_, one in settled.items()}
        sounds, words = self._indexer.hear(segments)
        for id_, one in settled.items():
            start, end = (time - one.window.start for time in (one.start, one.end))
            steps = slice(round(start / STEP_SECONDS), round(end / STEP_SECONDS))
            if id_ not in sounds or _is_only_silence(sounds[id_], steps):
                cause = "the model hears no speech in this example; cut one from a longer recording"
                raise InputError(f"{cause}, by giving its times", one.window.audio)
            spellings = _spellings(words.get(id_, []), start, end)
            yield Heard(_cut_from(sounds[id_], steps), spellings)

    def _look_up(self, example: Example) -> Heard | None:
        key, start, end = self._keys.get(Path(example.audio).absolute()), example.start, example.end
        if not (key and start is not None and end is not None and example.has_fitting_length):
            return None
        place = Place(key, example.channel or 1, start, end)
        if example.channel != self._holdings.channel_of(place):
            return None
        if not (template := stored_template(self._holdings, place)):
            return None
        return Heard(template, _spellings(list(self._holdings.guesses_at(place)), start, end))

    def find(self, examples: Sequence[Heard], *, thorough: bool = False) -> Hits:
        """Scored by probability."""
        places, evidence = self.evidence(examples, thorough)
        is_spelt = any(one.spellings for one in examples)
        weights = _BY_SOUND_AND_SPELLING if is_spelt else _BY_SOUND
        hits = places.assign(score=expit(evidence @ weights))
        if is_spelt:  # in shards that keep no sound, the spelling is all there is
            hits["score"] = hits["score"].where(evidence[:, 0] > 0, places["typed"])
        return best_of_overlapping(hits.drop(columns="typed"))

    def evidence(self, examples: Sequence[Heard], thorough: bool) -> tuple[Hits, np.ndarray]:
        """Every example is compared with every place that any of them finds."""
        templates = [one.template for one in examples if one.template]
        holdings = self._holdings
        shards = [(own, keys) for n, keys in holdings.keys.items() if (own := holdings.sounds(n))]
        scans = [find_sound(shards, template, thorough=thorough) for template in templates]
        spelt = self._by_spelling(examples, thorough)
        # A place keeps the times of the typed search's hit, as those are a whole word's.
        found = [
            *(hits.assign(typed=0.0) for hits in scans),
            spelt.assign(score=spelt["typed"] + 1),
        ]
        places = best_of_overlapping(pd.concat(found, ignore_index=True))
        alike = likenesses(holdings, templates, places_of(places))
        sound = (alike.mean(axis=1) + alike.max(axis=1)) / 2 if templates else np.zeros(len(places))
        usual = np.full(len(sound), np.median(sound) if len(sound) else 0)
        typed = np.log(places["typed"].to_numpy() + _FLOOR)
        return places, np.column_stack([sound, usual, typed, np.ones(len(places))])

    def _by_spelling(self, examples: Sequence[Heard], thorough: bool) -> Hits:
        shares: dict[str, float] = defaultdict(float)
        for one in examples:
            for text, share in one.spellings.items():
                shares[text] += share / len(examples)
        likeliest = sorted(shares, key=lambda text: -shares[text])[:_SPELLINGS]
        queries = {text: text.split() for text in likeliest}
        found = self._typed(queries, None, thorough) if shares else {}
        weighted = [hits.assign(score=shares[t] * hits["probability"]) for t, hits in found.items()]
        hits = pd.concat([make_hits(), *weighted], ignore_index=True)[list(make_hits())]
        hits = best_of_overlapping(hits.assign(kwid=""), add="score")
        return hits.assign(typed=hits["score"])


def stored_template(holdings: Holdings, place: Place) -> Template | None:
    """None unless the index keeps the sound of nearly all of the place."""
    sounds, steps = holdings.sound_at(place)
    if not sounds or (steps.stop - steps.start) * STEP_SECONDS < 0.75 * (place.end - place.start):
        return None
    rows, own = sounds.cut(steps), sounds.space
    return lambda space: rows if space is own else space.adopt(rows, own)


def likenesses(
    holdings: Holdings, templates: Sequence[Template], places: Sequence[Place]
) -> np.ndarray:
    """Places × templates. 0 where the index keeps no sound."""
    alike, in_space = np.zeros((len(places), len(templates))), {}
    for number, place in enumerate(places if templates else ()):
        wider = place._replace(start=place.start - _MARGIN, end=place.end + _MARGIN)
        sounds, steps = holdings.sound_at(wider)
        if sounds:
            if sounds not in in_space:
                in_space[sounds] = [template(sounds.space) for template in templates]
            rows = sounds.cut(steps)
            alike[number] = [likeness(template, rows) for template in in_space[sounds]]
    return alike


def _is_only_silence(sound: Sound, steps: slice) -> bool:
    """Such an example would match every pause."""
    silence = sound.units[steps, SILENCE : SILENCE + 1]
    return not sound.encoded.size and silence.sum(dtype=float) >= 0.8 * len(silence)


def _stamp(example: Example) -> int | None:
    path = Path(example.audio)
    return path.stat().st_mtime_ns if path.exists() else None


def _cut_from(sound: Sound, steps: slice) -> Template:
    first = min(steps.start, len(sound.encoded) - 1)
    return lambda space: space.rows(sound)[first : max(steps.stop, first + 1)]


def _spellings(words: Sequence[Word], start: float, end: float) -> dict[str, float]:
    """The likeliest runs of guessed words that fill the example."""
    inside = [word for word in words if start < (word.start + word.end) / 2 < end]
    runs: list[Word] = []
    for word in sorted(inside, key=lambda word: word.start):
        before = [run for run in runs if -0.05 <= word.start - run.end <= 0.5]
        options = [word._replace(confidence=word.confidence * _fit(word.start - start))]
        for run in before:
            chance = run.confidence * word.confidence * _fit(word.start - run.end)
            options.append(Word(f"{run.text} {word.text}", run.start, word.end, chance))
        runs += sorted(options, key=lambda run: -run.confidence)[:_SPELLINGS]
    chances: dict[str, float] = defaultdict(float)
    for run in runs:
        chances[run.text] += run.confidence * _fit(end - run.end)
    best = sorted(chances.items(), key=lambda item: -item[1])[:_SPELLINGS]
    best = [(text, chance) for text, chance in best if chance > _LEAST_SHARE * best[0][1]]
    return {text: chance / sum(chance for _, chance in best) for text, chance in best}


def _fit(gap: float) -> float:
    return float(np.exp(-((gap / _EDGE_TOLERANCE) ** 2) / 2)) + 1e-6 / (1 + abs(gap))
