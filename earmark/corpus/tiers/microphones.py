"""Finding the recordings of an annotation file, and the one that is nearest each speaker."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from earmark.corpus.readers.media import AudioByStem, is_audio, is_file, is_recording, stem_key
from earmark.corpus.readers.reading import Reading
from earmark.corpus.tiers.tier import Annotations, Interval, Link
from earmark.errors import InputError

_SAMPLES = 4  # intervals of a speaker that are listened to
_OWN_POWER = 4.0  # 6 dB over every other microphone
_SOUND_SUFFIXES = (".wav", ".flac", ".mp3", ".m4a", ".ogg", ".opus", ".aif", ".aiff", ".sph")
# What is added to a recording's name: talk.en.srt, talk_labels.txt, talk.wav.annotations.eaf
_ADDITION = re.compile(r"(?i)(\.[^\W\d][\w-]*|[ _-](labels?|transcript|subtitles|export))$")
_UNNAMED = re.compile(r"(?i)labels? ?(track)? ?\d*")  # as Audacity offers to call its labels


class Voice(NamedTuple):
    """What one tier has of one speaker's."""

    speaker: str
    turns: list[Interval]
    source: Path


class Recording(NamedTuple):
    audio: Path
    origin: float = 0.0


def recordings_of(file: Annotations, audio: AudioByStem) -> list[Recording]:
    """Those that are there, best first. Links go stale, so names are tried after paths."""
    source, origin = file.source, file.links[0].origin if file.links else 0.0
    paths = {link: _paths(link, source.parent) for link in file.links}
    by_name = {link: [_as_file(source.parent, p.name) for p in paths[link]] for link in paths}
    found: dict[Link, Recording] = {}
    for find, places in ((_at_path, paths), (audio.beside, by_name), (audio.nearest, by_name)):
        for link in (link for link in places if link not in found):
            if path := next(filter(None, map(find, places[link])), None):
                found[link] = Recording(path, link.origin)
        if not found and places is by_name and (path := find(source)):
            return [Recording(path, origin)]
    if found:
        distinct: dict[tuple[Path, str], Recording] = {}
        for one in found.values():
            distinct.setdefault((one.audio.parent, stem_key(one.audio)), one)
        return list(distinct.values())
    if path := namesake(source, audio):
        return [Recording(path, origin)]
    if own := _named_after_speakers(file, audio):
        return own
    if _UNNAMED.fullmatch(source.stem) and len(beside := audio.in_folder(source.parent)) == 1:
        return [Recording(beside[0], origin)]
    linked = (spellings[-1].name for spellings in by_name.values())
    names = dict.fromkeys([*linked, f"{source.stem}.wav"])
    raise InputError(f"found no audio; put {' or '.join(names)} beside this file", source)


def namesake(source: Path, audio: AudioByStem) -> Path | None:
    """The recording whose name the file has, or has with something added."""
    stem, shorter = "", source.stem
    while shorter and shorter != stem:
        if path := audio.nearest(source.parent / f"{shorter}.wav"):
            return path
        stem, shorter = shorter, _ADDITION.sub("", shorter)
    return None


def _paths(link: Link, folder: Path) -> list[Path]:
    urls = (re.sub(r"^file:(//)?(/(?=\w:))?", "", url).replace("\\", "/") for url in link.spellings)
    return [folder / spelling for url in urls for spelling in (url, unquote(url))]


def _at_path(path: Path) -> Path | None:
    return path if is_file(path) and is_recording(path) else None


def _as_file(folder: Path, name: str) -> Path:
    """Some formats leave off the extension."""
    has_suffix = is_audio(Path(name)) or re.search(r"\.[A-Za-z]\w{1,3}$", name)
    return folder / (name if has_suffix else f"{name}.wav")


