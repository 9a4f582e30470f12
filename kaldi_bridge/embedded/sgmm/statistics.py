"""What an SGMM's updates need to know of the frames that are assigned to its pdfs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.likelihoods import fast_exp
from kaldi_bridge.embedded.sgmm.background import select_gaussians
from kaldi_bridge.embedded.sgmm.likelihoods import (
    FAINTEST,
    Projected,
    Scorer,
    Voices,
    runs,
    shifted,
)
from kaldi_bridge.embedded.sgmm.quadratics import scatters
from kaldi_bridge.formats.sgmm import Background, Sgmm
from kaldi_bridge.jit import vector_kernel
from kaldi_bridge.parallel import batches, parallel_map

_CHUNK_FRAMES = 4096
_PARTS, _FEWEST_CHUNKS = 16, 8  # fixed, so that sums do not depend on the number of threads
_NEGLIGIBLE = np.float32(1e-4)  # of a frame, for one Gaussian of one substate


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
        speech, speakers = self.speech, list[str]()
        chunk_of_utterance, lengths = np.empty(len(speech), np.int32), np.diff(speech.offsets)
        for speaker, own in speech.by_speaker().items():
            numbers = (lengths[own].cumsum() - lengths[own]) // _CHUNK_FRAMES
            chunk_of_utterance[own] = len(speakers) + numbers
            speakers += [speaker] * (numbers[-1] + 1)
        owners = np.repeat(chunk_of_utterance, lengths)[times]
        ends = np.bincount(owners, minlength=len(speakers)).cumsum()
        members = np.split(np.argsort(owners, kind="stable"), ends[:-1])
        return [Chunk(who, own) for who, own in zip(speakers, members, strict=True) if len(own)]

    def part(self, targets: Targets) -> tuple[np.ndarray, np.ndarray, Targets]:
        """Just the targets' frames and their Gaussians, and the targets with times among those."""
        rows, places = np.unique(targets.times, return_inverse=True)
        return self.speech.frames[rows], self.selected[rows], targets._replace(times=places)


class Sums(NamedTuple):
    """Over all speakers. x is a frame less its speaker's shift, and v a substate's vector."""

    counts: np.ndarray  # substates × Gaussians
    pdf_counts: np.ndarray  # laid out like the model's shares
    directions: np.ndarray  # of the projected frames, for each substate
    moments: np.ndarray  # of x [x, v, 1]ᵀ, for each Gaussian
    log_likelihood: np.ndarray

    @classmethod
    def zeros(cls, sgmm: Sgmm) -> "Sums":
        (substates, size), gaussians = sgmm.vectors.shape, len(sgmm.precisions)
        moments = gaussians, sgmm.dim, sgmm.dim + size + 1
        shapes = (substates, gaussians), sgmm.shares.shape, (substates, size), moments, (1,)
        return cls(*(np.zeros(shape) for shape in shapes))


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
    sgmm, scorer = voices.sgmm, voices.scorer(chunk.speaker)
    frames, selected, own = material.part(targets.only(chunk.members))
    projected, substate_counts = scorer.project(frames, selected), np.zeros(len(sgmm.vectors))
    mixed = np.zeros((selected.size, sgmm.vectors.shape[1] + 1), np.float32)
    _share_out(scorer, projected, own, *runs(sgmm.groups[own.pdfs]), sums, substate_counts, mixed)
    used = np.flatnonzero(mixed[:, -1])
    order, bounds = runs(projected.gaussians[used])
    totals = _add_moments(scorer, projected, frames, mixed, used[order], bounds, sums.moments)
    means = np.einsum("ids,is->id", sgmm.phone_means, totals[:, sgmm.dim : -1])
    return SpeakerSums(totals[:, -1], substate_counts, totals[:, : sgmm.dim] - means)


def score_targets(voices: Voices, material: Material, targets: Targets, threads: int) -> np.ndarray:
    """The log-likelihood of each target's frame under its pdf."""
    scores = np.empty(len(targets.times))

    def work(chunk: Chunk) -> None:
        scorer = voices.scorer(chunk.speaker)
        frames, selected, own = material.part(targets.only(chunk.members))
        by_group = runs(scorer.groups[own.pdfs])
        scores[chunk.members] = _score_all(scorer, scorer.project(frames, selected), own, *by_group)

    list(parallel_map(work, material.chunks(targets.times), threads))
    return scores


