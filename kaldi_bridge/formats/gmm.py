"""Diagonal Gaussian mixtures, one a pdf, and the `final.mdl` that holds them."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from kaldi_bridge.formats.limits import LARGEST_COST
from kaldi_bridge.formats.stream import Reader, Writer
from kaldi_bridge.formats.transitions import TransitionModel


@dataclass(frozen=True)
class Mixtures:
    """All pdfs' Gaussians in flat arrays: pdf `p` owns rows `offsets[p]:offsets[p + 1]`."""

    offsets: np.ndarray
    weights: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    @property
    def num_pdfs(self) -> int:
        return len(self.offsets) - 1

    @property
    def dim(self) -> int:
        return self.means.shape[1]

    @cached_property
    def pdf_of_gaussian(self) -> np.ndarray:
        return np.repeat(np.arange(self.num_pdfs), np.diff(self.offsets))

    @cached_property
    def log_constants(self) -> np.ndarray:
        """Each weighted Gaussian's log density at the origin."""
        spread = np.log(2 * np.pi * self.variances) + self.means**2 / self.variances
        return np.log(self.weights) - 0.5 * spread.sum(axis=1)


def read_gmm_model(path: Path) -> tuple[TransitionModel, Mixtures]:
    reader = Reader.of_object(path)
    transitions = TransitionModel.read_from(reader)
    reader.expect("<DIMENSION>")
    dim = reader.integer()
    reader.expect("<NUMPDFS>")
    found = [read_mixture(reader) for _ in range(reader.count())]
    if len(found) != transitions.num_pdfs:
        reader.fail(f"{len(found)} mixtures for {transitions.num_pdfs} pdfs")
    weights, scaled_means, precisions = zip(*found, strict=True)
    if any(own.shape[1] != dim for own in precisions):
        reader.fail("a mixture's parts differ in size")
    with np.errstate(all="ignore"):
        variances = 1 / np.concatenate(precisions, dtype=float)
        mixtures = Mixtures(
            np.cumsum([0, *map(len, weights)]),
            np.concatenate(weights, dtype=float),
            np.concatenate(scaled_means) * variances,
            variances,
        )
        # A fault in any mean or variance shows in its Gaussian's constant. A weight may be 0.
        constants = mixtures.log_constants
        unused = (mixtures.weights == 0) & (constants == -np.inf)
        usable = ((np.abs(constants) < LARGEST_COST) | unused) & np.isfinite(variances).all(axis=1)
    if not usable.all() or variances.min(initial=1) < 1 / LARGEST_COST:
        reader.fail("a Gaussian has an impossible weight, mean or variance")
    return transitions, mixtures


def read_mixture(reader: Reader) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weights, means times precisions, and precisions."""
    reader.expect("<DiagGMM>")
    if reader.expect("<GCONSTS>", "<WEIGHTS>") == "<GCONSTS>":
        reader.vector()
        reader.expect("<WEIGHTS>")
    weights = reader.vector()
    reader.expect("<MEANS_INVVARS>")
    scaled_means = reader.matrix()
    reader.expect("<INV_VARS>")
    precisions = reader.matrix()
    reader.expect("</DiagGMM>")
    if not 0 < len(weights) == len(precisions) or scaled_means.shape != precisions.shape:
        reader.fail("a mixture's parts differ in size")
    return weights, scaled_means, precisions


def write_gmm_model(path: Path, transitions: TransitionModel, mixtures: Mixtures) -> None:
    writer = Writer()
    transitions.write_to(writer)
    writer.token("<DIMENSION>")
    writer.integer(mixtures.dim)
    writer.token("<NUMPDFS>")
    writer.integer(mixtures.num_pdfs)
    for pdf in range(mixtures.num_pdfs):
        write_mixture(writer, mixtures, pdf)
    writer.save(path)


def write_mixture(writer: Writer, mixtures: Mixtures, pdf: int) -> None:
    own = slice(*mixtures.offsets[pdf : pdf + 2])
    parts = {
        "<GCONSTS>": mixtures.log_constants[own],
        "<WEIGHTS>": mixtures.weights[own],
        "<MEANS_INVVARS>": mixtures.means[own] / mixtures.variances[own],
        "<INV_VARS>": 1 / mixtures.variances[own],
    }
    writer.token("<DiagGMM>")
    for token, values in parts.items():
        writer.token(token)
        writer.reals(values)
    writer.token("</DiagGMM>")
