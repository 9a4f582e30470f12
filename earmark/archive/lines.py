"""A recording's transcript in an index, in lines, with what people have corrected and named."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate, groupby, pairwise

from earmark.archive.corrections import Correction, Corrections
from earmark.archive.holdings import Channel, Holdings
from earmark.archive.places import Place
from earmark.archive.turns import Turn, speaker_at
from earmark.archive.words import Words
from earmark.vocabulary.base import Word

_LINE_PAUSE, _LONGEST_LINE = 0.5, 7.0  # seconds
_PADDING = 0.2  # seconds around a line's words, so that a correction holds their faint edges
_CONTEXT_WORDS, _CONTEXT_SECONDS = 5, 4.0  # on each side, at most


@dataclass(frozen=True)
class Line:
    recording: str  # its key in the index
    file: str
    channel: int | None
    start: float
    end: float
    speaker: str | None
    text: str
    corrected: bool
    words: list[Word] = field(repr=False)  # a corrected line's times are only estimates


def in_lines(words: Iterable[Word]) -> list[list[Word]]:
    """Broken at pauses, and short enough for subtitles."""
    lines: list[list[Word]] = []
    for word in words:
        last = lines[-1] if lines else None
        if (
            last
            and word.start - last[-1].end <= _LINE_PAUSE
            and word.end - last[0].start <= _LONGEST_LINE
        ):
            last.append(word)
        else:
            lines.append([word])
    return lines


class Text:
    """Of one channel."""

    def __init__(
        self,
        found: Channel,
        corrected: dict[Correction, list[Word]],
        names: Iterable[tuple[float, str]],
    ):
        self.found, self.corrected = found, corrected
        self._names = {speaker_at(found.turns, time): name for time, name in names}
        self.automatic = self.words = found.words
        if corrected:
            self.automatic = [w for w in found.words if not self.correction_at(_middle(w))]
            own = (word for some in corrected.values() for word in some)
            self.words = sorted([*self.automatic, *own], key=_middle)
        words = self.words
        self._middles = (words if isinstance(words, Words) else Words.of(words)).middles

    @property
    def turns(self) -> list[Turn]:
        return [t._replace(speaker=self._names.get(t.speaker, t.speaker)) for t in self.found.turns]

    def speaker_at(self, time: float) -> str | None:
        label = speaker_at(self.found.turns, time)
        return self._names.get(label, label)

    def correction_at(self, time: float) -> Correction | None:
        return next((one for one in self.corrected if one.holds(time)), None)

    def word_at(self, time: float) -> Word | None:
        after = int(self._middles.searchsorted(time))
        nearby = self.words[max(0, after - 1) : after + 1]
        return next((word for word in nearby if word.start <= time <= word.end), None)

    def around(self, start: float, end: float) -> tuple[str, str, str]:
        """The words before a stretch, in it and after it."""
        times = start - _CONTEXT_SECONDS, start, end, end + _CONTEXT_SECONDS
        earliest, first, last, latest = self._middles.searchsorted(times).tolist()
        earliest, latest = max(earliest, first - _CONTEXT_WORDS), min(latest, last + _CONTEXT_WORDS)
        words, first, last = self.words[earliest:latest], first - earliest, last - earliest
        return _text(words[:first]), _text(words[first:last]), _text(words[last:])


class Transcripts:
    def __init__(
        self, holdings: Holdings, corrections: Corrections, words_of: Callable[[str], list[str]]
    ):
        self._holdings, self._words_of, self.texts = holdings, words_of, cache(self._texts)
        self.corrections = corrections
        self._lines = defaultdict(list)
        for one in self.corrections.lines:
            self._lines[one.recording].append(one)

    def corrected_recordings(self) -> list[str]:
        return [key for key in self._lines if key in self._holdings.recordings]

    def at(self, place: Place) -> Text:
        texts = self.texts(place.recording)
        return next((one for one in texts if one.found.number == place.channel), texts[0])

    def lines(self, key: str) -> list[Line]:
        recording, lines = self._holdings.recordings[key], []
        for text in self.texts(key):
            own = (key, recording.name, text.found.number)
            for one, words in text.corrected.items():
                speaker = text.speaker_at((one.start + one.end) / 2)
                lines.append(Line(*own, one.start, one.end, speaker, one.text, True, words))
            for start, end, words in _automatic_lines(text, recording.seconds):
                speaker = text.speaker_at(_middle(words[0]) if words else (start + end) / 2)
                lines.append(Line(*own, start, end, speaker, _text(words), False, words))
        return sorted(lines, key=lambda line: line.start)

    def _texts(self, key: str) -> list[Text]:
        channels = self._holdings.channels(key)
        numbers = [one.number for one in channels]

        def is_of(found: Channel, number: int | None) -> bool:
            """What was said of a channel that is no longer apart goes to the first."""
            return found.number == (number if number in numbers else numbers[0])

        names = [one for one in self.corrections.names if one.recording == key]
        return [
            Text(
                found,
                {
                    c: self._timed(c, found)
                    for c in self._lines.get(key, ())
                    if is_of(found, c.channel)
                },
                [(one.time, one.name) for one in names if is_of(found, one.channel)],
            )
            for found in channels
        ]

    def _timed(self, line: Correction, found: Channel) -> list[Word]:
        """The letters that were typed share out the time of those that were recognised."""
        words, heard = self._words_of(line.text), [w for w in found.words if line.holds(_middle(w))]
        if len(words) == len(heard):
            return [Word(text, w.start, w.end, 1.0) for text, w in zip(words, heard, strict=True)]
        start, end = (heard[0].start, heard[-1].end) if heard else (line.start, line.end)
        start, end = max(start, line.start), min(end, line.end)
        letters = list(accumulate(map(len, words), initial=0))
        edges = (round(start + (end - start) * n / max(1, letters[-1]), 2) for n in letters)
        return [Word(text, *span, 1.0) for text, span in zip(words, pairwise(edges), strict=True)]


def _automatic_lines(text: Text, seconds: float) -> list[tuple[float, float, list[Word]]]:
    """None overlaps another, or a correction. Speech with no words gives empty lines."""
    fixed = sorted(edge for one in text.corrected for edge in (one.start, one.end))

    def side(word: Word) -> tuple[str | None, int]:
        return speaker_at(text.found.turns, _middle(word)), bisect_left(fixed, _middle(word))

    groups = [line for _, run in groupby(text.automatic, side) for line in in_lines(run)]
    cores = [(words[0].start, words[-1].end, words) for words in groups]
    heard = sorted(
        [*map(_middle, text.found.words), *((c.start + c.end) / 2 for c in text.corrected)]
    )
    for start, end in text.found.spans:
        if bisect_left(heard, start) == bisect_left(heard, end):
            cores.append((start, end, []))
    cores.sort(key=lambda core: core[0])
    limits = [0.0, *((a[1] + b[0]) / 2 for a, b in pairwise(cores)), seconds]
    lines, walls = [], [0.0, *fixed, math.inf]
    for (start, end, words), (low, high) in zip(cores, pairwise(limits), strict=False):
        gap, padding = bisect_left(fixed, (start + end) / 2), _PADDING * bool(words)
        start, end = max(start - padding, low, walls[gap]), min(end + padding, high, walls[gap + 1])
        if gap % 2 == 0 and round(start, 2) < round(end, 2):
            lines.append((round(start, 2), round(end, 2), words))
    return lines


def _middle(word: Word) -> float:
    return (word.start + word.end) / 2


def _text(words: Sequence[Word]) -> str:
    return " ".join(word.text for word in words)
