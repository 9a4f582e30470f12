"""Finding the speech in a recording, and cutting it into segments that can be decoded.

Losing a word costs more than decoding noise. So whatever is louder than the background is kept,
unless no voice is heard anywhere near it.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from earmark.archive.turns import Listening, Span, Turn
from earmark.corpus.audio import probe
from earmark.corpus.utterance import Utterance
from earmark.listening.channels import channels_differ, own_frames
from earmark.listening.speakers import tell_apart
from earmark.listening.tracks import (
    DIGITAL_SILENCE,
    SECOND,
    Track,
    is_loud,
    read_levels,
    read_track,
    runs,
)

# A phrase may have pauses of half a second, and the faint edges of words lengthen them.
_SHORTEST_BREAK = round(0.7 * SECOND)
_PADDING = round(0.4 * SECOND)
_SHORTEST, _LONGEST = SECOND // 5, 30 * SECOND
_OVERLAP = round(1.5 * SECOND)  # on each side of a cut that has no break to fall in
_TURN_OVERLAP, _SHORTEST_PIECE = round(0.7 * SECOND), 3 * SECOND  # where the speaker changes
_LONGEST_PAUSE, _TURN_PADDING = round(1.5 * SECOND), SECOND // 10  # in a turn, and around it
_SURE_VOICE, _FAINT_VOICE = 0.65, 0.3  # chances
_WORD = round(0.7 * SECOND)
_LONGEST_BURST = 3 * SECOND


class Speech(NamedTuple):
    """Of one channel, or of all mixed."""

    channel: int | None
    seconds: float  # of the whole recording
    spans: list[Span]  # to decode, in order
    turns: list[Turn]
    passed_over: float  # seconds of sound without a voice


def listen(audio: Path, options: Listening) -> list[Speech]:
    """For each channel that is decoded apart. No two channels share a speaker."""
    found: list[Speech] = []
    for channel, own in _channels(audio, options.channels).items():
        track = read_track(audio, channel, keep_music=options.music == "keep")
        earlier = len({turn.speaker for one in found for turn in one.turns})
        found.append(_speech(track, channel, own, options.speakers or None, earlier))
    return found


def find_speech(audio: Path) -> tuple[list[Span], float]:
    """The segments that loudness alone gives, and the recording's length, in seconds."""
    [speech] = listen(audio, Listening(music="keep", speakers=1, channels="mix"))
    return speech.spans, speech.seconds


def _channels(audio: Path, choice: str | None) -> dict[int | None, np.ndarray | bool]:
    """With the frames that each may claim."""
    count = probe(Utterance("", audio, "", "", None)).channels
    if count > 1 and choice != "mix":
        levels = [read_levels(audio, channel) for channel in range(1, count + 1)]
        if choice == "separate" or channels_differ(levels):
            return dict(enumerate(own_frames(levels), 1))
    return {None: True}


