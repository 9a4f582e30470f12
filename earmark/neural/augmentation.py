"""Random changes to chunks of normalised frames, drawn anew for every batch.

Speed and vocal tract length are perturbed on the mel spectrum rather than on the audio, so each
chunk has factors of its own and nothing is extracted or aligned twice.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_FREQUENCY_MASKS, _WIDEST_FREQUENCY_MASK = 2, 0.2  # as a share of the spectrum
_FRAMES_PER_TIME_MASK, _LONGEST_TIME_MASK = 64, 12
_CHANNEL_DEVIATION = 0.2
_ONLY_FILTERBANK = 0.5  # the share of chunks that lose the other inputs, which are never warped
_COLUMNS_MASKED = 0.1  # of those other inputs


class Filterbank(NamedTuple):
    """The first columns of the inputs: any mel bins, then any pitch that goes with them."""

    centres: np.ndarray = np.zeros(0)  # in hertz
    columns: int = 0


@dataclass(frozen=True)
class Augmentation:
    filterbank: Filterbank
    speed: float = 0.0  # the largest relative change
    vtlp: float = 0.0
    masking: bool = False

    def speeds(self, chunks: int, random: np.random.Generator) -> np.ndarray:
        """How fast to read each chunk."""
        return 1 + random.uniform(-self.speed, self.speed, chunks)

    def apply(self, chunks: np.ndarray, speeds: np.ndarray, random: np.random.Generator) -> None:
        """Change chunks that were read at these speeds, in place."""
        centres, columns = self.filterbank
        spectra, others = chunks[..., : len(centres)], chunks[..., columns:]
        if spectra.size and (self.speed or self.vtlp):
            warps = speeds * (1 + random.uniform(-self.vtlp, self.vtlp, len(chunks)))
            spectra[:] = spectra @ warp_matrices(centres, warps)
        if not self.masking:
            return
        count, length, bins = spectra.shape
        masks = -(-length // _FRAMES_PER_TIME_MASK)
        if bins:
            spectra += _channels(count, bins, random)
            widest = int(_WIDEST_FREQUENCY_MASK * bins)
            spectra *= _unmasked(count, bins, _FREQUENCY_MASKS, widest, random)[:, None]
            others *= random.random((count, 1, 1)) >= _ONLY_FILTERBANK
        others *= random.random((count, 1, others.shape[-1])) >= _COLUMNS_MASKED
        longest = min(_LONGEST_TIME_MASK, length // 8)
        chunks *= _unmasked(count, length, masks, longest, random)[..., None]


def warp_matrices(centres: np.ndarray, warps: np.ndarray) -> np.ndarray:
    """For each warp, the matrix that moves what a spectrum has at f hertz to warp × f."""
    bins = np.arange(len(centres))
    sources = np.interp(centres / warps[:, None], centres, bins)
    return np.maximum(1 - np.abs(sources[:, None] - bins[:, None]), 0, dtype=np.float32)


def _channels(count: int, bins: int, random: np.random.Generator) -> np.ndarray:
    """Smooth changes of level across the spectrum, as other microphones would give."""
    ripples = np.cos(np.outer(np.arange(4), np.linspace(0, np.pi, bins)))
    return _CHANNEL_DEVIATION * random.standard_normal((count, 1, 4)) / [1, 2, 2, 2] @ ripples


def _unmasked(
    count: int, size: int, masks: int, widest: int, random: np.random.Generator
) -> np.ndarray:
    widths = random.integers(widest + 1, size=(count, masks, 1))
    places = np.arange(size) - random.integers(size - widths + 1)
    return np.logical_and.reduce((places < 0) | (places >= widths), axis=1)
