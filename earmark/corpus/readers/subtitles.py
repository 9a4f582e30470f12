"""SubRip (SRT) and WebVTT subtitles.

pysubs2 is not used: it reads WebVTT's notes and cue names, and damaged time lines, as speech.
"""

import html
import re
from collections.abc import Iterator
from pathlib import Path

from earmark.corpus.readers.reading import Reading, excerpt, parse_seconds
from earmark.corpus.tiers.tier import Annotations, Interval, Role, Tier
from earmark.errors import InputError
from earmark.limits import LARGEST_ANNOTATION_BYTES

_TIMES = re.compile(r"([\d:.,]{1,30}) *-{1,2}> *([\d:.,]{1,30})(\s.*)?")
_STARTS_WITH_A_TIME = re.compile(r"\d+:\d\d[:.]\d\d\S*\s*(\W|$)")
_NOT_A_CUE = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)(\s.*)?")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*)?\s([^<>]{1,200})>")
_NAMED = re.compile(r"[->\s]{0,4}\[?(\w[^\s:\[\],?!]{0,30}(?: [^\s:\[\],?!]{1,30}){0,2})\]?:\s(.*)")
_MARKUP = re.compile(
    r"<rt>[^<]{0,200}</rt>|</?(?:[ibusvc]|font|lang|ruby|span)(?:[.\s][^<>]{0,200})?>"
    r"|<[\d:.]{1,20}>|\{\\[^{}]{0,200}\}",
    re.IGNORECASE,
)

Line = tuple[int, str]


def read_subtitles(path: Path, reading: Reading) -> list[Annotations]:
    intervals: list[Interval] = []
    for (number, times), *lines in _cues(reading.lines(path, LARGEST_ANNOTATION_BYTES), path):
        with reading.skipping_faults(path, number):
            if not (found := _TIMES.fullmatch(times)):
                raise InputError(f"{excerpt(times)} is not like 00:01:02,500 --> 00:01:04,000")
            start, end = parse_seconds(found[1]), parse_seconds(found[2])
            first, *voices = _VOICE.split(" ".join(text for _, text in lines))
            said: dict[str, str] = {}
            for speaker, text in [("", first), *zip(voices[::2], voices[1::2], strict=True)]:
                said[speaker] = f"{said.get(speaker, '')} {text}"
            for speaker, text in said.items():
                text = html.unescape(_MARKUP.sub("", re.sub(r"<br ?/?>|\\N", " ", text)))
                intervals.append(Interval(start, end, text, number, html.unescape(speaker).strip()))
    intervals = _with_named_speakers(intervals)
    return [Annotations(path, [Tier("subtitles", intervals, stated=Role.SPEECH)])]


def _with_named_speakers(cues: list[Interval]) -> list[Interval]:
    """Where most cues open with one of a few names and a colon, those are the speakers."""
    openings = [_NAMED.fullmatch(cue.text.strip()) for cue in cues]
    names = [found[1] for found in openings if found and found[1][0].isupper()]
    if 2 * len(names) < sum(bool(cue.text.strip()) for cue in cues) or len(set(names)) == len(
        names
    ):
        return cues
    known, speaker, named = set(names), "", []
    for cue, found in zip(cues, openings, strict=True):
        speaker, text = found.groups() if found and found[1] in known else (speaker, cue.text)
        named.append(cue._replace(text=text, speaker=cue.speaker or speaker))
    return named


def _cues(lines: list[Line], path: Path) -> Iterator[list[Line]]:
    """Each cue's time line, and then its text."""
    is_webvtt = bool(lines) and lines[0][1].startswith("WEBVTT")
    cue: list[Line] = []
    is_comment = False
    for at, (number, text) in enumerate(lines):
        follows_blank = at == 0 or lines[at - 1][0] < number - 1
        precedes_times = at + 1 < len(lines) and _is_times(lines[at + 1][1])
        if _is_times(text):
            yield from [cue] if cue else []
            cue, is_comment = [(number, text)], False
        elif is_webvtt and follows_blank and _NOT_A_CUE.fullmatch(text):
            is_comment = True
        elif precedes_times and _names_cue(
            text, follows_blank, lines[at + 1][0] - number, is_webvtt
        ):
            continue
        elif cue and not is_comment:
            cue.append((number, text))
        elif not is_comment:
            raise InputError(
                "expected a cue's times, like 00:01:02,500 --> 00:01:04,000", path, number
            )
    yield from [cue] if cue else []


def _is_times(text: str) -> bool:
    """Damaged ones too, which must not pass for speech."""
    return bool("-->" in text or _TIMES.fullmatch(text) or _is_pair_of_times(text))


def _is_pair_of_times(text: str) -> bool:
    return bool(_STARTS_WITH_A_TIME.match(text)) and not re.search(r"[^\W\d]{2}", text)


def _names_cue(text: str, follows_blank: bool, lines_to_times: int, is_webvtt: bool) -> bool:
    if text.isdecimal():
        return follows_blank or lines_to_times == 1
    return is_webvtt and follows_blank and lines_to_times == 1
