"""ELAN annotation files."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder

from earmark.corpus.readers.media import AudioByStem, is_audio
from earmark.corpus.readers.reading import Entry, Reading, parse_seconds
from earmark.corpus.readers.tiers import Interval, Tier, tier_entries
from earmark.errors import InputError
from earmark.limits import LARGEST_ELAN_BYTES
from earmark.textfile import read_text
from earmark.xmlfile import scan_xml

_Span = tuple[float | None, float | None]


def read_elan(path: Path, audio: AudioByStem, reading: Reading) -> list[Entry]:
    document, lines = _parse(read_text(path, reading.options.encoding, LARGEST_ELAN_BYTES), path)
    if document.tag != "ANNOTATION_DOCUMENT":
        raise InputError(f"not an ELAN file: its root element is {document.tag}", path)
    recording, origin = _media(document, path, audio)
    spans = _spans(document, origin)
    tiers = [
        Tier(
            tier.get("TIER_ID", ""),
            list(_intervals(tier, spans, lines)),
            tier.get("PARTICIPANT", "").strip(),
            dependent="PARENT_REF" in tier.attrib,
        )
        for tier in document.iter("TIER")
    ]
    return tier_entries(tiers, recording, path, reading)


def _parse(text: str, path: Path) -> tuple[Element, dict[str | None, int]]:
    """The document, and each annotation's line."""
    builder = TreeBuilder()
    lines: dict[str | None, int] = {}

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        builder.start(tag, attributes)
        lines[attributes.get("ANNOTATION_ID")] = line

    scan_xml(text, path, "ELAN", start, builder.end, builder.data)
    return builder.close(), lines


def _media(document: Element, path: Path, audio: AudioByStem) -> tuple[Path, float]:
    """The recording, and the time in it at which ELAN's clock starts.

    Links go stale when files are moved or renamed, so names are tried after paths.
    """
    media = sorted(
        document.iter("MEDIA_DESCRIPTOR"),
        key=lambda medium: not medium.get("MIME_TYPE", "").startswith("audio"),
    )
    origins = [parse_seconds(medium.get("TIME_ORIGIN", "0")) / 1000 for medium in media]
    links = [
        (path.parent / spelling, origin)
        for medium, origin in zip(media, origins, strict=True)
        for attribute in ("RELATIVE_MEDIA_URL", "MEDIA_URL")
        if (url := re.sub(r"^file:(//)?", "", medium.get(attribute, "")).replace("\\", "/"))
        for spelling in (url, unquote(url))
    ]
    own_name = (path, origins[0] if origins else 0.0)
    by_name = [(path.parent / link.name, origin) for link, origin in links] + [own_name]
    candidates = [
        *((link if is_audio(link) and link.is_file() else None, origin) for link, origin in links),
        *((audio.beside(name), origin) for name, origin in by_name),
        *((audio.nearest(name), origin) for name, origin in by_name),
    ]
    for recording, origin in candidates:
        if recording is not None:
            return recording, origin
    names = dict.fromkeys([*(unquote(link.name) for link, _ in links), f"{path.stem}.wav"])
    raise InputError(f"found no audio; put {' or '.join(names)} beside this file", path)


def _spans(document: Element, origin: float) -> dict[str | None, _Span]:
    """Each annotation's times. One that refers to another has that one's."""
    slots = {
        slot.get("TIME_SLOT_ID"): round(origin + parse_seconds(value) / 1000, 3)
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


def _intervals(
    tier: Element, spans: dict[str | None, _Span], lines: dict[str | None, int]
) -> Iterator[Interval]:
    """Subdivisions that have no times of their own are joined into one interval."""
    joined: list[Interval] = []
    is_open = False  # the last interval still waits for its end
    for note in tier.iterfind("ANNOTATION/*"):
        name = note.get("ANNOTATION_ID")
        start, end = spans.get(name, (None, None))
        text = note.findtext("ANNOTATION_VALUE", "")
        if joined and (is_open if start is None else (start, end) == joined[-1][:2]):
            last = joined[-1]
            joined[-1] = last._replace(end=end or last.end, text=f"{last.text} {text}")
        elif start is not None:
            joined.append(Interval(start, end or start, text, lines.get(name)))
        else:
            continue
        is_open = end is None
    for interval in joined:
        if text := " ".join(interval.text.split()):
            yield interval._replace(text=text)