@vector_kernel
def _score_group(
    scorer: Scorer, projected: Projected, targets: Targets, members: np.ndarray, scores: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Score some targets whose pdfs share their substates.

    Gives the directions of their projected rows, and each row's posterior for each substate.
    """
    count, group = projected.selected, scorer.groups[targets.pdfs[members[0]]]
    first, end = scorer.offsets[group], scorer.offsets[group + 1]
    directions = np.empty((len(members) * count, scorer.vectors.shape[1]), np.float32)
    for n in range(len(members)):
        top = targets.times[members[n]] * count
        source = projected.directions[top : top + count].ravel()
        copy = directions[n * count : (n + 1) * count].ravel()
        for s in range(len(source)):
            copy[s] = source[s]
    posteriors = np.dot(directions, scorer.vectors[first:end].T)
    for n in range(len(members)):
        top, shares = targets.times[members[n]] * count, scorer.shares[targets.pdfs[members[n]]]
        own = posteriors[n * count : (n + 1) * count]
        flat, peak, total = own.ravel(), np.float32(-1e30), np.float32(0)
        for k in range(count):
            normalisers = scorer.normalisers[projected.gaussians[top + k], first:end]
            constant, best = projected.constants[top + k], np.float32(-1e30)
            for m in range(end - first):
                own[k, m] += normalisers[m] + constant
                best = max(best, own[k, m])
            peak = max(peak, best)
        for s in range(len(flat)):
            flat[s] = fast_exp(max(flat[s] - peak, FAINTEST))
        for k in range(count):
            for m in range(end - first):
                own[k, m] *= shares[m]
        for s in range(len(flat)):
            total += flat[s]
        scale = np.float32(targets.weights[members[n]] / total)
        for s in range(len(flat)):
            flat[s] = flat[s] * scale if flat[s] * scale > _NEGLIGIBLE else np.float32(0)
        scores[members[n]] = peak + np.log(total)
    return directions, posteriors


@vector_kernel
def _score_all(
    scorer: Scorer, projected: Projected, targets: Targets, order: np.ndarray, bounds: np.ndarray
) -> np.ndarray:
    scores = np.empty(len(order))
    for run in range(len(bounds) - 1):
        _score_group(scorer, projected, targets, order[bounds[run] : bounds[run + 1]], scores)
    return scores


@vector_kernel
def _share_out(
    scorer: Scorer,
    projected: Projected,
    targets: Targets,
    order: np.ndarray,
    bounds: np.ndarray,
    sums: Sums,
    substate_counts: np.ndarray,
    mixed: np.ndarray,
) -> None:
    """Add up by substate. `mixed` gets each projected row's weighted sum of [v, 1]."""
    count, scores = projected.selected, np.empty(len(order))
    for run in range(len(bounds) - 1):
        members = order[bounds[run] : bounds[run + 1]]
        directions, posteriors = _score_group(scorer, projected, targets, members, scores)
        first, size = scorer.offsets[scorer.groups[targets.pdfs[members[0]]]], posteriors.shape[1]
        vectors = np.dot(posteriors, scorer.vectors[first : first + size])
        _add_into(sums.directions[first : first + size], np.dot(posteriors.T, directions))
        for n in range(len(members)):
            t, pdf = targets.times[members[n]], targets.pdfs[members[n]]
            sums.log_likelihood[0] += targets.weights[members[n]] * scores[members[n]]
            for k in range(count):
                row, weight = t * count + k, np.float32(0)
                for m in range(size):
                    share = posteriors[n * count + k, m]
                    if share > 0:
                        weight += share
                        substate_counts[first + m] += share
                        sums.pdf_counts[pdf, m] += share
                        sums.counts[first + m, projected.gaussians[row]] += share
                if weight > 0:
                    for s in range(vectors.shape[1]):
                        mixed[row, s] += vectors[n * count + k, s]
                    mixed[row, -1] += weight


@vector_kernel
def _add_moments(
    scorer: Scorer,
    projected: Projected,
    frames: np.ndarray,
    mixed: np.ndarray,
    order: np.ndarray,
    bounds: np.ndarray,
    moments: np.ndarray,
) -> np.ndarray:
    """Add up by Gaussian. Gives each one's weighted sum of [x, v, 1]."""
    gaussians, dim, width = moments.shape
    totals = np.zeros((gaussians, width))
    for run in range(len(bounds) - 1):
        rows = order[bounds[run] : bounds[run + 1]]
        gaussian, weighted = projected.gaussians[rows[0]], np.empty((len(rows), width), np.float32)
        own = shifted(scorer, frames, rows, projected.selected, gaussian)
        for n in range(len(rows)):
            weight, source, tail = mixed[rows[n], -1], mixed[rows[n]], weighted[n, dim:]
            for d in range(dim):
                weighted[n, d] = weight * own[n, d]
            for s in range(len(tail)):
                tail[s] = source[s]
            for d in range(width):
                totals[gaussian, d] += weighted[n, d]
        _add_into(moments[gaussian], np.dot(own.T, weighted))
    return totals


@vector_kernel
def _add_into(total: np.ndarray, more: np.ndarray) -> None:
    """Numba's own `+=` is slow, to compile and to run."""
    for row in range(len(total)):
        for column in range(total.shape[1]):
            total[row, column] += more[row, column]
