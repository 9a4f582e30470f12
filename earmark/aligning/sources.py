"""Aligning a corpus in any form that Earmark reads, a recording at a time."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from earmark.aligning.aligner import AlignedWord, Aligner
from earmark.archive.model import PackagedModel
from earmark.archive.recordings import AnyPath, available_cores
from earmark.corpus.audio import probe
from earmark.corpus.naming import name_entries
from earmark.corpus.problems import Problem
from earmark.corpus.readers.forms import rank_of
from earmark.corpus.readers.media import is_file, is_recording, stem_key
from earmark.corpus.readers.reading import Entry, Reading
from earmark.corpus.sources import ReadOptions, read_corpus
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError

log = logging.getLogger(__name__)
_BATCH_SECONDS = 7200.0
_PLAIN_SUFFIXES = (".txt", ".lab")
_SHORTEST = 0.05  # seconds


class AlignedUtterance(NamedTuple):
    text: str  # as its author wrote it
    speaker: str
    channel: int | None
    words: list[AlignedWord]
    missed: list[str]  # the words for which no place was found


@dataclass(frozen=True)
class Alignment:
    audio: Path
    name: str  # the recording's, in the corpus
    seconds: float
    utterances: list[AlignedUtterance] = field(default_factory=list)

    @property
    def words(self) -> list[AlignedWord]:
        return sorted((w for one in self.utterances for w in one.words), key=lambda w: w.start)


def align(
    model: AnyPath,
    source: AnyPath,
    *,
    cores: int | None = None,
    tiers: Sequence[str] = (),
    encoding: str | None = None,
    failures: list[InputError] | None = None,
) -> Iterator[Alignment]:
    """Each recording's word and letter times. Faults go in `failures`, or else raise at the end."""
    faults = [] if failures is None else failures
    utterances = transcribed(Path(source), ReadOptions(encoding, tuple(tiers)), faults)
    yield from align_utterances(Path(model), utterances, cores, faults)
    if faults and failures is None:
        raise faults[0]


def transcribed(source: Path, options: ReadOptions, failures: list[InputError]) -> list[Utterance]:
    """A recording and a plain text of the same name can be given by either."""
    problems: list[Problem] = []
    if pair := _plain_pair(source.absolute()):
        reading, (audio, text) = Reading(options, problems), pair
        utterances = name_entries(
            [Entry(audio, " ".join(reading.text(text).split()), text)], reading
        )
    else:
        utterances = read_corpus(source, options, problems)
    for problem in problems:
        error = InputError(problem.cause.removesuffix(" (skipped)"), problem.path, problem.line)
        if problem.fatal:
            raise error
        if problem.cause.endswith("(skipped)"):
            failures.append(error)
        else:
            log.warning("%s", problem)
    if not (with_text := [one for one in utterances if one.text]):
        cause = "there is no transcript to align; a plain text needs its recording's name, and .txt"
        raise InputError(cause, source)
    if bare := len(utterances) - len(with_text):
        log.warning("%s: passed over %d recordings or utterances with no text", source, bare)
    return with_text


def _plain_pair(path: Path) -> tuple[Path, Path] | None:
    if not is_file(path):
        return None
    namesakes = sorted(
        p for p in path.parent.iterdir() if stem_key(p) == stem_key(path) and is_file(p)
    )
    texts = [p for p in namesakes if p.suffix.lower() in _PLAIN_SUFFIXES and rank_of(p) is None]
    if path in texts:
        audio = next(filter(is_recording, namesakes), None)
        return (audio, path) if audio else None
    return (path, texts[0]) if texts and is_recording(path) else None


def align_utterances(
    model: Path, utterances: Sequence[Utterance], cores: int | None, failures: list[InputError]
) -> Iterator[Alignment]:
    aligner = Aligner(PackagedModel.read(model), cores or available_cores())
    for batch in _batches(utterances, failures):
        found = iter(aligner.align([one for _, own in batch for one in own]))
        for alignment, own in batch:
            for one, (words, missed) in zip(own, found, strict=False):
                text = one.text or ""
                alignment.utterances.append(
                    AlignedUtterance(text, one.speaker, one.channel, words, missed)
                )
                if missed and not words:
                    cause = f"{one.id}: the text does not fit the sound"
                    failures.append(InputError(cause, one.source, one.line))
                elif missed:
                    cause = f"{one.id}: found no place for {len(missed)} words, first “{missed[0]}”"
                    log.warning("%s", InputError(cause, one.source, one.line))
            yield alignment


def _batches(
    utterances: Sequence[Utterance], failures: list[InputError]
) -> Iterator[list[tuple[Alignment, list[Utterance]]]]:
    """Whole recordings, each with its utterances that have sound, which are given an end."""
    by_recording, batch, total = defaultdict(list), [], 0.0
    for one in utterances:
        by_recording[one.recording].append(one)
    for name, own in by_recording.items():
        try:
            facts = probe(own[0])
        except InputError as error:
            failures.append(error)
            continue
        usable = []
        for one in own:
            end = min(one.end or facts.seconds, facts.seconds)
            if end - one.start < _SHORTEST or (one.channel or 1) > facts.channels:
                cause = f"{one.id}: {one.audio.name} has no sound at that time or in that channel"
                failures.append(InputError(cause, one.source, one.line))
            else:
                usable.append(replace(one, end=end))
                total += end - one.start
        batch.append((Alignment(own[0].audio, name, facts.seconds), usable))
        if total >= _BATCH_SECONDS:
            yield batch
            batch, total = [], 0.0
    if batch:
        yield batch
