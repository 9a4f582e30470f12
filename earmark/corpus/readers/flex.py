"""FLEx's interlinear texts (`.flextext`), where phrases have times."""

from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element

from earmark.corpus.readers.reading import Reading, parse_seconds
from earmark.corpus.tiers.tier import Annotations, Interval, Role, Tier, links_to
from earmark.xmlfile import line_of

_ROLES = {
    "txt": Role.SPEECH,
    "gls": Role.TRANSLATION,
    "lit": Role.TRANSLATION,
    "segnum": Role.NUMBERS,
}


def read_flex(path: Path, reading: Reading) -> list[Annotations]:
    """One for each recording, as a file may hold many texts."""
    document = reading.xml(path, "FLEx", "document")
    files = []
    for text in document.iter("interlinear-text"):
        locations = {one.get("guid"): one.get("location") for one in text.iter("media")}
        by_recording = defaultdict(list)
        for phrase in text.iterfind(".//phrases/*"):
            location = locations.get(phrase.get("media-file"), next(iter(locations.values()), None))
            by_recording[location].append(phrase)
        for location, phrases in by_recording.items():
            files.append(Annotations(path, _tiers(phrases, path, reading), links_to(location)))
    return files or [Annotations(path, [])]


def _tiers(phrases: list[Element], path: Path, reading: Reading) -> list[Tier]:
    intervals: dict[tuple[str, str], list[Interval]] = {}
    untimed = defaultdict(list)
    for phrase in phrases:
        times = phrase.get("begin-time-offset"), phrase.get("end-time-offset")
        with reading.skipping_faults(path, line := line_of(phrase)):
            span = [parse_seconds(time) / 1000 for time in times if time]
            for key, text in _items(phrase).items():
                own = intervals.setdefault(key, [])
                if len(span) == 2:
                    own.append(Interval(span[0], span[1], text, line, phrase.get("speaker", "")))
                else:
                    untimed[key].append(line)
    return [
        Tier(
            f"phrase-{kind}-{language}",
            own,
            language=language,
            stated=_ROLES.get(kind, Role.NOTES),
            untimed=untimed[kind, language],
        )
        for (kind, language), own in intervals.items()
    ]


def _items(phrase: Element) -> dict[tuple[str, str], str]:
    """Its text by type and language. Older exports have the speech only as words."""
    words = defaultdict(list)
    for item in phrase.iterfind("words/word/item"):
        if item.get("type") in ("txt", "punct"):
            words["txt", item.get("lang", "")].append("".join(item.itertext()))
    items = {key: " ".join(own) for key, own in words.items()}
    for item in phrase.iterfind("item"):
        if (text := "".join(item.itertext())).strip():
            items[item.get("type", ""), item.get("lang", "")] = text
    return items
