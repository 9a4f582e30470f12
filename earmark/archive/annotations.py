"""Labelled stretches of one recording, in the formats of ELAN, Praat, Audacity and subtitles."""

import mimetypes
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from urllib.parse import quote

from earmark.archive.turns import Turn
from earmark.nist.ctm import TimedWord, write_ctm
from earmark.nist.markup import escaped

_UNWRITABLE = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class Label(NamedTuple):
    start: float
    end: float
    text: str


Tiers = Mapping[str, Sequence[Label]]


def tier_name(level: str, speaker: str | None, speakers: Collection[str]) -> str:
    """As `text@S1`, where the recording has several speakers."""
    return f"{level}@{speaker}" if speaker and len(speakers) > 1 else level


def format_eaf(tiers: Tiers, audio: Path, folder: Path) -> str:
    """`folder` is where the file will be, for ELAN to find the audio if both are moved."""
    slots: list[str] = []
    body: list[str] = []
    for name, labels in tiers.items():
        who = f' PARTICIPANT="{escaped(name.partition("@")[2])}"' if "@" in name else ""
        body.append(f'  <TIER TIER_ID="{escaped(name)}"{who} LINGUISTIC_TYPE_REF="default-lt">')
        for start, end, text in _in_sequence(labels):
            first = len(slots) + 1
            slots += [
                f'    <TIME_SLOT TIME_SLOT_ID="ts{number}" TIME_VALUE="{round(1000 * time)}"/>'
                for number, time in enumerate((start, end), first)
            ]
            body.append(
                f'    <ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a{len(slots) // 2}" '
                f'TIME_SLOT_REF1="ts{first}" TIME_SLOT_REF2="ts{first + 1}">'
                f"<ANNOTATION_VALUE>{escaped(text)}</ANNOTATION_VALUE>"
                "</ALIGNABLE_ANNOTATION></ANNOTATION>"
            )
        body.append("  </TIER>")
    kind = mimetypes.guess_type(f"media{audio.suffix}")[0] or "audio/*"
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<ANNOTATION_DOCUMENT AUTHOR="Earmark" FORMAT="3.0" VERSION="3.0" '
        f'DATE="{datetime.now(UTC).isoformat(timespec="seconds")}" '
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
        'xsi:noNamespaceSchemaLocation="http://www.mpi.nl/tools/elan/EAFv3.0.xsd">',
        '  <HEADER MEDIA_FILE="" TIME_UNITS="milliseconds">',
        f'    <MEDIA_DESCRIPTOR MIME_TYPE="{kind}" {_media_links(audio, folder)}/>',
        f'    <PROPERTY NAME="lastUsedAnnotationId">{len(slots) // 2}</PROPERTY>',
        "  </HEADER>",
        *("  <TIME_ORDER>", *slots, "  </TIME_ORDER>", *body),
        '  <LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="default-lt" TIME_ALIGNABLE="true"/>',
        "</ANNOTATION_DOCUMENT>\n",
    ]
    return "\n".join(lines)


def _media_links(audio: Path, folder: Path) -> str:
    """ELAN's links are paths, which it never percent-decodes. It climbs only a leading `../`."""
    path = audio.absolute().as_posix()
    links = {
        "MEDIA_URL": f"file:{path}" if path.startswith("//") else f"file:///{path.lstrip('/')}"
    }
    with suppress(ValueError):  # no path leads from one of Windows's drives to another
        relative = Path(os.path.relpath(audio, folder)).as_posix()
        links["RELATIVE_MEDIA_URL"] = relative if relative.startswith("../") else f"./{relative}"
    return " ".join(f'{name}="{escaped(_as_xml_can_hold(url))}"' for name, url in links.items())


def _as_xml_can_hold(url: str) -> str:
    """Only control characters and bytes that are not UTF-8 have no other way to be written."""
    return _UNWRITABLE.sub(lambda found: quote(os.fsencode(found[0])), url)


def format_textgrid(tiers: Tiers, seconds: float) -> str:
    seconds = round(max([seconds, *(one.end for tier in tiers.values() for one in tier)]), 3)
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', ""]
    lines += [
        "xmin = 0",
        f"xmax = {seconds}",
        "tiers? <exists>",
        f"size = {len(tiers)}",
        "item []:",
    ]
    for number, (name, labels) in enumerate(tiers.items(), 1):
        intervals = list(_with_gaps(_in_sequence(labels), seconds))
        lines += [
            f"    item [{number}]:",
            '        class = "IntervalTier"',
            f"        name = {_praat_string(name)}",
            "        xmin = 0",
            f"        xmax = {seconds}",
            f"        intervals: size = {len(intervals)}",
        ]
        for place, (start, end, text) in enumerate(intervals, 1):
            lines += [
                f"        intervals [{place}]:",
                f"            xmin = {start}",
                f"            xmax = {end}",
                f"            text = {_praat_string(text)}",
            ]
    return "\n".join(lines) + "\n"


def format_audacity(labels: Iterable[Label]) -> str:
    return "".join(
        f"{start:.3f}\t{end:.3f}\t{' '.join(text.split())}\n" for start, end, text in sorted(labels)
    )


def format_srt(labels: Iterable[Label], *, may_overlap: bool = False) -> str:
    labels = sorted(labels) if may_overlap else _in_sequence(labels)
    return "".join(
        f"{number}\n{_srt_time(start)} --> {_srt_time(end)}\n{text}\n\n"
        for number, (start, end, text) in enumerate(labels, 1)
    )


def format_ctm(words: Iterable[TimedWord]) -> str:
    with TemporaryDirectory() as scratch:
        write_ctm(path := Path(scratch, "ctm"), words)
        return path.read_text(encoding="utf-8")


def format_turns(name: str, turns: Iterable[Turn], channels: Mapping[str, int]) -> str:
    """As NIST's RTTM."""
    return "".join(
        f"SPEAKER {name} {channels.get(speaker, 1)} {start:.2f} {end - start:.2f} "
        f"<NA> <NA> {'_'.join(speaker.split())} <NA> <NA>\n"
        for start, end, speaker in turns
    )


def _in_sequence(labels: Iterable[Label]) -> Iterator[Label]:
    """A tier allows no overlaps, so a label starts no earlier than the one before ends."""
    reached = 0.0
    for start, end, text in sorted(labels):
        start, end = max(reached, round(start, 3)), round(end, 3)
        if end > start:
            yield Label(start, end, text)
            reached = end


def _with_gaps(labels: Iterable[Label], seconds: float) -> Iterator[Label]:
    reached = 0.0
    for label in labels:
        if label.start > reached:
            yield Label(reached, label.start, "")
        yield label
        reached = label.end
    if seconds > reached:
        yield Label(reached, seconds, "")


def _praat_string(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _srt_time(seconds: float) -> str:
    whole, milliseconds = divmod(round(1000 * seconds), 1000)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02},{milliseconds:03}"
