"""Checking and keeping what a listener says: marks, corrected lines and speakers' names."""

import unicodedata
from collections.abc import Sequence

from earmark.archive.corrections import Correction, Name, correcting
from earmark.archive.holdings import Holdings
from earmark.archive.lines import Text
from earmark.archive.results import Hit
from earmark.archive.turns import speaker_at
from earmark.archive.verdicts import VERDICTS, Mark, record_verdict
from earmark.errors import InputError
from earmark.limits import LONGEST_CORRECTION, LONGEST_CORRECTION_SECONDS, LONGEST_NAME

_SLACK = 0.3  # seconds of another correction that a new one may cover, and is then trimmed by


def mark(holdings: Holdings, hit: Hit, verdict: str | None) -> None:
    if verdict not in (*VERDICTS, None):
        raise InputError("a verdict is right or wrong, or none at all")
    own = {name: value for name, value in vars(hit).items() if name in Mark.__annotations__}
    own |= {"recording": holdings.key_of(hit.recording), "verdict": verdict}
    record_verdict(holdings.folder, Mark(**own, model=holdings.catalogue.model_id))


def correct(
    holdings: Holdings, key: str, channel: int | None, start: float, end: float, text: str | None
) -> None:
    """It replaces the corrections that it covers, and refuses to cut into one."""
    recording, channels = holdings.recordings[key], [one.number for one in holdings.channels(key)]
    if not (0 <= start < min(end, recording.seconds) and end - start <= LONGEST_CORRECTION_SECONDS):
        raise InputError(
            f"a line must start within the {recording.seconds:.2f} s of {recording.name}, and end "
            f"at most {LONGEST_CORRECTION_SECONDS} s later"
        )
    if channel not in channels and (channel, channels) != (1, [None]):
        choice = f"give one of {', '.join(map(str, channels))}" if channels[0] else "they are mixed"
        raise InputError(f"that is not a channel of {recording.name}; {choice}")
    typed = _one_line(text or "", LONGEST_CORRECTION)
    line = Correction(key, channels[0] and channel, start, min(end, recording.seconds), typed)
    with correcting(holdings.folder) as corrections:
        earlier = corrections.overlapping(line)
        for one in earlier if text is not None else ():
            if one.start < start - _SLACK or one.end > end + _SLACK:
                cause = f"this cuts into the line corrected from {one.start:g} to {one.end:g} s"
                raise InputError(f"{cause}; cover all of that, or take it back first")
        if text is None and not earlier:
            raise InputError(f"{recording.name} has no correction from {start:g} to {end:g} s")
        corrections.lines = [one for one in corrections.lines if one not in earlier]
        corrections.lines += [] if text is None else [line]


def name_speaker(
    holdings: Holdings, key: str, texts: Sequence[Text], speaker: str, name: str | None
) -> None:
    """`speaker` is a label such as S1, or the name that it has now."""
    theirs = [
        (text.found, found)
        for text in texts
        for found, named in zip(text.found.turns, text.turns, strict=True)
        if speaker in (found.speaker, named.speaker)
    ]
    if not theirs:
        raise InputError(f"{holdings.recordings[key].name} has no speaker “{speaker}”")
    name = _one_line(name or "", LONGEST_NAME)
    longest = {
        t.speaker: (c, t) for c, t in sorted(theirs, key=lambda one: one[1].end - one[1].start)
    }
    with correcting(holdings.folder) as corrections:
        for label, (channel, turn) in longest.items():
            corrections.names = [
                one
                for one in corrections.names
                if (one.recording, one.channel) != (key, channel.number)
                or speaker_at(channel.turns, one.time) != label
            ]
            if name:
                corrections.names.append(
                    Name(key, channel.number, (turn.start + turn.end) / 2, name)
                )


def _one_line(text: str, most: int) -> str:
    if len(text := " ".join(text.split())) > most:
        raise InputError(f"the text has over {most:,} characters")
    if control := next((c for c in text if unicodedata.category(c) in ("Cc", "Cs")), None):
        raise InputError(f"the text holds U+{ord(control):04X}, which is not a character to keep")
    return text
