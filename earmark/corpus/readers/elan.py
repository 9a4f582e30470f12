"""ELAN annotation files."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from earmark.corpus.readers.media import AudioByStem, is_audio
from earmark.corpus.readers.reading import Entry, Reading, parse_seconds
from earmark.corpus.readers.tiers import Interval, Tier, tier_entries
from earmark.errors import InputError

_Span = tuple[float | None, float | None]


def read_elan(path: Path, audio: AudioByStem, reading: Reading) -> list[Entry]:
    text = reading.text(path)
    try:
        document = fromstring(text.lstrip())
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise InputError(f"not valid XML: {cause}", path, error.position[0]) from None
    except DefusedXmlException:
        raise InputError("the file declares XML entities, which ELAN never writes", path) from None
    if document.tag != "ANNOTATION_DOCUMENT":
        raise InputError(f"not an ELAN file: its root element is {document.tag}", path)
    recording, origin = _media(document, path, audio)
    spans, lines = _spans(document, origin), _annotation_lines(text)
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
    parents = {
        note.get("ANNOTATION_ID"): note.get("ANNOTATION_REF")
        for note in document.iter("REF_ANNOTATION")
    }
    while ready := [name for name, parent in parents.items() if parent in spans]:
        for name in ready:
            spans[name] = spans[parents.pop(name)]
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


def _annotation_lines(text: str) -> dict[str | None, int]:
    return {
        name: number
        for number, line in enumerate(text.split("\n"), 1)
        for name in re.findall(r'ANNOTATION_ID="([^"]*)"', line)
    }
