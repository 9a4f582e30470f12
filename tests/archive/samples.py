"""Recordings and an index made from the small corpus, for the archive's tests and the page's."""

import functools
import os
import zipfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import soundfile
from click.testing import CliRunner

from earmark import Example, build_index
from earmark.cli.main import earmark
from earmark.corpus.audio import FULL_SCALE, load_audio
from earmark.corpus.sources import read_corpus
from earmark.nist.rttm import read_rttm

RATE = 16000
AWKWARD = '=1+1 <img src=x> & "it\'s"'


class Said(NamedTuple):
    audio: Path
    word: str
    start: float
    end: float


def is_at(hit, said):
    return hit.audio == said.audio and said.start < (hit.start + hit.end) / 2 < said.end


def in_fluent_copy(audio, start, end, path):
    """The example in a copy of the recording that has no gaps, so that a model can adapt to it."""
    wave = soundfile.read(audio)[0]
    kept = np.convolve(wave != 0, np.ones(99), "same") > 0
    soundfile.write(path, wave[kept], RATE)
    return Example(path, *(kept[: round(time * RATE)].sum() / RATE for time in (start, end)))


def voices(corpus):
    """The waves of each speaker's utterances in train."""
    waves = defaultdict(list)
    for one in read_corpus(corpus / "train.tsv"):
        waves[one.speaker].append(load_audio(one, RATE) / FULL_SCALE)
    return list(waves.values())


def first_release(folder):
    """The index, model and recordings that the first release stored."""
    with zipfile.ZipFile(Path(__file__).parents[1] / "releases/1ca4b48.zip") as files:
        files.extractall(folder)
    return folder / "index", folder / "run/model", folder / "archive"


def command(*arguments):
    """In this process, which spares a new one's imports, so without what would outlast it."""
    with (
        patch.dict(os.environ),
        patch("earmark.archive.commands.prepare_to_decode"),
        patch("earmark.cli.search.gc"),
    ):
        return CliRunner().invoke(earmark, list(map(str, arguments)), catch_exceptions=False)


class Sample(NamedTuple):
    recordings: Path
    index: Path
    said: list[Said]

    @property
    def common_word(self):
        words = [one.word for one in self.said if one.audio.stem == AWKWARD and len(one.word) > 3]
        return max(sorted(words), key=words.count)


@functools.cache
def indexed_sample(corpus, run):
    """Eval as a long recording for each speaker: one with an awkward name, the rest namesakes."""
    root = run.parent / "archive é"
    lexemes = read_rttm(run / "work/sets/eval/reference/reference.rttm")
    utterances, said = read_corpus(corpus / "eval.tsv"), []
    for number, speaker in enumerate(sorted({one.speaker for one in utterances})):
        name = f"day {number}/talk.flac" if number else f"{AWKWARD}.wav"
        audio, wave = root / "recordings" / name, np.zeros(RATE)
        for one in (one for one in utterances if one.speaker == speaker):
            shift = len(wave) / RATE
            own = (word for word in lexemes if word.file == one.recording)
            said += [Said(audio, w.word, w.start + shift, w.end + shift) for w in own]
            wave = np.r_[wave, load_audio(one, RATE) / FULL_SCALE, np.zeros(RATE)]
        audio.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(audio, wave, RATE)
    build_index(run, root / "recordings", root / "index", cores=1)
    return Sample(root / "recordings", root / "index", said)
