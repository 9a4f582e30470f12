"""From the files and folders that a user names to batches of speech."""

import logging
import math
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from operator import attrgetter
from os import PathLike
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypeVar

from earmark.archive.turns import USUAL, Listening, Span, Turn, speaker_at
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError
from earmark.vocabulary.base import Word

AnyPath: TypeAlias = str | PathLike[str]
Item = TypeVar("Item")

log = logging.getLogger(__name__)
_BATCH_SECONDS = 3600.0  # of speech: it bounds memory, and what an interruption loses
_LEAST_TO_ADAPT_TO = 8.0  # seconds of one speaker
_WORTH_TELLING = 10.0  # seconds of sound without a voice


class Part(NamedTuple):
    """A recording's speech: all of it, one channel's, or a share of a very long one's."""

    audio: Path
    seconds: float  # of the whole recording
    number: int
    total: int
    spans: list[Span]
    channel: int | None = None  # None is all of them, mixed
    turns: Sequence[Turn] = ()

    @property
    def speech_seconds(self) -> float:
        return sum(end - start for start, end in self.spans)

    def speakers(self) -> list[str | None]:
        """Of each span, for adaptation. One who says too little counts as the one who says most."""
        speakers = [speaker_at(self.turns, (start + end) / 2) for start, end in self.spans]
        seconds: dict[str | None, float] = defaultdict(float)
        for speaker, (start, end) in zip(speakers, self.spans, strict=True):
            seconds[speaker] += end - start
        most = max(seconds, key=seconds.__getitem__, default=None)
        return [one if seconds[one] >= _LEAST_TO_ADAPT_TO else most for one in speakers]

    def place_guesses(self, by_span: Sequence[Sequence[Word]]) -> list[Word]:
        """As `place_words`, for words that may overlap each other."""
        middles = [(before.end + after.start) / 2 for before, after in pairwise(self.spans)]
        shares = pairwise([0.0, *middles, math.inf])
        return [
            Word(text, span.start + start, span.start + end, chance)
            for span, words, (low, high) in zip(self.spans, by_span, shares, strict=False)
            for text, start, end, chance in words
            if low <= span.start + (start + end) / 2 < high
        ]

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


def parts_of(
    files: Iterable[Path],
    failures: list[InputError],
    listening: Callable[[Path], Listening] = lambda _: USUAL,
) -> Iterator[Part]:
    """At least one part a file, even a silent one. Unreadable files are added to `failures`."""
    from earmark.archive.speech import listen  # a search never needs what that imports

    for audio in files:
        try:
            channels = listen(audio, listening(audio))
        except InputError as error:
            failures.append(error)
            continue
        if (left := sum(one.passed_over for one in channels)) >= _WORTH_TELLING:
            cause = "passed over %.0f s of music or noise; `--music keep` takes it, songs too"
            log.warning(f"%s: {cause}", audio, left)
        shares = [(one, *share) for one in channels for share in _shares(one.spans, one.turns)]
        for number, (one, spans, turns) in enumerate(shares):
            yield Part(audio, one.seconds, number, len(shares), spans, one.channel, turns)


def _shares(spans: list[Span], turns: list[Turn]) -> Iterator[tuple[list[Span], list[Turn]]]:
    """A turn that crosses from one to the next is in both."""
    total = max(1, math.ceil(sum(end - start for start, end in spans) / _BATCH_SECONDS))
    for number in range(total):
        own = spans[number * len(spans) // total : (number + 1) * len(spans) // total]
        yield own, [t for t in turns if own and t.end > own[0].start and t.start < own[-1].end]


def segments_of(batch: Sequence[Part]) -> dict[str, Utterance]:
    """A segment's recording is its part's place in the batch. Models adapt to each speaker."""
    segments = {}
    for place, part in enumerate(batch):
        speakers = part.speakers()
        # Kaldi wants each speaker's utterances together, in order.
        for number in sorted(range(len(speakers)), key=lambda n: segment_id(place, n, speakers[n])):
            id_ = segment_id(place, number, speakers[number])
            speaker, (start, end) = id_.rpartition("-")[0], part.spans[number]
            segments[id_] = Utterance(
                id_, part.audio, str(place), speaker, None, start, end, part.channel
            )
    return segments


def segment_id(place: int, number: int, speaker: str | None) -> str:
    return f"{place:06}-{speaker or '':_>4}-{number:06}"


def by_span(part: Part, place: int, heard: Mapping[str, Sequence[Word]]) -> list[Sequence[Word]]:
    return [heard.get(segment_id(place, *one), ()) for one in enumerate(part.speakers())]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_batches(
    items: Iterable[Item],
    seconds_of: Callable[[Item], float] = attrgetter("speech_seconds"),
    at_most: float = math.inf,
) -> Iterator[list[Item]]:
    """Enough at a time that loading models costs little."""
    usual = min(_BATCH_SECONDS, at_most)
    full: list[Item] = []  # held back in case only a little follows, which then joins it
    batch, seconds = [], 0.0
    for item in items:
        batch.append(item)
        seconds += seconds_of(item)
        if full and seconds >= usual / 2:
            yield full
            full = []
        if seconds >= usual:
            full, batch, seconds = batch, [], 0.0
    if full or batch:
        yield full + batch
