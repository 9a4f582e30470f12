"""A subspace GMM (Povey et al., 2011), and the `final.mdl` of Kaldi's sgmm2 that holds one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from kaldi_bridge.formats.gmm import Mixtures, read_mixture, write_mixture
from kaldi_bridge.formats.limits import LARGEST_COST
from kaldi_bridge.formats.stream import Reader, Writer
from kaldi_bridge.formats.transitions import TransitionModel


@dataclass(frozen=True)
class Background:
    """A mixture of full-covariance Gaussians for all of speech: the UBM."""

    weights: np.ndarray
    means: np.ndarray
    precisions: np.ndarray

    @cached_property
    def scaled_means(self) -> np.ndarray:
        return np.einsum("ide,ie->id", self.precisions, self.means)

    @cached_property
    def log_constants(self) -> np.ndarray:
        """Each weighted Gaussian's log density at the origin."""
        distances = (self.scaled_means * self.means).sum(axis=1)
        return np.log(self.weights) + log_peaks(self.precisions) - distances / 2


@dataclass(frozen=True)
class Sgmm:
    """A pdf mixes the substates of its group, and a substate mixes the Gaussians that all share.

    For a substate's vector v and a speaker's vector s, Gaussian i has the mean M[i] v + N[i] s,
    and a weight in proportion to exp(w[i] v + u[i] s).
    """

    background: Background  # chooses the few Gaussians that are evaluated on a frame
    precisions: np.ndarray  # Gaussians × features × features
    phone_means: np.ndarray  # M
    phone_weights: np.ndarray  # w
    speaker_means: np.ndarray  # N
    speaker_weights: np.ndarray  # u
    groups: np.ndarray  # of each pdf
    offsets: np.ndarray  # group g has the substates offsets[g]:offsets[g + 1]
    vectors: np.ndarray  # v
    shares: np.ndarray  # of its group's substates in each pdf, padded with zeros

    @property
    def dim(self) -> int:
        return self.precisions.shape[1]

    @property
    def speaker_dim(self) -> int:
        return self.speaker_weights.shape[1]

    @property
    def substates_of_pdf(self) -> np.ndarray:
        return np.diff(self.offsets)[self.groups]


def log_peaks(precisions: np.ndarray) -> np.ndarray:
    """Each Gaussian's log density at its mean."""
    return np.linalg.slogdet(precisions / (2 * np.pi))[1] / 2


def read_sgmm_model(path: Path) -> tuple[TransitionModel, Sgmm]:
    """One with speaker vectors and speaker-dependent weights, as both engines make it."""
    reader = Reader.of_object(path)
    transitions = TransitionModel.read_from(reader)
    with np.errstate(all="ignore"):
        try:
            sgmm = _read_sgmm(reader)
        except ValueError:  # from stacking, or from a matrix that is not positive definite
            reader.fail("the SGMM's parts differ in size, or it has an impossible covariance")
    if len(sgmm.groups) != transitions.num_pdfs:
        reader.fail(f"the SGMM has {len(sgmm.groups)} pdfs, not {transitions.num_pdfs}")
    return transitions, sgmm


