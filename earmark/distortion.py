"""Speech as worse recordings would have it: muffled, echoing, noisy or badly coded.

Samples are on the scale of 16-bit integers. Only `faster` changes their number.
"""

import io

import numpy as np
import scipy.signal
import soundfile
import soxr

from earmark.corpus.audio import FULL_SCALE

_CODECS = ("GSM610", "G721_32", "ULAW")
_TELEPHONE_RATE = 8000


def distort(
    wave: np.ndarray, rate: int, other_voice: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Some of the distortions, each by chance and at a strength of its own."""
    wave = faster(wave, rate, random.choice([0.9, 0.95, 1.05, 1.1]))
    if random.random() < 0.4:
        wave = echoing(wave, rate, random.uniform(0.15, 0.7), random.uniform(0, 12), random)
    if random.random() < 0.25:
        wave = mixed(wave, np.resize(other_voice, len(wave)), random.uniform(12, 25))
    if random.random() < 0.4:
        wave = mixed(wave, noise(len(wave), random), random.uniform(8, 25))
    if random.random() < 0.3:
        wave = band_limited(wave, rate, random.uniform(60, 300), random.uniform(2200, 5000))
    if random.random() < 0.15:
        wave = coded(wave, rate, random.choice(_CODECS))
    return (wave * 10 ** random.uniform(-0.5, 0.2)).astype(np.float32)


def faster(wave: np.ndarray, rate: int, factor: float) -> np.ndarray:
    return soxr.resample(wave, rate * factor, rate)


def band_limited(wave: np.ndarray, rate: int, low: float, high: float) -> np.ndarray:
    band = scipy.signal.butter(4, (low, min(high, 0.49 * rate)), "bandpass", fs=rate, output="sos")
    return scipy.signal.sosfilt(band, wave)


def echoing(
    wave: np.ndarray, rate: int, seconds: float, decibels: float, random: np.random.Generator
) -> np.ndarray:
    """In a room whose echo is `decibels` under the voice, and falls by 60 more in `seconds`."""
    length = round(seconds * rate)
    response = random.standard_normal(length) * np.geomspace(1, 1e-3, length)
    return mixed(wave, scipy.signal.oaconvolve(wave, response)[: len(wave)], decibels)


def noise(length: int, random: np.random.Generator) -> np.ndarray:
    """Anything from a hiss to a rumble."""
    return scipy.signal.lfilter([1], [1, -random.uniform(0, 0.99)], random.standard_normal(length))


def mixed(wave: np.ndarray, other: np.ndarray, decibels: float) -> np.ndarray:
    """With another sound, so far under it."""
    return wave + other * (wave.std() / (other.std() + 1e-9) * 10 ** (-decibels / 20))


def coded(wave: np.ndarray, rate: int, codec: str) -> np.ndarray:
    """Through a telephone's codec, by libsndfile's name for it."""
    narrow = soxr.resample(wave / FULL_SCALE, rate, _TELEPHONE_RATE).clip(-1, 1)
    soundfile.write(packed := io.BytesIO(), narrow, _TELEPHONE_RATE, codec, format="WAV")
    packed.seek(0)
    heard = soxr.resample(soundfile.read(packed, len(narrow))[0], _TELEPHONE_RATE, rate)
    return np.resize(heard, len(wave)) * FULL_SCALE
