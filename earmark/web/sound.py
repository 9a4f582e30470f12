"""A recording as a browser can play and draw it, whatever its format."""

import re
import struct
from pathlib import Path

import numpy as np

from earmark.archive.catalogue import Recording
from earmark.corpus.audio import FULL_SCALE, load_audio, probe
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError
from earmark.web.fields import Reply

_HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")
_MOST_BYTES = 2**32 - 1 - _HEADER.size  # that a WAV file can state
_HIGHEST_RATE, _LOWEST_RATE = 96000, 8000
_SECONDS_SENT = 20
_PEAKS_A_SECOND = 100


def part_of_wave(recording: Recording, wanted: str) -> Reply:
    """Some bytes of a mono WAV file that is never made whole. `wanted` is a Range header."""
    rate = probe(Utterance("", recording.audio, "", "", None)).rate
    # At its own rate, since resampling each part alone would click where two meet.
    if rate > _HIGHEST_RATE or 2 * rate * recording.seconds > _MOST_BYTES:
        rate = _LOWEST_RATE
    size = 2 * min(int(rate * recording.seconds), _MOST_BYTES // 2)
    total, asked = _HEADER.size + size, re.fullmatch(r"bytes=(\d{1,12})-(\d{0,12})", wanted)
    if not asked or not int(asked[1]) <= min(int(asked[2] or total), total - 1):
        raise InputError("ask for a range of the bytes that there are")
    first = int(asked[1])
    end = min(int(asked[2] or total) + 1, total, first + 2 * rate * _SECONDS_SENT)
    skipped = max(0, first - _HEADER.size) // 2
    length = max(1, -(-(end - _HEADER.size) // 2) - skipped)
    samples = _load(recording.audio, skipped / rate, (skipped + length) / rate, rate)[:length]
    samples = np.pad(samples.round().clip(-FULL_SCALE, FULL_SCALE - 1), (0, length - len(samples)))
    format_ = (b"fmt ", 16, 1, 1, rate, 2 * rate, 2, 16)
    data = _HEADER.pack(b"RIFF", total - 8, b"WAVE", *format_, b"data", size)
    data += samples.astype("<i2").tobytes()
    body = data[first - 2 * skipped : end - 2 * skipped]
    return Reply(body, "audio/wav", part=f"bytes {first}-{end - 1}/{total}")


def peaks(audio: Path, start: float, end: float) -> list[int]:
    """The height of the wave in each hundredth of a second, where full scale is 1,000."""
    samples, step = np.abs(_load(audio, start, end, _LOWEST_RATE)), _LOWEST_RATE // _PEAKS_A_SECOND
    steps = np.pad(samples, (0, -len(samples) % step)).reshape(-1, step)
    return np.ceil(1000 / FULL_SCALE * steps.max(axis=1)).astype(int).tolist()


def _load(audio: Path, start: float, end: float, rate: int) -> np.ndarray:
    return load_audio(Utterance("", audio, "", "", None, start, end), rate)
