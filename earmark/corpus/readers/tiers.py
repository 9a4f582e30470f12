"""What ELAN and Praat share: telling which tiers hold the speech, and whose it is."""

import re
import unicodedata
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from earmark.corpus.readers.reading import Entry, Reading
from earmark.errors import InputError

# Words in tier names, as ELAN templates, Toolbox, FLEx, SayMore and aligners write them.
_TRANSCRIPT = re.compile(
    r"tx|txt|text[eo]?|trs|trans[ck]ri\w+|phrases?|utt|utterances?|sentences?|orth?\w*|speech"
)
_OTHER = re.compile(
    r"ft\w?|tr|translat\w+|tradu\w+|free|lit|gl|gls|ge|gloss\w*|mb|morph\w*|ps|pos|ref|id|segnum"
    r"|nt|notes?|comments?|words?|wd|phones?|phonemes?|syllables?|tones?|gestures?|title"
)
_CHANNEL_SAMPLES = 4  # intervals of a speaker that are listened to
_OWN_CHANNEL_POWER = 4.0  # 6 dB over every other channel


class Interval(NamedTuple):
    start: float
    end: float
    text: str
    line: int | None


@dataclass
class Tier:
    name: str
    intervals: list[Interval]  # only those with text
    participant: str = ""
    dependent: bool = False  # it annotates another tier

    @property
    def speaker(self) -> str:
        return self.participant or self.name.partition("@")[2]


def tier_entries(tiers: list[Tier], audio: Path, source: Path, reading: Reading) -> list[Entry]:
    tiers = [tier for tier in tiers if tier.intervals]
    if not tiers:
        reading.warn("no tier has any text", source)
        return []
    chosen = _named(tiers, reading.options.tiers) if reading.options.tiers else _guessed(tiers)
    several = len(chosen) > 1
    entries = []
    for tier in chosen:
        speaker = tier.speaker or (tier.name if several else "")
        channel = _own_channel(tier, audio) if several else None
        for start, end, text, line in tier.intervals:
            with reading.skipping_faults(source, line):
                entries.append(Entry(audio, text, source, line, start, end, channel, speaker))
    return sorted(entries, key=lambda entry: entry.start)


def _named(tiers: list[Tier], patterns: tuple[str, ...]) -> list[Tier]:
    def matches(name: str, pattern: str) -> bool:
        name, pattern = (unicodedata.normalize("NFC", text).lower() for text in (name, pattern))
        return name == pattern or fnmatchcase(name, pattern)

    chosen = [tier for tier in tiers if any(matches(tier.name, pattern) for pattern in patterns)]
    if not chosen:
        raise InputError(
            f"no tier matches corpus.tiers ({', '.join(patterns)}); "
            f"those with text are {_listed(tiers)}"
        )
    return chosen


def _guessed(tiers: list[Tier]) -> list[Tier]:
    """Each speaker's tiers named like a transcript, or else their independent ones."""
    possible = [tier for tier in tiers if not _is_named(tier, _OTHER)]
    named = [tier for tier in possible if _is_named(tier, _TRANSCRIPT)]
    covered = {tier.speaker for tier in named} | ({""} if named else set())
    chosen = [
        tier
        for tier in possible
        if tier in named or not (tier.dependent or tier.speaker in covered)
    ]
    if not chosen or any(_same_speech(*pair) for pair in combinations(chosen, 2)):
        raise InputError(
            f"cannot tell which of the tiers {_listed(tiers)} hold the transcript; "
            "name them in the setting corpus.tiers"
        )
    return chosen


def _is_named(tier: Tier, pattern: re.Pattern[str]) -> bool:
    words = re.findall(r"[^\W\d_]+", tier.name.partition("@")[0].lower())
    return any(pattern.fullmatch(word) for word in words if word != tier.speaker.lower())


def _same_speech(one: Tier, other: Tier) -> bool:
    """Speakers take turns, whereas a translation covers the same times as its original."""
    if one.speaker and other.speaker and one.speaker != other.speaker:
        return False
    lengths = [_time_covered(tier.intervals) for tier in (one, other)]
    overlap = sum(lengths) - _time_covered(one.intervals + other.intervals)
    return overlap > 0.9 * min(lengths)


def _time_covered(intervals: list[Interval]) -> float:
    total = reached = 0.0
    for start, end in sorted(interval[:2] for interval in intervals):
        total += max(0.0, end - max(start, reached))
        reached = max(reached, end)
    return total


def _listed(tiers: list[Tier]) -> str:
    return ", ".join(repr(tier.name) for tier in tiers)


def _own_channel(tier: Tier, audio: Path) -> int | None:
    """The channel of this speaker's microphone. Tier order is no guide to it, so listen."""
    from earmark.corpus.audio import channel_powers  # NumPy is too slow to import for every form

    step = max(1, len(tier.intervals) // _CHANNEL_SAMPLES)
    sampled = tier.intervals[::step][:_CHANNEL_SAMPLES]
    try:
        powers = channel_powers(audio, [(start, min(end, start + 3)) for start, end, *_ in sampled])
    except InputError:
        return None  # the corpus check reports broken audio
    ranked = sorted(powers, reverse=True)
    if len(ranked) > 1 and ranked[0] > _OWN_CHANNEL_POWER * ranked[1]:
        return powers.index(ranked[0]) + 1
    return None
