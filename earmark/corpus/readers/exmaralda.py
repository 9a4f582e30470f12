"""EXMARaLDA's basic transcriptions (`.exb`)."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import regex

from earmark.corpus.readers.reading import Reading, parse_seconds
from earmark.corpus.tiers.tier import Annotations, Interval, Role, Tier, links_to, phrases
from earmark.xmlfile import line_of

_ROLES = {"t": Role.SPEECH, "a": Role.ANNOTATIONS}
_ENDS_IN_A_LETTER = regex.compile(r"[\p{L}\p{M}]")
_TIMED_PAUSE = re.compile(r"\(\(?\d+[.,]?\d* ?s?\)\)?")
_EVENT = re.compile(r"\(\((\w+)[^()]{0,100}\)\)")  # as HIAT and GAT write ((laughs))


def read_exmaralda(path: Path, reading: Reading) -> list[Annotations]:
    document = reading.xml(path, "EXMARaLDA", "basic-transcription")
    names = {one.get("id"): one.findtext("abbreviation", "") for one in document.iter("speaker")}
    times = {
        point.get("id"): parse_seconds(time)
        for point in document.iter("tli")
        if (time := point.get("time"))
    }
    tiers = []
    for tier in document.iter("tier"):
        speaker = names.get(tier.get("speaker"), "").strip() or tier.get("speaker", "")
        name = tier.get("display-name") or f"{speaker} [{tier.get('category', '')}]".strip()
        role = _ROLES.get(tier.get("type", ""), Role.NOTES)
        intervals, untimed = [], []
        for first, last, text in _stretches(tier.findall("event"), times):
            start, end = times.get(first.get("start")), times.get(last.get("end"))
            if start is not None and end is not None:
                intervals.append(Interval(start, end, _spoken(text), line_of(first)))
            elif text.strip():
                untimed.append(line_of(first))
        if intervals and all(len(one.text.split()) <= 1 for one in intervals):
            intervals = list(phrases(intervals))
        tiers.append(Tier(name, intervals, speaker, stated=role, untimed=untimed))
    urls = (one.get("url") for one in document.iter("referenced-file"))
    return [Annotations(path, tiers, links_to(*urls))]


def _stretches(
    events: list[Element], times: dict[str | None, float]
) -> Iterator[tuple[Element, Element, str]]:
    """Events, joined where they meet inside a word or at a point that has no time."""
    texts = [(event.text or "") + "".join(part.tail or "" for part in event) for event in events]
    # By convention a space ends each word, but not every file keeps to it.
    spaces_end_words = 2 * sum(text.endswith(" ") for text in texts) >= len(texts)
    first = 0
    for at, event in enumerate(events):
        meets = at + 1 < len(events) and events[at + 1].get("start") == event.get("end")
        in_word = spaces_end_words and _ENDS_IN_A_LETTER.search(texts[at][-1:])
        if not (meets and (in_word or event.get("end") not in times)):
            yield (
                events[first],
                event,
                ("" if spaces_end_words else " ").join(texts[first : at + 1]),
            )
            first = at + 1


def _spoken(text: str) -> str:
    return _EVENT.sub(r" [\1] ", _TIMED_PAUSE.sub(" ", text))
