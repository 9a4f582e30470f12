"""From the files and folders that a user names to batches of speech."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple, TypeAlias

from earmark.archive.speech import Span, find_speech
from earmark.corpus.readers.media import count_by_suffix, files_under, recordings_among
from earmark.errors import InputError
from earmark.vocabulary.base import Word

AnyPath: TypeAlias = str | PathLike[str]

log = logging.getLogger(__name__)
_BATCH_SECONDS = 3600.0  # of speech: it bounds memory, and what an interruption loses


class Part(NamedTuple):
    """A recording's speech, or a share of a very long one's. Models adapt to each part."""

    audio: Path
    seconds: float  # of the whole recording
    number: int
    total: int
    spans: list[Span]

    @property
    def speech_seconds(self) -> float:
        return sum(end - start for start, end in self.spans)

    def place_words(self, by_span: Sequence[Sequence[Word]]) -> list[Word]:
        """With times in the recording. Where spans overlap, each gives the words of its half."""
        placed: list[Word] = []
        for number, (span, words) in enumerate(zip(self.spans, by_span, strict=True)):
            following = self.spans[number + 1 : number + 2]
            handover = (span.end + following[0].start) / 2 if following else math.inf
            reached = placed[-1].end if placed else 0.0
            for text, start, end, confidence in words:
                start, end = span.start + start, span.start + end
                if reached <= (start + end) / 2 < handover:
                    placed.append(Word(text, round(start, 2), round(end, 2), float(confidence)))
        return placed


def as_paths(sources: AnyPath | Iterable[AnyPath]) -> list[Path]:
    """One spelling for each place. A linked file keeps its own name."""
    paths = [Path(sources)] if isinstance(sources, str | PathLike) else map(Path, sources)
    return [
        path.resolve() if path.is_dir() else path.parent.resolve() / path.name for path in paths
    ]


def audio_files(sources: Iterable[Path]) -> list[Path]:
    files: list[Path] = []
    for source in sources:
        if not source.exists():
            raise InputError("there is no such file or folder", source)
        found = _recordings_under(source) if source.is_dir() else [source]
        if not found:
            raise InputError("found no audio or video files in this folder", source)
        files += found
    return list(dict.fromkeys(files))


def _recordings_under(folder: Path) -> list[Path]:
    files = files_under(folder)
    found = recordings_among(files)
    if others := sorted(set(files) - set(found)):
        cause = f"passed over {len(others)} files that are not audio ({count_by_suffix(others)})"
        log.warning("%s: %s", folder, cause)
    return found


def parts_of(files: Iterable[Path], failures: list[InputError]) -> Iterator[Part]:
    """At least one part a file, even a silent one. Unreadable files are added to `failures`."""
    for audio in files:
        try:
            spans, seconds = find_speech(audio)
        except InputError as error:
            failures.append(error)
            continue
        speech = sum(end - start for start, end in spans)
        total = max(1, math.ceil(speech / _BATCH_SECONDS))
        for number in range(total):
            share = spans[number * len(spans) // total : (number + 1) * len(spans) // total]
            yield Part(audio, seconds, number, total, share)


def in_batches(parts: Iterable[Part]) -> Iterator[list[Part]]:
    """Enough at a time that loading models, and later opening a shard, costs little."""
    full: list[Part] = []  # held back in case only a little follows, which then joins it
    batch, seconds = [], 0.0
    for part in parts:
        batch.append(part)
        seconds += part.speech_seconds
        if full and seconds >= _BATCH_SECONDS / 2:
            yield full
            full = []
        if seconds >= _BATCH_SECONDS:
            full, batch, seconds = batch, [], 0.0
    if full or batch:
        yield full + batch


def join_words(by_part: Mapping[int, Sequence[Word]]) -> list[Word]:
    """A recording's words, less those that one part repeats from the end of the one before."""
    joined: list[Word] = []
    for number in sorted(by_part):
        reached = joined[-1].end if joined else 0.0
        joined += [word for word in by_part[number] if (word.start + word.end) / 2 >= reached]
    return joined
