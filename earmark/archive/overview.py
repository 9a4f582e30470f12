"""Lists of what an index holds: its recordings and its words."""

from collections import Counter, defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.archive.holdings import Holdings
from earmark.archive.lines import Transcripts
from earmark.archive.places import Place
from earmark.archive.queries import Matcher

_LIKELY = 0.4  # the chance at which a new word is listed though no transcript has it


class Listed(NamedTuple):
    recording: str  # its key
    file: str
    folder: str  # from the one that holds all the recordings
    audio: Path
    seconds: float
    speakers: list[str]
    corrected_lines: int


class Counted(NamedTuple):
    word: str
    occurrences: int
    new: bool  # training never saw it


def recordings(holdings: Holdings, transcripts: Transcripts) -> list[Listed]:
    listed = []
    for key, one in holdings.recordings.items():
        texts = transcripts.texts(key)
        speakers = list(dict.fromkeys(turn.speaker for text in texts for turn in text.turns))
        facts = one.audio, one.seconds, speakers, sum(len(text.corrected) for text in texts)
        listed.append(Listed(key, one.name, holdings.folders[key], *facts))
    return sorted(listed, key=lambda one: (one.folder, one.file))


def words(holdings: Holdings, transcripts: Transcripts, known: Collection[str]) -> list[Counted]:
    """A model whose best transcript has only known words still guesses at new ones."""
    texts = (text for key in holdings.recordings for text in transcripts.texts(key))
    counts, guessed = Counter(word.text for text in texts for word in text.words), Counter[str]()
    for shard, keys in holdings.keys.items():
        spellings, channels = holdings.spellings(shard), holdings.channel_numbers(shard)
        rows = np.flatnonzero(spellings.guesses["chance"] >= _LIKELY)
        likely = spellings.words(spellings.guesses[rows])
        for place, word in zip(spellings.places_of(rows), likely, strict=True):
            if keys[place] and word.text not in known and word.text not in counts:
                at = Place(keys[place], channels[place], word.start, word.end)
                guessed[word.text] += not transcripts.at(at).correction_at(at.middle)
    listed = (Counted(word, count, word not in known) for word, count in (counts + guessed).items())
    return sorted(listed, key=lambda one: (-one.occurrences, one.word))


def likely_spellings(holdings: Holdings, matcher: Matcher) -> dict[str, float]:
    """How often each that fits is said, by the sum of its chances."""
    expected: dict[str, float] = defaultdict(float)
    for spellings in map(holdings.spellings, holdings.keys):
        rows, texts = spellings.fitting(matcher)
        for text, chance in zip(texts, spellings.guesses["chance"][rows].tolist(), strict=True):
            expected[text] += chance
    return expected
