"""What an SGMM's updates need to know of the frames that are assigned to its pdfs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.sgmm.background import select_gaussians
from kaldi_bridge.embedded.sgmm.likelihoods import (
    Projected,
    Scorer,
    Voices,
    rows_by_gaussian,
    score_pdf,
    shifted,
)
from kaldi_bridge.embedded.sgmm.quadratics import scatters
from kaldi_bridge.formats.sgmm import Background, Sgmm
from kaldi_bridge.jit import vector_kernel
from kaldi_bridge.parallel import batches, parallel_map

_CHUNK_FRAMES = 4096
_PARTS, _FEWEST_CHUNKS = 16, 8  # fixed, so that sums do not depend on the number of threads
_NEGLIGIBLE = 1e-4  # of a frame, for one Gaussian of one substate


class Targets(NamedTuple):
    """Frames, each with a pdf and a weight. A frame may come several times."""

    times: np.ndarray
    pdfs: np.ndarray
    weights: np.ndarray

    @classmethod
    def of_labels(cls, pdfs: np.ndarray) -> "Targets":
        """From a pdf for every frame; -1 skips one."""
        times = np.flatnonzero(pdfs >= 0)
        return cls(times, pdfs[times].astype(np.int64), np.ones(len(times)))

    def only(self, chosen: np.ndarray) -> "Targets":
        return Targets(*(column[chosen] for column in self))


class Chunk(NamedTuple):
    """Some targets of one speaker, by their numbers."""

    speaker: str
    members: np.ndarray


@dataclass(frozen=True)
class Material:
    """Speech with the Gaussians selected for each frame, which training does not change."""

    speech: Speech
    selected: np.ndarray

    @classmethod
    def of(cls, speech: Speech, background: Background, threads: int) -> "Material":
        return cls(speech, select_gaussians(background, speech.frames, threads))

    def chunks(self, times: np.ndarray) -> list[Chunk]:
        speech, speakers = self.speech, []
        chunk_of_utterance, lengths = np.empty(len(speech), np.int32), np.diff(speech.offsets)
        for speaker, own in speech.by_speaker().items():
            numbers = (lengths[own].cumsum() - lengths[own]) // _CHUNK_FRAMES
            chunk_of_utterance[own] = len(speakers) + numbers
            speakers += [speaker] * (numbers[-1] + 1)
        owners = np.repeat(chunk_of_utterance, lengths)[times]
        ends = np.bincount(owners, minlength=len(speakers)).cumsum()
        members = np.split(np.argsort(owners, kind="stable"), ends[:-1])
        return [Chunk(who, own) for who, own in zip(speakers, members, strict=True) if len(own)]

    def part(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The distinct frames at these times, their Gaussians, and each time's place among them."""
        rows, places = np.unique(times, return_inverse=True)
        return self.speech.frames[rows], self.selected[rows], places


class Sums(NamedTuple):
    """Over all speakers. x is a frame less its speaker's shift, and v a substate's vector."""

    counts: np.ndarray  # substates × Gaussians
    pdf_counts: np.ndarray  # laid out like the model's shares
    directions: np.ndarray  # of the projected frames, for each substate
    moments: np.ndarray  # of x [x, v]ᵀ, for each Gaussian
    log_likelihood: np.ndarray

    @classmethod
    def zeros(cls, sgmm: Sgmm) -> "Sums":
        (substates, size), gaussians = sgmm.vectors.shape, len(sgmm.precisions)
        moments = gaussians, sgmm.dim, sgmm.dim + size
        shapes = (substates, gaussians), sgmm.shares.shape, (substates, size), moments, 1
        return cls(*map(np.zeros, shapes))


class SpeakerSums(NamedTuple):
    counts: np.ndarray  # of each Gaussian
    substate_counts: np.ndarray
    residuals: np.ndarray  # of frames less their means, for each Gaussian


class Statistics(NamedTuple):
    """`Sums`, and then what involves the speakers' vectors s."""

    counts: np.ndarray
    pdf_counts: np.ndarray
    directions: np.ndarray
    moments: np.ndarray
    log_likelihood: np.ndarray
    boosts: np.ndarray  # substates × Gaussians: how the speakers there tilt its weights
    residuals: np.ndarray  # for each Gaussian, times sᵀ
    speaker_scatters: np.ndarray  # of s, for each Gaussian
    surpluses: np.ndarray  # each Gaussian's frames beyond those that its weights expect, times s
    expected_scatters: np.ndarray  # of s, over the expected frames


