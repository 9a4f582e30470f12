"""Transcriber's `.trs` files."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from earmark.corpus.readers.reading import Reading, parse_seconds
from earmark.corpus.tiers.tier import Annotations, Interval, Role, Tier, links_to
from earmark.xmlfile import line_of

_NOISES = {"r": "breath", "i": "breath", "e": "breath", "rire": "laugh", "tx": "cough"}


def read_transcriber(path: Path, reading: Reading) -> list[Annotations]:
    document = reading.xml(path, "Transcriber", "Trans")
    names = {one.get("id", ""): one.get("name", "") for one in document.iter("Speaker")}
    intervals: list[Interval] = []
    for turn in document.iter("Turn"):
        with reading.skipping_faults(path, line_of(turn)):
            speakers = [names.get(code) or code for code in turn.get("speaker", "").split()]
            intervals += list(_intervals(turn, speakers))
    tier = Tier("turns", intervals, stated=Role.SPEECH)
    return [Annotations(path, [tier], links_to(document.get("audio_filename")))]


def _intervals(turn: Element, speakers: list[str]) -> Iterator[Interval]:
    """A `Sync` starts a segment. Where several speak at once, a `Who` says whose words follow."""
    start, line = parse_seconds(turn.get("startTime", "")), line_of(turn)
    speaker = speakers[0] if speakers else ""
    said = {speaker: [turn.text or ""]}

    def until(end: float) -> Iterator[Interval]:
        return (Interval(start, end, " ".join(parts), line, who) for who, parts in said.items())

    for mark in turn:
        if mark.tag == "Sync":
            yield from until(time := parse_seconds(mark.get("time", "")))
            start, line, said = time, line_of(mark), {}
        elif mark.tag == "Who":
            numbered = {str(number): name for number, name in enumerate(speakers, 1)}
            speaker = numbered.get(mark.get("nb", "").strip(), "")
        said.setdefault(speaker, []).extend((_noise(mark), mark.tail or ""))
    yield from until(parse_seconds(turn.get("endTime", "")))


def _noise(mark: Element) -> str:
    """Other events describe the words around them."""
    is_brief = mark.get("extent", "instantaneous") == "instantaneous"
    if mark.tag != "Event" or mark.get("type", "noise") != "noise" or not is_brief:
        return ""
    name = mark.get("desc", "")
    return f"<{_NOISES.get(name, name if name.isascii() and name.isalpha() else 'noise')}>"
