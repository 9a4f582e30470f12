"""The transform that fMPE trains: an offset to each frame, from it and its neighbours.

Offsets are linear in frames' posteriors under a few Gaussians, and their places within those.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
import scipy.sparse
from scipy.special import softmax

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.estimation import accumulate, flat_mixtures, update_mixtures
from kaldi_bridge.errors import FormatError
from kaldi_bridge.formats.gmm import Mixtures
from kaldi_bridge.lattice.lattice import ranges
from kaldi_bridge.parallel import batches

FORMAT_VERSION = 1
# Each context has a projection of its own, which is averaged over these neighbouring frames.
CONTEXTS = ((0,), (-1,), (1,), (-3, -2), (2, 3), (-5, -4), (4, 5), (-8, -7, -6), (6, 7, 8))
POSTERIOR_SCALE = 5.0  # of the posterior itself, beside the many values of the frame's place
NEAREST = 2  # Gaussians that describe a frame
_CLUSTERED_FRAMES, _UTTERANCES = 50_000, 32


@dataclass(frozen=True)
class Offsets:
    anchors: Mixtures  # one mixture, for all speech
    projection: np.ndarray  # anchors × (1 + features) × (contexts × features)

    @classmethod
    def start(cls, frames: np.ndarray, gaussians: int) -> "Offsets":
        """Offsets of zero."""
        sample = frames[:: len(frames) // _CLUSTERED_FRAMES + 1].copy()
        anchors, pdfs = flat_mixtures(sample, 1), np.zeros(len(sample), np.int32)
        for size in [gaussians, 0] * (gaussians.bit_length() + 1):
            anchors = update_mixtures(anchors, accumulate(anchors, sample, pdfs, 1), size)
        shape = len(anchors.weights), anchors.dim + 1, len(CONTEXTS) * anchors.dim
        return cls(anchors, np.zeros(shape, np.float32))

    def apply(self, speech: Speech) -> Speech:
        moved = speech.frames.copy()
        for rows, spread in _parts(speech):
            projected = np.zeros((len(rows), self.projection.shape[2]), np.float32)
            for anchor, near, described in self._describe(speech.frames[rows]):
                projected[near] += described @ self.projection[anchor]
            moved[rows] += spread @ projected.reshape(-1, self.anchors.dim)
        return replace(speech, frames=moved)

    def gradient(self, speech: Speech, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The projection's gradient, from the moved frames', and the sum of its terms' sizes."""
        signed, sizes = np.zeros((2, *self.projection.shape), np.float32)
        for rows, spread in _parts(speech):
            of_projected = (spread.T @ slopes[rows]).reshape(len(rows), -1)
            for anchor, near, described in self._describe(speech.frames[rows]):
                signed[anchor] += described.T @ (own := of_projected[near])
                sizes[anchor] += np.abs(described.T) @ np.abs(own)
        return signed, sizes

    def _describe(self, frames: np.ndarray) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Each anchor, the frames that are near it, and what it says of them."""
        means, variances = self.anchors.means, self.anchors.variances
        scores = frames @ (means / variances).T - frames**2 @ (0.5 / variances).T
        scores += self.anchors.log_constants
        nearest = np.argsort(-scores, axis=1)[:, :NEAREST]
        posteriors = softmax(np.take_along_axis(scores, nearest, axis=1), axis=1)
        for anchor, (mean, variance) in enumerate(zip(means, variances, strict=True)):
            near, rank = np.nonzero(nearest == anchor)
            places = (frames[near] - mean) / np.sqrt(variance)
            described = np.column_stack([np.full(len(near), POSTERIOR_SCALE), places])
            yield anchor, near, (posteriors[near, rank, None] * described).astype(np.float32)

    def write(self, path: Path) -> None:
        anchors = self.anchors
        np.savez(
            path,
            format_version=FORMAT_VERSION,
            weights=anchors.weights,
            means=anchors.means,
            variances=anchors.variances,
            projection=self.projection,
        )

    @classmethod
    def read(cls, path: Path) -> "Offsets":
        try:
            with path.open("rb") as stream, np.load(stream) as stored:
                if stored["format_version"] != FORMAT_VERSION:
                    raise FormatError(f"{path}: another version made this transform; train again")
                parts = [stored[name] for name in ("weights", "means", "variances")]
                return cls(Mixtures(np.array([0, len(parts[0])]), *parts), stored["projection"])
        except (BadZipFile, EOFError, KeyError, ValueError):
            raise FormatError(f"{path}: this is not a whole fMPE transform") from None


def _parts(speech: Speech) -> Iterator[tuple[np.ndarray, scipy.sparse.csr_array]]:
    """Some utterances' frames, and the matrix that takes their contexts' outputs to offsets.

    A part has one speaker, so that rounding does not depend on who else is in the set.
    """
    for own in speech.by_speaker().values():
        for part in map(np.array, batches(own, _UTTERANCES)):
            starts, ends = speech.offsets[part], speech.offsets[part + 1]
            yield ranges(starts, ends), _spread(np.repeat(part, ends - starts))


def _spread(utterances: np.ndarray) -> scipy.sparse.csr_array:
    """`utterances` says whose each frame is, as no context reaches into another."""
    taps = [(number, gap, len(gaps)) for number, gaps in enumerate(CONTEXTS) for gap in gaps]
    contexts, gaps, widths = np.array(taps).T
    length = len(utterances)
    others = np.arange(length)[:, None] + gaps
    within = others.clip(0, length - 1)
    frames, used = np.nonzero((others == within) & (utterances[within] == utterances[:, None]))
    columns = others[frames, used] * len(CONTEXTS) + contexts[used]
    values = (1 / widths[used]).astype(np.float32)
    return scipy.sparse.csr_array((values, (frames, columns)), (length, length * len(CONTEXTS)))