def accumulate(voices: Voices, material: Material, targets: Targets, threads: int) -> Statistics:
    def work(chunks: Sequence[Chunk]) -> Statistics:
        sums = Sums.zeros(voices.sgmm)
        each = [add_chunk(voices, material, targets, chunk, sums) for chunk in chunks]
        counts, substate_counts, residuals = map(np.array, zip(*each, strict=True))
        vectors = np.array([voices.vector(chunk.speaker) for chunk in chunks])
        boosts = voices.boosts(vectors)
        scaled = substate_counts / (boosts @ voices.weights.T)
        expected = scaled @ voices.weights * boosts
        return Statistics(
            *sums,
            scaled.T @ boosts,
            np.tensordot(residuals, vectors, (0, 0)),
            scatters(vectors, counts),
            (counts - expected).T @ vectors,
            scatters(vectors, expected),
        )

    chunks = material.chunks(targets.times)
    parts = batches(chunks, max(_FEWEST_CHUNKS, -(-len(chunks) // _PARTS)))
    return Statistics(*added(parallel_map(work, parts, threads)))


def added(tuples: Iterable[Sequence[np.ndarray]]) -> Sequence[np.ndarray]:
    """Field by field, into the first."""
    return reduce(lambda total, more: list(map(np.add, total, more, total)), tuples)


def add_chunk(
    voices: Voices, material: Material, targets: Targets, chunk: Chunk, sums: Sums
) -> SpeakerSums:
    sgmm, scorer, own = voices.sgmm, voices.scorer(chunk.speaker), targets.only(chunk.members)
    frames, selected, places = material.part(own.times)
    projected, substate_counts = scorer.project(frames, selected), np.zeros(len(sgmm.vectors))
    shares = _share_out(scorer, projected, own._replace(times=places), sums, substate_counts)
    counts, totals = _add_moments(scorer, projected, frames, *shares, sums.moments)
    means = np.einsum("ids,is->id", sgmm.phone_means, totals[:, sgmm.dim :])
    return SpeakerSums(counts, substate_counts, totals[:, : sgmm.dim] - means)


def score_pairs(
    voices: Voices, material: Material, times: np.ndarray, pdfs: np.ndarray, threads: int
) -> np.ndarray:
    """The log-likelihood of each of these frames under the pdf beside it."""
    scores = np.empty(len(times))

    def work(chunk: Chunk) -> None:
        scorer = voices.scorer(chunk.speaker)
        frames, selected, places = material.part(times[chunk.members])
        projected = scorer.project(frames, selected)
        scores[chunk.members] = _score_pairs(scorer, projected, places, pdfs[chunk.members])

    list(parallel_map(work, material.chunks(times), threads))
    return scores


@vector_kernel
def _score_pairs(
    scorer: Scorer, projected: Projected, times: np.ndarray, pdfs: np.ndarray
) -> np.ndarray:
    posteriors = np.empty(scorer.shares.shape[1] * projected.selected, np.float32)
    scores = np.empty(len(times))
    for n in range(len(times)):
        scores[n] = score_pdf(scorer, projected, times[n], pdfs[n], posteriors)
    return scores


@vector_kernel
def _share_out(
    scorer: Scorer, projected: Projected, targets: Targets, sums: Sums, substate_counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Add up by substate. Gives each projected row's weight, and its weighted sum of vectors."""
    count = projected.selected
    posteriors = np.empty(scorer.shares.shape[1] * count, np.float32)
    weights, vectors = np.zeros_like(projected.constants), np.zeros_like(projected.directions)
    for n in range(len(targets.times)):
        t, pdf, weight = targets.times[n], targets.pdfs[n], targets.weights[n]
        sums.log_likelihood[0] += weight * score_pdf(scorer, projected, t, pdf, posteriors)
        first = scorer.offsets[scorer.groups[pdf]]
        for m in range(scorer.offsets[scorer.groups[pdf] + 1] - first):
            vector, total = scorer.vectors[first + m], sums.directions[first + m]
            for k in range(count):
                share, row = np.float32(weight * posteriors[m * count + k]), t * count + k
                if share < _NEGLIGIBLE:
                    continue
                weights[row] += share
                substate_counts[first + m] += share
                sums.pdf_counts[pdf, m] += share
                sums.counts[first + m, projected.gaussians[row]] += share
                direction, mixed = projected.directions[row], vectors[row]
                for s in range(len(vector)):
                    total[s] += share * direction[s]
                for s in range(len(vector)):
                    mixed[s] += share * vector[s]
    return weights, vectors


@vector_kernel
def _add_moments(
    scorer: Scorer,
    projected: Projected,
    frames: np.ndarray,
    weights: np.ndarray,
    vectors: np.ndarray,
    moments: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Add up by Gaussian. Gives each one's count, and its weighted sum of [x, v]."""
    gaussians, dim, width = moments.shape
    counts, totals = np.zeros(gaussians), np.zeros((gaussians, width))
    used = np.flatnonzero(weights)
    order, bounds = rows_by_gaussian(projected.gaussians[used], gaussians)
    for gaussian in np.flatnonzero(np.diff(bounds)):
        rows, total = used[order[bounds[gaussian] : bounds[gaussian + 1]]], totals[gaussian]
        own = shifted(frames, rows // projected.selected, scorer.shifts[gaussian])
        weighted = np.empty((len(rows), width), np.float32)
        for n in range(len(rows)):
            weight, vector, tail = weights[rows[n]], vectors[rows[n]], weighted[n, dim:]
            counts[gaussian] += weight
            for d in range(dim):
                weighted[n, d] = weight * own[n, d]
            for s in range(len(vector)):
                tail[s] = vector[s]
            for d in range(width):
                total[d] += weighted[n, d]
        product, moment = np.dot(own.T, weighted).ravel(), moments[gaussian].ravel()
        for d in range(len(moment)):
            moment[d] += product[d]
    return counts, totals
