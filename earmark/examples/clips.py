"""Spoken examples as users give them: a clip, a manifest, or a folder of clips."""

import logging
import math
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.corpus.audio import load_audio, probe
from earmark.corpus.problems import Problem
from earmark.corpus.readers.media import is_recording
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError
from earmark.examples.manifest import manifest_rows
from earmark.limits import LONGEST_EXAMPLE_SECONDS, SHORTEST_EXAMPLE_SECONDS
from earmark.listening.files import audio_files
from earmark.listening.tracks import DIGITAL_SILENCE, RATE, SECOND, levels_of, read_levels, runs

log = logging.getLogger(__name__)
CONTEXT_SECONDS = 2.0  # heard on each side of an example that is cut from a recording
_SILENCE_SECONDS = 0.15  # on each side of one that stands alone; more would skew its mean
_LONGEST_CLIP = 60  # seconds, with any silence around the example
_NUMBERED = re.compile(r"(.+?)(?:[-_ .]\d{1,3}| ?\(\d{1,3}\))")


@dataclass(frozen=True)
class Example:
    """Someone saying a word or a phrase. Without times, it is the sound in the file."""

    audio: str | PathLike[str]
    start: float | None = None
    end: float | None = None
    channel: int | None = None

    @property
    def has_fitting_length(self) -> bool:
        seconds = round((self.end or 0) - (self.start or 0), 2)
        return SHORTEST_EXAMPLE_SECONDS <= seconds <= LONGEST_EXAMPLE_SECONDS


class Settled(NamedTuple):
    window: Utterance  # the stretch to listen to
    start: float  # of the example, in the recording
    end: float

    def segment(self, id_: str) -> Utterance:
        return replace(self.window, id=id_, recording=id_, speaker=id_)


def settle(example: Example, context: float = CONTEXT_SECONDS) -> Settled:
    audio = Path(example.audio).absolute()
    facts = probe(Utterance("", audio, "", "", None))
    if example.channel not in (None, *range(1, facts.channels + 1)):
        raise InputError(f"there is no channel {example.channel}: it has {facts.channels}", audio)
    seconds = facts.seconds
    start, end = example.start or 0.0, seconds if example.end is None else example.end
    if not (math.isfinite(end) and 0 <= start < min(end, seconds)):
        cause = f"there is no example from {start:g} to {end:g} s: the file lasts {seconds:.2f} s"
        raise InputError(cause, audio)
    if example.start is None and example.end is None and seconds <= _LONGEST_CLIP:
        context = _SILENCE_SECONDS
        start, end = _without_silence(audio, example.channel)
    if not Example(audio, start, end := min(end, seconds)).has_fitting_length:
        raise InputError(
            f"the example lasts {end - start:.2f} s; give a word or a phrase, of "
            f"{SHORTEST_EXAMPLE_SECONDS} to {LONGEST_EXAMPLE_SECONDS} s",
            audio,
        )
    edges = max(0.0, start - context), min(seconds, end + context)
    window = Utterance("", audio, "", "", None, *edges, example.channel)
    return Settled(_audible_part(window, start, end), start, end)


def _audible_part(window: Utterance, start: float, end: float) -> Utterance:
    """Digital silence is unlike anything in training, so the context stops at it."""
    levels = levels_of(load_audio(window, RATE))
    dead = window.start + np.flatnonzero(levels <= DIGITAL_SILENCE) / SECOND
    first = np.max(dead[dead + 1 / SECOND <= start] + 1 / SECOND, initial=window.start)
    return replace(
        window, start=float(first), end=float(np.min(dead[dead >= end], initial=window.end or end))
    )


def _without_silence(audio: Path, channel: int | None) -> tuple[float, float]:
    """The longest run of sound, so not the click of the button that started the recording."""
    levels = read_levels(audio, channel)
    if not len(audible := levels[levels > DIGITAL_SILENCE]):
        raise InputError("the example is silent", audio)
    floor, peak = np.percentile(audible, [10, 98])
    sounds = runs(levels > np.clip(floor + 8, peak - 40, peak - 20), SECOND // 2)
    first, end = sounds[np.diff(sounds).argmax()].tolist()
    return max(0, first - 1) / SECOND, min(len(levels), end + 1) / SECOND


def read_examples(
    source: str | PathLike[str], encoding: str | None = None
) -> dict[str, list[Example]]:
    """By keyword, from a manifest or a folder of clips."""
    path, examples = Path(source).absolute(), defaultdict(list)
    spellings: dict[str, str] = {}  # the first, of those that differ only in case
    for keyword, example in _in_folder(path) if path.is_dir() else _in_manifest(path, encoding):
        name = unicodedata.normalize("NFC", " ".join(keyword.split()))
        examples[spellings.setdefault(name.casefold(), name)].append(example)
    return dict(examples)


def _in_folder(folder: Path) -> list[tuple[str, Example]]:
    """`wasi.wav`, `wasi-2.wav` and `wasi/anything.wav` are all examples of *wasi*."""

    def keyword(clip: Path) -> str:
        first, *deeper = clip.relative_to(folder).parts
        numbered = _NUMBERED.fullmatch(clip.stem)
        return first if deeper else numbered[1] if numbered else clip.stem

    return [(keyword(clip), Example(clip)) for clip in audio_files([folder])]


def _in_manifest(path: Path, encoding: str | None) -> list[tuple[str, Example]]:
    if not path.exists():
        raise InputError("there is no such file or folder", path)
    if is_recording(path):
        raise InputError("this is a clip, not a list of them; --example takes one clip", path)
    found, problems = [], list[Problem]()
    for one in manifest_rows(path, encoding, problems):
        example = Example(
            one.audio, one.start if one.start or one.end else None, one.end, one.channel
        )
        try:
            settle(example)
        except InputError as error:
            raise InputError(str(error), path, one.line) from None
        found.append((one.text or "", example))
    for problem in problems:
        log.warning("%s", problem)
    return found
