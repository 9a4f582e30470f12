"""Short stretches of a recording, as WAV files that anything can play."""

import io
from pathlib import Path

import numpy as np
import soundfile

from earmark.corpus.audio import FULL_SCALE, load_audio
from earmark.corpus.utterance import Utterance

_RATE = 32000


def cut_clip(audio: Path, start: float, end: float, channel: int | None = None) -> bytes:
    samples = load_audio(Utterance("", audio, "", "", None, max(0.0, start), end, channel), _RATE)
    wave = io.BytesIO()
    soundfile.write(wave, np.clip(samples / FULL_SCALE, -1, 1), _RATE, "PCM_16", format="WAV")
    return wave.getvalue()
