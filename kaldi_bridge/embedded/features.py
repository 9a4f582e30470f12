"""PLP, MFCC and filterbank features as Kaldi defines them, with its pitch and voicing."""

import zlib
from functools import cache

import kaldi_native_fbank as knf
import numpy as np
import scipy.fft

from kaldi_bridge.data import FRAME_SECONDS
from kaldi_bridge.engine import SHORTEST_SECONDS, FeatureOptions

_WINDOW_SECONDS = 0.025
_PRE_EMPHASIS = 0.97
_LOWEST_HERTZ = 20.0
_CEPSTRA = 13
_LIFTER = 1 + 11 * np.sin(np.pi * np.arange(_CEPSTRA) / 22)
_FLOOR = np.finfo(np.float32).eps


def compute_features(wave: np.ndarray, options: FeatureOptions) -> np.ndarray | None:
    """A row every 10 ms, or None for audio too short to hold a word."""
    if len(wave) < SHORTEST_SECONDS * options.sample_rate:
        return None
    log_energy, powers = _spectra(wave, options)
    parts = [_spectral_features(log_energy, powers, options)]
    if options.pitch:
        parts.append(_pitch_features(wave, options.sample_rate))
    if options.filterbank_bins:
        parts.append(np.log(_mel_energies(powers, options.sample_rate, options.filterbank_bins)))
    length = min(map(len, parts))
    return np.hstack([part[:length] for part in parts], dtype=np.float32)


def mel_centres(rate: int, bins: int) -> np.ndarray:
    """The frequency of each bin of a filterbank, in hertz."""
    return _mel_filters(rate, 2, bins)[1]


def _spectra(wave: np.ndarray, options: FeatureOptions) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's log energy and power spectrum."""
    size, shift = (int(options.sample_rate * s) for s in (_WINDOW_SECONDS, FRAME_SECONDS))
    if options.dither:
        # Seeded by the audio, so that features depend on nothing else.
        noise = np.random.default_rng(zlib.crc32(wave.tobytes()))
        wave = wave + options.dither * noise.standard_normal(len(wave), np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(wave.astype(np.float32), size)[::shift]
    frames = frames - frames.mean(axis=1, keepdims=True)
    log_energy = np.log(np.maximum(np.einsum("ts,ts->t", frames, frames), _FLOOR))
    frames[:, 1:] -= _PRE_EMPHASIS * frames[:, :-1]
    frames[:, 0] *= 1 - _PRE_EMPHASIS
    frames *= (np.hanning(size) ** 0.85).astype(np.float32)
    padded = 1 << (size - 1).bit_length()
    spectrum = scipy.fft.rfft(frames, padded)[:, :-1]
    return log_energy, spectrum.real**2 + spectrum.imag**2


def _mel_energies(powers: np.ndarray, rate: int, bins: int) -> np.ndarray:
    return np.maximum(powers @ _mel_filters(rate, 2 * powers.shape[1], bins)[0], _FLOOR)


def _spectral_features(
    log_energy: np.ndarray, powers: np.ndarray, options: FeatureOptions
) -> np.ndarray:
    energies = _mel_energies(powers, options.sample_rate, options.mel_bins)
    if options.kind == "fbank":
        return np.log(energies)
    if options.kind == "mfcc":
        cepstra = scipy.fft.dct(np.log(energies), norm="ortho")[:, 1:_CEPSTRA]
    else:
        cepstra = _plp_cepstra(energies, mel_centres(options.sample_rate, options.mel_bins))
    return np.column_stack([log_energy, cepstra * _LIFTER[1:]])


@cache
def _mel_filters(rate: int, fft_size: int, bins: int) -> tuple[np.ndarray, np.ndarray]:
    """Triangles evenly spaced in mels, one a column, and their centres in hertz."""
    lowest, highest = np.log1p(np.array([_LOWEST_HERTZ, rate / 2]) / 700)
    edges = np.linspace(lowest, highest, bins + 2)
    mels = np.log1p(np.arange(fft_size // 2) * rate / fft_size / 700)
    filters = 1 - np.abs(mels[:, None] - edges[1:-1]) / (edges[1] - edges[0])
    return filters.clip(min=0).astype(np.float32), 700 * np.expm1(edges[1:-1])


def _plp_cepstra(energies: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Cepstra 1 to 12 of an all-pole fit to the spectrum as it is heard (Hermansky, 1990)."""
    square = centres**2
    sensitivity = (square / (square + 1.6e5)) ** 2 * (square + 1.44e6) / (square + 9.61e6)
    loudness = np.pad((energies * sensitivity) ** 0.33333, ((0, 0), (1, 1)), mode="edge")
    correlation = scipy.fft.dct(loudness, type=1)[:, :_CEPSTRA].T

    # Levinson-Durbin, on all frames at once.
    predictor, error = np.zeros_like(correlation), correlation[0]
    predictor[0] = 1
    for n in range(1, _CEPSTRA):
        reflection = -(predictor[:n] * correlation[n:0:-1]).sum(axis=0) / error
        predictor[1 : n + 1] += reflection * predictor[n - 1 :: -1][:n]
        error = error * np.maximum(1 - reflection**2, 1e-5)

    cepstra = np.zeros_like(predictor)
    for n in range(1, _CEPSTRA):
        earlier = np.arange(1, n)[:, None] * cepstra[1:n] * predictor[n - 1 : 0 : -1]
        cepstra[n] = -predictor[n] - earlier.sum(axis=0) / n
    return cepstra[1:].T


def _pitch_features(wave: np.ndarray, rate: int) -> np.ndarray:
    """Voicing, normalised log pitch and its slope."""
    extraction, processing = knf.PitchExtractionOptions(), knf.ProcessPitchOptions()
    extraction.samp_freq = rate
    processing.delta_pitch_noise_stddev = 0  # the library's noise cannot be seeded
    return knf.compute_and_process_kaldi_pitch(extraction, processing, wave.tolist())
