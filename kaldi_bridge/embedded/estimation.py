"""Maximum-likelihood estimation of mixtures and transitions from aligned frames."""

import heapq
from typing import NamedTuple

import numpy as np

from kaldi_bridge.embedded.likelihoods import Scorer, load_frame, score_pdf, scratch_for
from kaldi_bridge.formats.gmm import Mixtures
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.jit import vector_kernel
from kaldi_bridge.parallel import parallel_map

_FEWEST_FRAMES_TO_KEEP = 5
_FEWEST_FRAMES_TO_SPLIT = 20  # for each Gaussian
_OCCUPANCY_POWER = 0.25  # a pdf's share of the Gaussians grows as this power of its frames
_SPLIT_DEVIATIONS = 0.15
_VARIANCE_PRIOR_FRAMES = 15  # pulls a Gaussian's variance towards the mean variance in its pdf
_VARIANCE_FLOOR = 0.01  # relative to the mean variance of all Gaussians


class Statistics(NamedTuple):
    """Each Gaussian's frames: their count, sum and sum of squares."""

    counts: np.ndarray
    sums: np.ndarray
    squares: np.ndarray
    log_likelihood: float


def accumulate(
    mixtures: Mixtures,
    frames: np.ndarray,
    pdfs: np.ndarray,
    threads: int,
    observed: np.ndarray | None = None,
) -> Statistics:
    """Share each frame among its pdf's Gaussians; pdf -1 skips it.

    With `observed`, `frames` decide the shares but those other features are summed.
    """
    scorer, observed = Scorer.of(mixtures), frames if observed is None else observed
    counts = np.zeros(len(mixtures.weights))
    moments = np.zeros((len(counts), scorer.coefficients.shape[1]))
    scores = np.zeros(mixtures.num_pdfs)

    # Each thread owns some pdfs, so sums are made in the same order however many there are.
    def work(part: int) -> None:
        _accumulate(scorer, frames, observed, pdfs, part, threads, counts, moments, scores)

    list(parallel_map(work, range(threads), threads))
    dim = mixtures.dim
    return Statistics(counts, moments[:, :dim], moments[:, dim : 2 * dim], scores.sum())


@vector_kernel
def _accumulate(
    scorer: Scorer,
    frames: np.ndarray,
    observed: np.ndarray,
    pdfs: np.ndarray,
    part: int,
    parts: int,
    counts: np.ndarray,
    moments: np.ndarray,
    scores: np.ndarray,
) -> None:
    powers, posteriors = scratch_for(scorer)
    for t in range(len(frames)):
        pdf = pdfs[t]
        if pdf < 0 or pdf % parts != part:
            continue
        load_frame(frames, t, powers)
        scores[pdf] += score_pdf(scorer, pdf, powers, posteriors)
        load_frame(observed, t, powers)
        for gaussian in range(scorer.offsets[pdf], scorer.offsets[pdf + 1]):
            share = posteriors[gaussian - scorer.offsets[pdf]]
            if share > 1e-3:
                counts[gaussian] += share
                for d in range(len(powers)):
                    moments[gaussian, d] += share * powers[d]


def flat_mixtures(frames: np.ndarray, num_pdfs: int) -> Mixtures:
    """The same single Gaussian for every pdf."""
    sample = frames[:: len(frames) // 20_000 + 1].astype(float)
    means = np.tile(sample.mean(axis=0), (num_pdfs, 1))
    variances = np.tile(sample.var(axis=0) + 1e-6, (num_pdfs, 1))
    return Mixtures(np.arange(num_pdfs + 1), np.ones(num_pdfs), means, variances)


def update_mixtures(
    old: Mixtures, statistics: Statistics, total_gaussians: int = 0, *, keep_all: bool = False
) -> Mixtures:
    """Re-estimate, drop Gaussians that starved, then split up to `total_gaussians`."""
    owner, starts, counts = old.pdf_of_gaussian, old.offsets[:-1], statistics.counts
    fed = counts >= _FEWEST_FRAMES_TO_KEEP
    frames = np.maximum(counts, 1e-3)[:, None]
    means = np.where(fed[:, None], statistics.sums / frames, old.means)
    variances = np.where(fed[:, None], statistics.squares / frames - means**2, old.variances)

    scatter, pdf_frames = variances * frames, np.add.reduceat(frames, starts)
    typical = (np.add.reduceat(scatter, starts) / pdf_frames)[owner]
    variances = (scatter + _VARIANCE_PRIOR_FRAMES * typical) / (frames + _VARIANCE_PRIOR_FRAMES)
    variances = np.maximum(variances, _VARIANCE_FLOOR * scatter.sum(axis=0) / frames.sum() + 1e-8)

    kept = keep_all | fed | (counts == np.maximum.reduceat(counts, starts)[owner])
    weights = frames[kept, 0] / np.bincount(owner[kept], frames[kept, 0])[owner[kept]]
    offsets = np.r_[0, np.bincount(owner[kept]).cumsum()]
    mixtures = Mixtures(offsets, weights, means[kept], variances[kept])
    return _split(mixtures, pdf_frames[:, 0], total_gaussians)


def _split(mixtures: Mixtures, pdf_frames: np.ndarray, total: int) -> Mixtures:
    """Halve the heaviest Gaussians of the pdfs that have fewest for their data."""
    sizes, need = np.diff(mixtures.offsets).tolist(), (pdf_frames**_OCCUPANCY_POWER).tolist()
    room = np.minimum(pdf_frames // _FEWEST_FRAMES_TO_SPLIT, 2 * np.array(sizes)).tolist()
    queue = [(size / need[pdf], pdf) for pdf, size in enumerate(sizes) if size < room[pdf]]
    heapq.heapify(queue)
    for _ in range(total - len(mixtures.weights)):
        if not queue:
            break
        pdf = heapq.heappop(queue)[1]
        sizes[pdf] += 1
        if sizes[pdf] < room[pdf]:
            heapq.heappush(queue, (sizes[pdf] / need[pdf], pdf))

    owner = mixtures.pdf_of_gaussian
    by_weight = np.lexsort((-mixtures.weights, owner))
    rank = np.arange(len(owner)) - mixtures.offsets[owner]
    halved = by_weight[rank < (sizes - np.diff(mixtures.offsets))[owner]]
    copies = np.ones(len(owner), int)
    copies[halved] = 2
    parent = np.repeat(np.arange(len(owner)), copies)
    side = (copies[parent] - 1) * np.where(np.diff(parent, prepend=-1), 1, -1)
    directions = np.random.default_rng(total).choice([-1, 1], mixtures.means.shape)
    shifts = _SPLIT_DEVIATIONS * directions * np.sqrt(mixtures.variances)
    return Mixtures(
        np.cumsum([0, *sizes]),
        (mixtures.weights / copies)[parent],
        mixtures.means[parent] + side[:, None] * shifts[parent],
        mixtures.variances[parent],
    )


def update_transitions(transitions: TransitionModel, alignment: np.ndarray) -> None:
    """Relative frequencies, floored, in the states that were seen often enough."""
    state = transitions.state[1:]
    counts = np.bincount(alignment, minlength=len(transitions.state))[1:]
    totals = np.bincount(state, counts)[state]
    probabilities = np.maximum(counts / np.maximum(totals, 1), 0.01)
    probabilities /= np.bincount(state, probabilities)[state]
    seen = totals >= _FEWEST_FRAMES_TO_KEEP
    transitions.log_probs[1:][seen] = np.log(probabilities[seen])
