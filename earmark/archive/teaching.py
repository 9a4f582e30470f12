"""From an index back to training: which lines to correct, and the corpus that they make."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from earmark.archive.holdings import Holdings
from earmark.archive.lines import Line, Transcripts
from earmark.archive.places import Place
from earmark.archive.queries import parse_query, without_diacritics
from earmark.archive.turns import speaker_at
from earmark.archive.verdicts import Mark, Verdicts
from earmark.corpus.conversion import write_manifest
from earmark.corpus.naming import name_entries
from earmark.corpus.readers.reading import Entry, Reading, ReadOptions
from earmark.corpus.text import Normaliser
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError

_SECONDS_TO_START = 3.0  # the effort of turning to a line, as so much more speech
_NEW_WORD = 0.5  # what a word that training lacks adds to the doubt in it
_SAME_VOICE = 0.8  # what a line keeps of its worth for each of that speaker's already chosen
_HIT_PADDING = 0.03  # seconds


class Exported(NamedTuple):
    lines: int
    hits: int
    seconds: float
    left_out: dict[str, int]  # by the reason


def worth_correcting(lines: Sequence[Line], known: Collection[str], count: int) -> list[Line]:
    """Doubtful and new words for the least listening, from many voices and with few repeats."""
    counts = Counter(word.text for line in lines for word in line.words)
    taught = {word.text for line in lines if line.corrected for word in line.words}
    voices = Counter((line.recording, line.speaker) for line in lines if line.corrected)

    def worth(line: Line) -> float:
        doubts = {w.text: 1 - w.confidence + _NEW_WORD * (w.text not in known) for w in line.words}
        lessons = sum(
            doubt * (1 if text in known else 1 + math.log(counts[text]))
            for text, doubt in doubts.items()
            if text not in taught
        )
        novelty = _SAME_VOICE ** voices[line.recording, line.speaker]
        return novelty * (lessons + 1e-3) / (line.end - line.start + _SECONDS_TO_START)

    waiting = [(-worth(line), n) for n, line in enumerate(lines) if not line.corrected]
    heapq.heapify(waiting)
    chosen: list[Line] = []
    while waiting and len(chosen) < count:
        stale, number = heapq.heappop(waiting)
        if (now := -worth(line := lines[number])) > stale:  # worth only falls
            heapq.heappush(waiting, (now, number))
            continue
        chosen.append(line)
        taught.update(word.text for word in line.words)
        voices[line.recording, line.speaker] += 1
    return chosen


def export(
    holdings: Holdings, transcripts: Transcripts, normaliser: Normaliser, path: Path
) -> Exported:
    taken: dict[tuple[str, int], list[Utterance]] = defaultdict(list)
    left_out = Counter[str]()

    def add(key: str, channel: int | None, start: float, end: float, text: str | None) -> bool:
        place = Place(key, channel or 1, start, end)
        if key not in holdings.recordings:
            left_out["in recordings that the index no longer has"] += 1
        elif text is None:
            left_out["hits of patterns or spoken examples, whose spelling nobody gave"] += 1
        elif not text:
            left_out["lines with no words"] += 1
        elif _overlaps(place, taken[place[:2]]):
            left_out["hits within a corrected line or another hit"] += 1
        else:
            one, speaker = holdings.recordings[key], transcripts.at(place).speaker_at(place.middle)
            is_label = speaker == speaker_at(transcripts.at(place).found.turns, place.middle)
            speaker = "-".join(filter(None, (one.name, speaker))) if is_label else speaker or ""
            taken[place[:2]].append(
                Utterance("", one.audio, "", speaker, text, start, end, channel)
            )
            return True
        return False

    corrected = transcripts.corrections.lines
    lines = sum(add(one.recording, one.channel, one.start, one.end, one.text) for one in corrected)
    right = [mark for mark in Verdicts(holdings.folder).marks if mark.verdict == "right"]
    hits = 0
    for mark in sorted(right, key=lambda mark: mark.start - mark.end):  # a phrase before its words
        span = round(max(0, mark.start - _HIT_PADDING), 2), round(mark.end + _HIT_PADDING, 2)
        hits += add(mark.recording, mark.channel, *span, _spelling(mark, normaliser))
    if not (found := [one for own in taken.values() for one in own]):
        reasons = "".join(f"; left out {count} {why}" for why, count in left_out.items())
        raise InputError(
            f"no line is corrected and no typed hit marked right{reasons}", holdings.folder
        )
    found.sort(key=lambda one: (one.audio, one.start))
    write_manifest(path, _named(found), normaliser, {})
    seconds = sum((one.end or 0) - one.start for one in found)
    return Exported(lines, hits, seconds, dict(left_out))


def _named(utterances: list[Utterance]) -> list[Utterance]:
    """As reading them back would, so that the manifest needs no column of names."""
    entries = [
        Entry(one.audio, one.text, one.audio, None, one.start, one.end, one.channel, one.speaker)
        for one in utterances
    ]
    return name_entries(entries, Reading(ReadOptions(), None))


def _overlaps(place: Place, others: list[Utterance]) -> bool:
    """By more than neighbouring hits do."""
    shared = (min(place.end, one.end or 0) - max(place.start, one.start) for one in others)
    return any(seconds > min(0.15, (place.end - place.start) / 2) for seconds in shared)


def _spelling(mark: Mark, normaliser: Normaliser) -> str | None:
    """What the listener has agreed is said, if that is spelt out in full."""
    query = parse_query(mark.keyword, normaliser)
    spelt = [" ".join(phrase) for phrase in query.phrases if not query.is_pattern(phrase)]
    if mark.kind == "spoken" or not spelt:
        return None
    if len(query.phrases) > 1:
        return mark.heard if mark.heard in spelt else None
    # With diacritics ignored, the listener has not vouched for those that were typed.
    is_respelt = mark.heard != spelt[0] and without_diacritics(mark.heard) == spelt[0]
    return mark.heard if is_respelt else spelt[0]
