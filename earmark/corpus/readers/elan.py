"""ELAN annotation files."""

from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element

from earmark.corpus.readers.reading import Reading, parse_seconds
from earmark.corpus.tiers.exports import is_as_transcribed
from earmark.corpus.tiers.tier import Annotations, Interval, Link, Tier
from earmark.limits import LARGEST_ANNOTATION_BYTES
from earmark.xmlfile import line_of, read_tree

_Span = tuple[float | None, float | None]
_SUBDIVISIONS = ("Symbolic_Subdivision", "Time_Subdivision", "Included_In")
# A run reads its corpus once for each set, and glossed files take about 0.15 s a megabyte.
_parsed: dict[Path, tuple[int, Annotations]] = {}


def read_elan(path: Path, reading: Reading) -> list[Annotations]:
    text = reading.text(path, LARGEST_ANNOTATION_BYTES)
    if path not in _parsed or _parsed[path][0] != hash(text):
        _parsed[path] = hash(text), _parse(text, path)
    return [_parsed[path][1]]


def _parse(text: str, path: Path) -> Annotations:
    document = read_tree(text, path, "ELAN", "ANNOTATION_DOCUMENT")
    spans = _spans(document)
    types = {one.get("LINGUISTIC_TYPE_ID"): one.attrib for one in document.iter("LINGUISTIC_TYPE")}
    tiers = []
    for tier in document.iter("TIER"):
        kind = types.get(type_name := tier.get("LINGUISTIC_TYPE_REF", ""), {})
        intervals, untimed = _intervals(tier, spans)
        tiers.append(
            Tier(
                tier.get("TIER_ID", ""),
                intervals,
                tier.get("PARTICIPANT", "").strip(),
                tier.get("PARENT_REF"),
                type_name,
                tier.get("LANG_REF", ""),
                subdivides=kind.get("CONSTRAINTS") in _SUBDIVISIONS,
                controlled=bool(kind.get("CONTROLLED_VOCABULARY_REF")),
                untimed=untimed,
            )
        )
    # ELAN keeps the author when it saves a file, but adds its constraints.
    is_unsaved = document.get("AUTHOR") == "Earmark" and document.find("CONSTRAINT") is None
    return Annotations(path, tiers, _links(document), is_unsaved and is_as_transcribed(tiers))


def _links(document: Element) -> list[Link]:
    media = sorted(
        document.iter("MEDIA_DESCRIPTOR"),
        key=lambda medium: not medium.get("MIME_TYPE", "").startswith("audio"),
    )
    links = []
    for medium in media:
        origin = medium.get("TIME_ORIGIN", "").strip() or "0"
        seconds = parse_seconds(origin.removeprefix("-")) / 1000
        if urls := tuple(filter(None, map(medium.get, ("RELATIVE_MEDIA_URL", "MEDIA_URL")))):
            links.append(Link(urls, -seconds if origin.startswith("-") else seconds))
    return links


def _spans(document: Element) -> dict[str | None, _Span]:
    """Each annotation's times. One that refers to another has that one's."""
    slots = {
        slot.get("TIME_SLOT_ID"): round(parse_seconds(value) / 1000, 3)
        for slot in document.iter("TIME_SLOT")
        if (value := slot.get("TIME_VALUE"))
    }
    spans: dict[str | None, _Span] = {
        note.get("ANNOTATION_ID"): (
            slots.get(note.get("TIME_SLOT_REF1")),
            slots.get(note.get("TIME_SLOT_REF2")),
        )
        for note in document.iter("ALIGNABLE_ANNOTATION")
    }
    children = defaultdict(list)
    for note in document.iter("REF_ANNOTATION"):
        children[note.get("ANNOTATION_REF")].append(note.get("ANNOTATION_ID"))
    timed = list(spans)
    while timed:
        parent = timed.pop()
        for name in children.pop(parent, ()):
            spans[name] = spans[parent]
            timed.append(name)
    return spans


def _intervals(tier: Element, spans: dict[str | None, _Span]) -> tuple[list[Interval], list[int]]:
    """Subdivisions that have no times of their own are joined. Lines that cannot be come second."""
    joined: list[Interval] = []
    untimed = []
    is_open = False  # the last interval still waits for its end
    for note in tier.iterfind("ANNOTATION/*"):
        start, end = spans.get(note.get("ANNOTATION_ID"), (None, None))
        text = note.findtext("ANNOTATION_VALUE", "")
        if joined and (is_open if start is None else (start, end) == joined[-1][:2]):
            last = joined[-1]
            joined[-1] = last._replace(end=end or last.end, text=f"{last.text} {text}")
        elif start is not None:
            joined.append(Interval(start, end or start, text, line_of(note)))
        else:
            untimed += [line_of(note)] if text.strip() else []
            continue
        is_open = end is None
    return joined, untimed
