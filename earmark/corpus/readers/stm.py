"""NIST STM files: `file channel speaker start end [<labels>] words`."""

import re
from pathlib import Path

from earmark.corpus.readers.media import AudioByStem, is_audio
from earmark.corpus.readers.reading import Entry, Reading, parse_channel, parse_seconds
from earmark.errors import InputError
from earmark.limits import DEEPEST_NESTING

_LABELS = re.compile(r"^<(?:[^<>\s]*,[^<>\s]*|[oO]|)>\s*")  # <o,f0,male>, but not <laugh>
_ALTERNATIVES = re.compile(r"\{([^{}/]*)/[^{}]*\}")
_NOT_SPEECH = ("ignore_time_segment_in_scoring", "inter_segment_gap")


def read_stm(path: Path, audio: AudioByStem, reading: Reading) -> list[Entry]:
    reading.account.forms["STM"] += 1
    entries = []
    for number, line in reading.lines(path):
        if line.startswith(";;") or any(marker in line.lower() for marker in _NOT_SPEECH):
            continue
        with reading.skipping_faults(path, number):
            fields = line.split(maxsplit=5)
            if len(fields) < 5:
                raise InputError("expected: file, channel, speaker, start, end, words")
            name, channel, speaker, start, end, *words = fields
            expected = path.parent / (name if is_audio(Path(name)) else f"{name}.wav")
            entries.append(
                Entry(
                    audio.nearest(expected) or expected,
                    _first_alternatives(_LABELS.sub("", "".join(words))),
                    path,
                    number,
                    parse_seconds(start),
                    parse_seconds(end),
                    parse_channel(channel),
                    speaker,
                )
            )
    return entries


def _first_alternatives(text: str) -> str:
    """`{ a / b }` allows either, and `@` among them is nothing. They may be nested."""

    def first(choice: re.Match[str]) -> str:
        return " ".join(word for word in choice[1].split() if word != "@")

    for _ in range(DEEPEST_NESTING):
        text, count = _ALTERNATIVES.subn(first, text)
        if not count:
            break
    return text.strip()