def _named_after_speakers(file: Annotations, audio: AudioByStem) -> list[Recording]:
    """Such as talk_Ana.wav and talk_Bo.wav, for talk.TextGrid."""
    speakers = dict.fromkeys(tier.speaker or tier.name for tier in file.filled)
    stems = (f"{file.source.stem}{joint}{name}" for name in speakers for joint in "_-. ")
    paths = (audio.beside(file.source.parent / f"{stem}.wav") for stem in stems)
    return [Recording(path) for path in paths if path]


def own_recordings(
    voices: Sequence[Voice], file: Annotations, recordings: list[Recording], reading: Reading
) -> list[Recording]:
    """Each voice's own, where the file has one for each: by its name, or else by listening."""
    # Without video, whose sound is the room's.
    choices = [one for one in recordings if one.audio.suffix.lower() in _SOUND_SUFFIXES]
    places = [_named_after(voice.speaker, [one.audio for one in choices]) for voice in voices]
    if None in places and len(choices) > 1 and len(voices) > 1:
        heard = _loudest(voices, choices)
        places = [
            loudest if named is None else named
            for named, loudest in zip(places, heard, strict=True)
        ]
        if unplaced := [
            v.speaker for v, place in zip(voices, places, strict=True) if place is None
        ]:
            names = ", ".join(one.audio.name for one in choices)
            reading.warn(
                f"cannot tell which of {names} is the microphone of {' or '.join(unplaced)}, so "
                f"{recordings[0].audio.name} is read; put each speaker's name in their file's name",
                file.source,
            )
    own = [recordings[0] if place is None else choices[place] for place in places]
    linked = [_paths(link, Path())[-1] for link in file.links]
    for voice, recording in zip(voices, own, strict=True):
        place = _named_after(voice.speaker, linked)
        if place is not None and stem_key(linked[place]) not in (
            stem_key(r.audio) for r in recordings
        ):
            cause = f"{linked[place].name} is missing, so {voice.speaker} is read from"
            reading.warn(f"{cause} {recording.audio.name}", file.source)
    return own


def _named_after(speaker: str, files: Sequence[Path]) -> int | None:
    """The place of the only one of several files that has the speaker's name in its own."""

    def parts(name: str) -> str:
        words = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", name).casefold())
        return f" {' '.join(words)} "

    places = [place for place, file in enumerate(files) if parts(speaker) in parts(file.stem)]
    return places[0] if len(places) == 1 and len(files) > 1 else None


def _loudest(voices: Sequence[Voice], choices: Sequence[Recording]) -> list[int | None]:
    """Against the other voices in the same recording, since recorders differ in their gain."""
    from earmark.corpus.audio import mean_power  # NumPy is too slow to import for every form

    try:
        powers = [[mean_power(c.audio, list(_spans(v.turns, c))) for v in voices] for c in choices]
    except InputError:
        return [None] * len(voices)  # the corpus check reports broken audio
    shares = ([power / (sum(own) or 1) for power in own] for own in powers)
    return [_clearly_greatest(list(own)) for own in zip(*shares, strict=True)]


def own_channel(turns: Sequence[Interval], recording: Recording) -> int | None:
    """The channel of this speaker's microphone. Tier order is no guide to it, so listen."""
    from earmark.corpus.audio import channel_powers

    try:
        powers = channel_powers(recording.audio, list(_spans(turns, recording)))
    except InputError:
        return None
    place = _clearly_greatest(powers)
    return None if place is None else place + 1


def _spans(turns: Sequence[Interval], recording: Recording) -> Iterator[tuple[float, float]]:
    for one in turns[:: max(1, len(turns) // _SAMPLES)][:_SAMPLES]:
        start = max(0.0, one.start + recording.origin)
        yield start, min(one.end + recording.origin, start + 3)


def _clearly_greatest(powers: list[float]) -> int | None:
    ranked = sorted(powers, reverse=True)
    is_clear = len(ranked) > 1 and ranked[0] > _OWN_POWER * ranked[1]
    return powers.index(ranked[0]) if is_clear else None
