"""From annotation files to utterances."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from earmark.corpus.conventions import ignored_mark
from earmark.corpus.naming import is_nobody, recording_names
from earmark.corpus.readers.media import AudioByStem
from earmark.corpus.readers.reading import Entry, Reading
from earmark.corpus.tiers import microphones
from earmark.corpus.tiers.choice import Decision, decide
from earmark.corpus.tiers.explaining import explain
from earmark.corpus.tiers.microphones import Recording, Voice
from earmark.corpus.tiers.names import without_role
from earmark.corpus.tiers.profile import is_name_code
from earmark.corpus.tiers.speakers import speaker_during
from earmark.corpus.tiers.tier import Annotations, Role, Tier, phrases
from earmark.corpus.tiers.timing import Timeline
from earmark.errors import InputError


def annotated_entries(
    files: Sequence[Annotations], audio: AudioByStem, reading: Reading, *, strict: bool = False
) -> list[Entry]:
    """A file that cannot be used is skipped, or if `strict` raises."""
    decisions = decide(files, reading.options)
    explain(decisions, reading)
    entries: list[Entry] = []
    local: list[Entry] = []
    for decision in (one for one in decisions if not one.is_open):
        try:
            own = _entries(decision, microphones.recordings_of(decision.file, audio), reading)
        except InputError as error:
            if strict:
                raise
            reading.skip(error.cause, error.path or decision.file.source, error.line)
            continue
        entries += own
        lasting = {name for tier in decision.speech for name in _lasting_names(tier)}
        local += [one for one in own if is_name_code(one.speaker) and one.speaker not in lasting]
    _keep_codes_apart(local)
    return entries


def _lasting_names(tier: Tier) -> tuple[str, ...]:
    """Names that the user gave to someone, and so mean the same person in every file."""
    is_anonymous = tier.stated or (tier.participant and is_nobody(tier.participant))
    return () if is_anonymous else (tier.speaker, tier.name)


def _keep_codes_apart(entries: list[Entry]) -> None:
    """One recording's S1 is not another's."""
    recordings = Counter(speaker for speaker, _ in {(one.speaker, one.audio) for one in entries})
    names = recording_names(one.audio for one in entries)
    for one in entries:
        if recordings[one.speaker] > 1:
            one.speaker = f"{names[one.audio]}-{one.speaker}"


def _entries(decision: Decision, recordings: list[Recording], reading: Reading) -> list[Entry]:
    source = decision.file.source
    if not decision.speech:
        _explain_silence(decision, reading)
    for tier in decision.speech:
        _report_unread(tier, source, reading)
    voices, entries = _voices(decision), []
    own = microphones.own_recordings(voices, decision.file, recordings, reading)
    for (speaker, turns, source), recording in zip(voices, own, strict=True):
        channel = microphones.own_channel(turns, recording) if len(voices) > 1 else None
        for start, end, text, line, _ in turns:
            with reading.skipping_faults(source, line):
                if recording.origin:
                    start, end = (round(time + recording.origin, 3) for time in (start, end))
                    if end <= 0:
                        raise InputError("the annotation ends before the recording starts")
                where = max(0.0, start), end, channel
                entries.append(Entry(recording.audio, text, source, line, *where, speaker))
    return sorted(entries, key=lambda entry: entry.start)


def _explain_silence(decision: Decision, reading: Reading) -> None:
    file, patterns = decision.file, reading.options.tiers
    names = ", ".join(repr(tier.name) for tier in file.filled)
    if not names and (untimed := [line for tier in file.tiers for line in tier.untimed]):
        cause = "the text has no times; align it with its recording first"
        raise InputError(cause, file.source, untimed[0])
    if not names:
        reading.warn("no tier has any text", file.source)
    elif patterns:
        cause = f"no tier matches corpus.tiers ({', '.join(patterns)})"
        raise InputError(f"{cause}; those with text are {names}", file.source)
    else:
        cause = f"none of the tiers {names} seems to hold speech"
        raise InputError(f"{cause}; if one does, name it in corpus.tiers", file.source)


def _report_unread(tier: Tier, source: Path, reading: Reading) -> None:
    if tier.untimed:
        cause = f"{len(tier.untimed)} annotations of {tier.name!r} have no times, and are left out"
        reading.warn(cause, source, tier.untimed[0])
    for mark in set(tier.ignored):
        reading.account.record(ignored_mark(mark), "")


def _voices(decision: Decision) -> list[Voice]:
    turns = Timeline(one for tier in decision.read_as(Role.SPEAKERS) for one in tier.intervals)
    voices: list[Voice] = []
    for tier in decision.speech:
        holds_words = decision.verdicts[tier].role is Role.WORDS
        fallback = tier.speaker
        if not fallback and len(decision.speech) > 1 and not tier.stated:
            fallback = (holds_words and without_role(tier.name)) or tier.name
        # Toolbox's imports have both `unknown` and the template's `@SP1`.
        if tier.participant and is_nobody(tier.participant) and is_name_code(fallback):
            fallback = fallback if len(decision.speech) > 1 else ""
        intervals = [
            one._replace(speaker=one.speaker or speaker_during(one, turns) or fallback)
            for one in tier.intervals
        ]
        if holds_words and not tier.parent:
            intervals = list(phrases(intervals))
        by_speaker = defaultdict(list)
        for one in intervals:
            by_speaker[one.speaker].append(one)
        voices += [Voice(*own, tier.source or decision.file.source) for own in by_speaker.items()]
    return voices