def _speech(
    track: Track, channel: int | None, own: np.ndarray | bool, count: int | None, earlier: int
) -> Speech:
    sound = is_loud(track.levels) & own
    loud = sound & (_near_a_voice(track.voice, SECOND) | _in_a_call(sound, track.voice))
    steady = uniform_filter1d(loud.astype(np.float32), 5) > 0.5
    spoken = np.flatnonzero(steady & _near_a_voice(track.voice, SECOND // 2))
    spoken = spoken if len(spoken) else np.flatnonzero(loud)  # whatever is decoded has a speaker
    turns = list(_turns(spoken, tell_apart(track.cepstra, spoken, count), len(loud)))
    changes = [after[0] for before, after in pairwise(turns) if before[2] != after[2]]
    spans = [
        Span(first / SECOND, last / SECOND)
        for stretch in _stretches(loud, track.levels > DIGITAL_SILENCE)
        for piece in _by_speaker(*stretch, changes)
        for first, last in _divide(track.levels, *piece)
    ]
    named = [Turn(start / SECOND, end / SECOND, f"S{earlier + n + 1}") for start, end, n in turns]
    passed_over = int(np.diff(runs(sound & ~loud, _SHORTEST_BREAK)).sum()) / SECOND
    return Speech(channel, track.seconds, spans, named, passed_over)


def _near_a_voice(chances: np.ndarray, reach: int) -> np.ndarray:
    """Music sounds like a voice here and there, but seldom for half a second on end."""
    chances = chances.astype(np.float32)
    sure = uniform_filter1d(chances, _WORD) > _SURE_VOICE
    near = maximum_filter1d(chances > _FAINT_VOICE, 2 * reach + 1)
    for start, end in runs(near):
        near[start:end] = sure[start:end].any()
    return near


def _in_a_call(sound: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """A word or two between pauses gives the detector too little to be sure of."""
    inside = np.zeros(len(sound), bool)
    for start, end in runs(sound, 2 * _SHORTEST_BREAK):
        inside[start:end] = (
            end - start <= _LONGEST_BURST and chances[start:end].max() > _FAINT_VOICE
        )
    return inside


def _turns(frames: np.ndarray, speakers: np.ndarray, length: int) -> Iterator[tuple[int, int, int]]:
    """First frame, end frame and speaker. A short pause is shared by the turns on each side."""
    if not len(frames):
        return
    is_long = np.diff(frames) > _LONGEST_PAUSE
    cuts = np.flatnonzero(is_long | (np.diff(speakers) != 0))
    before, after = frames[cuts] + 1, frames[cuts + 1]
    middles = (before + after) // 2
    starts = np.r_[
        frames[0] - _TURN_PADDING, np.where(is_long[cuts], after - _TURN_PADDING, middles)
    ]
    ends = np.r_[
        np.where(is_long[cuts], before + _TURN_PADDING, middles), frames[-1] + _TURN_PADDING
    ]
    columns = starts.clip(min=0), ends.clip(max=length), speakers[np.r_[cuts, -1]]
    yield from zip(*(column.tolist() for column in columns), strict=True)


def _stretches(loud: np.ndarray, audible: np.ndarray) -> Iterator[tuple[int, int]]:
    """The frames between breaks, padded as far as halfway to the next stretch."""
    starts, ends = runs(loud, _SHORTEST_BREAK - 1).T
    limits = np.r_[0, (ends[:-1] + starts[1:]) // 2, len(loud)]
    starts, ends = (
        np.maximum(starts - _PADDING, limits[:-1]),
        np.minimum(ends + _PADDING, limits[1:]),
    )
    for start, end in zip(starts, ends, strict=True):
        # Digital silence is unlike anything in training, and would skew the speaker's mean.
        first, last = (start + np.flatnonzero(audible[start:end])[[0, -1]]).tolist()
        if last + 1 - first >= _SHORTEST:
            yield first, last + 1


def _by_speaker(start: int, end: int, changes: Sequence[int]) -> Iterator[tuple[int, int]]:
    """So that models adapt to each. The pieces overlap, as a change may be placed in a word."""
    for change in changes:
        if start + _SHORTEST_PIECE <= change <= end - _SHORTEST_PIECE:
            yield start, change + _TURN_OVERLAP
            start = change - _TURN_OVERLAP
    yield start, end


def _divide(levels: np.ndarray, start: int, end: int) -> Iterator[tuple[int, int]]:
    """Cut at the quietest moments. The pieces overlap, so that a phrase is whole in one."""
    while end - start > _LONGEST:
        earliest = start + _LONGEST // 2
        choices = levels[earliest : start + _LONGEST - _OVERLAP]
        quietness = np.convolve(choices, np.ones(_SHORTEST), "valid")
        cut = earliest + int(quietness.argmin()) + _SHORTEST // 2
        yield start, cut + _OVERLAP
        start = cut - _OVERLAP
    yield start, end