def _read_sgmm(reader: Reader) -> Sgmm:
    def count(token: str) -> int:
        reader.expect(token)
        return reader.count()

    def arrays(token: str, read: Callable[[], np.ndarray], number: int) -> list[np.ndarray]:
        reader.expect(token)
        found = [read().astype(float) for _ in range(number)]
        if not all(one.size and (np.abs(one) < LARGEST_COST).all() for one in found):
            reader.fail(f"{token} is empty or has an impossible value")
        return found

    reader.expect("<SGMM>")
    pdfs, dim, gaussians = count("<NUMSTATES>"), count("<DIMENSION>"), count("<NUMGAUSS>")
    reader.expect("<DIAG_UBM>")
    read_mixture(reader)  # only a shortcut to the full one
    reader.expect("<FULL_UBM>")
    reader.expect("<FullGMM>")
    arrays("<GCONSTS>", reader.vector, 1)
    [weights] = arrays("<WEIGHTS>", reader.vector, 1)
    [scaled_means] = arrays("<MEANS_INVCOVARS>", reader.matrix, 1)
    broad = np.stack(arrays("<INV_COVARS>", reader.symmetric, gaussians))
    reader.expect("</FullGMM>")
    precisions = np.stack(arrays("<SigmaInv>", reader.symmetric, gaussians))
    phone_means = np.stack(arrays("<M>", reader.matrix, gaussians))
    speaker_means = np.stack(arrays("<N>", reader.matrix, gaussians))
    [phone_weights] = arrays("<w>", reader.matrix, 1)
    [speaker_weights] = arrays("<u>", reader.matrix, 1)
    reader.expect("<PDF2GROUP>")
    groups = reader.integers().astype(np.int64)
    if len(groups) != pdfs or not 0 <= groups.min() <= groups.max() < pdfs:
        reader.fail("a pdf is in an impossible group")
    vectors = arrays("<v>", reader.matrix, groups.max() + 1)
    shares = arrays("<c>", reader.vector, pdfs)
    reader.expect("<n>", "</SGMM>")  # normalisers follow from the rest

    sizes, phone_dim = np.array([len(own) for own in vectors]), vectors[0].shape[1]
    fitting = (
        weights.shape == (gaussians,),
        scaled_means.shape == (gaussians, dim),
        broad.shape == precisions.shape == (gaussians, dim, dim),
        phone_means.shape == (gaussians, dim, phone_dim),
        phone_weights.shape == (gaussians, phone_dim),
        speaker_means.shape == (gaussians, dim, speaker_weights.shape[1]),
        len(speaker_weights) == gaussians,
        np.array_equal([len(own) for own in shares], sizes[groups]),
    )
    if not all(fitting):
        reader.fail("the SGMM's parts differ in size")
    if min(own.min() for own in (weights, *shares)) <= 0:
        reader.fail("a weight of the SGMM is not positive")
    np.linalg.cholesky([broad, precisions])
    means = np.linalg.solve(broad, scaled_means[..., None])[..., 0]
    padded = np.zeros((pdfs, sizes.max()))
    padded[np.arange(sizes.max()) < sizes[groups, None]] = np.concatenate(shares)
    return Sgmm(
        Background(weights, means, broad),
        precisions,
        phone_means,
        phone_weights,
        speaker_means,
        speaker_weights,
        groups,
        np.cumsum([0, *sizes]),
        np.concatenate(vectors),
        padded,
    )


def write_sgmm_model(path: Path, transitions: TransitionModel, sgmm: Sgmm) -> None:
    writer, background = Writer(), sgmm.background

    def arrays(token: str, write: Callable[[np.ndarray], None], *values: np.ndarray) -> None:
        writer.token(token)
        for one in values:
            write(one)

    transitions.write_to(writer)
    writer.token("<SGMM>")
    counts = len(sgmm.groups), sgmm.dim, len(sgmm.precisions)
    for token, count in zip(("<NUMSTATES>", "<DIMENSION>", "<NUMGAUSS>"), counts, strict=True):
        writer.token(token)
        writer.integer(count)
    writer.token("<DIAG_UBM>")
    variances = np.linalg.inv(background.precisions).diagonal(axis1=1, axis2=2)
    whole = np.array([0, len(variances)])
    write_mixture(writer, Mixtures(whole, background.weights, background.means, variances), 0)
    writer.token("<FULL_UBM>", "<FullGMM>")
    arrays("<GCONSTS>", writer.reals, background.log_constants)
    arrays("<WEIGHTS>", writer.reals, background.weights)
    arrays("<MEANS_INVCOVARS>", writer.reals, background.scaled_means)
    arrays("<INV_COVARS>", writer.symmetric, *background.precisions)
    writer.token("</FullGMM>")
    arrays("<SigmaInv>", writer.symmetric, *sgmm.precisions)
    arrays("<M>", writer.reals, *sgmm.phone_means)
    arrays("<N>", writer.reals, *sgmm.speaker_means)
    arrays("<w>", writer.reals, sgmm.phone_weights)
    arrays("<u>", writer.reals, sgmm.speaker_weights)
    arrays("<PDF2GROUP>", writer.integers, sgmm.groups)
    arrays("<v>", writer.reals, *np.split(sgmm.vectors, sgmm.offsets[1:-1]))
    rows = zip(sgmm.shares, sgmm.substates_of_pdf, strict=True)
    arrays("<c>", writer.reals, *(shares[:size] for shares, size in rows))
    writer.token("</SGMM>")
    writer.save(path)
