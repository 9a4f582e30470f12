"""Linear transforms of features: LDA, MLLT and fMLLR. Frames whose pdf is -1 are left out.

The row-by-row updates are those of Gales (1998), "Maximum likelihood linear transformations for
HMM-based speech recognition", and Gales (1999), "Semi-tied covariance matrices".
"""

import numpy as np
import scipy.linalg

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.estimation import accumulate
from kaldi_bridge.embedded.likelihoods import Scorer, load_frame, score_pdf, scratch_for
from kaldi_bridge.embedded.tying import sum_rows
from kaldi_bridge.formats.gmm import Mixtures
from kaldi_bridge.frontend import splice
from kaldi_bridge.jit import vector_kernel
from kaldi_bridge.parallel import batches, parallel_map

_FMLLR_FEWEST_FRAMES = 500
_MLLT_MOST_FRAMES = 300_000
_BLOCK = 1024


def estimate_lda(speech: Speech, pdfs: np.ndarray, context: int, dim: int) -> np.ndarray:
    """The directions of spliced frames that best separate pdfs, with unit variance within one."""
    width, classes = speech.frames.shape[1] * (2 * context + 1), int(pdfs.max()) + 1
    sums, scatter = np.zeros((classes, width)), np.zeros((width, width))
    for batch in batches(range(len(speech)), 64):
        labels = pdfs[speech.offsets[batch[0]] : speech.offsets[batch[-1] + 1]]
        spliced = np.vstack([splice(speech[u], context) for u in batch], dtype=float)[labels >= 0]
        sums += sum_rows(spliced, labels[labels >= 0], classes)
        scatter += spliced.T @ spliced
    counts = np.bincount(pdfs[pdfs >= 0], minlength=classes)
    mean = sums.sum(axis=0) / counts.sum()
    of_means = (sums.T / np.maximum(counts, 1)) @ sums / counts.sum()
    within = scatter / counts.sum() - of_means
    within += np.diag(1e-5 * np.diag(within) + 1e-10)
    _, directions = scipy.linalg.eigh(of_means - np.outer(mean, mean), within)
    return directions[:, ::-1][:, :dim].T


def estimate_mllt(
    mixtures: Mixtures, frames: np.ndarray, pdfs: np.ndarray, threads: int
) -> np.ndarray:
    """The square transform under which diagonal covariances fit best."""
    step = len(frames) // _MLLT_MOST_FRAMES + 1
    frames, pdfs = frames[::step].copy(), pdfs[::step].copy()
    precisions, _ = _frame_targets(mixtures, frames, pdfs)
    scatters = _weighted_scatters(frames[pdfs >= 0], precisions[pdfs >= 0])[:, :-1, :-1]
    counts, sums, _, _ = accumulate(mixtures, frames, pdfs, threads)
    means = mixtures.means
    # Centre each frame on its Gaussians' means: the cross terms need only per-Gaussian sums.
    for d in range(mixtures.dim):
        cross = (means / mixtures.variances[:, d : d + 1]).T @ (sums - counts[:, None] * means / 2)
        scatters[d] -= cross + cross.T
    inverses, transform = np.linalg.inv(scatters), np.eye(mixtures.dim)
    for _ in range(20):
        for d in range(mixtures.dim):
            cofactor = np.linalg.inv(transform)[:, d]
            row = inverses[d] @ cofactor
            transform[d] = row * np.sqrt(counts.sum() / (cofactor @ row))
    return transform


def estimate_fmllr(
    mixtures: Mixtures,
    speech: Speech,
    pdfs: np.ndarray,
    threads: int,
    aligned: tuple[Mixtures, Speech] | None = None,
) -> dict[str, np.ndarray]:
    """For each speaker, the affine transform that best fits `speech` to the mixtures.

    `aligned` is the pair of mixtures and features that shares frames among Gaussians: the
    unadapted model, or features adapted so far. A speaker with too little speech gets no change.
    """
    judge, judged = aligned or (mixtures, speech)
    scorer, table = Scorer.of(judge), target_table(mixtures)
    dim = mixtures.dim

    def statistics(utterances: list[int]) -> tuple[int, np.ndarray, np.ndarray]:
        rows = np.concatenate([np.arange(*speech.offsets[u : u + 2]) for u in utterances])
        rows = rows[pdfs[rows] >= 0]
        targets = expected_rows(scorer, table, judged.frames[rows], pdfs[rows])
        frames = speech.frames[rows]
        linear = targets[:, dim:].T.astype(float) @ np.column_stack([frames, np.ones(len(rows))])
        return len(rows), linear, _weighted_scatters(frames, targets[:, :dim])

    def solve(utterances: list[int], workers: int) -> np.ndarray:
        parts = parallel_map(statistics, map(list, batches(utterances, 64)), workers)
        count, linear, quadratic = (np.sum(terms, axis=0) for terms in zip(*parts, strict=True))
        if count < _FMLLR_FEWEST_FRAMES:
            return np.eye(dim, dim + 1)
        return _solve_fmllr(count, linear, np.linalg.inv(quadratic + 1e-3 * np.eye(dim + 1)))

    speakers = speech.by_speaker()
    many = len(speakers) >= 8 * threads
    transforms = parallel_map(
        lambda own: solve(own, 1 if many else threads), speakers.values(), threads if many else 1
    )
    return {name: t.astype(np.float32) for name, t in zip(speakers, transforms, strict=True)}


@vector_kernel
def _solve_fmllr(count: int, linear: np.ndarray, inverses: np.ndarray) -> np.ndarray:
    dim = len(linear)
    transform, cofactor = np.eye(dim, dim + 1), np.zeros(dim + 1)
    inverse = np.eye(dim)  # of the square part, transposed, kept up to date by rank-one changes
    for _ in range(40):
        for d in range(dim):
            cofactor[:dim] = inverse[d]
            direction = inverses[d] @ cofactor
            a, b = direction @ cofactor, direction @ linear[d]
            # Of the quadratic's two roots, the one that keeps the determinant positive.
            step = (np.sqrt(b * b + 4 * a * count) - b) / (2 * a)
            row = step * direction + inverses[d] @ linear[d]
            change = inverse @ (row - transform[d])[:dim]
            inverse -= np.outer(change / (1 + change[d]), cofactor[:dim])
            transform[d] = row
    return transform


def target_table(mixtures: Mixtures) -> np.ndarray:
    """Each Gaussian's precisions, then its means times those."""
    return np.hstack([1 / mixtures.variances, mixtures.means / mixtures.variances], dtype="f4")


def _frame_targets(mixtures: Mixtures, frames: np.ndarray, pdfs: np.ndarray) -> list[np.ndarray]:
    rows = expected_rows(Scorer.of(mixtures), target_table(mixtures), frames, pdfs)
    return np.hsplit(rows, 2)


@vector_kernel
def expected_rows(
    scorer: Scorer, table: np.ndarray, frames: np.ndarray, pdfs: np.ndarray
) -> np.ndarray:
    """For each frame, the table's rows averaged by its pdf's Gaussians' shares of it."""
    powers, posteriors = scratch_for(scorer)
    rows = np.zeros((len(frames), table.shape[1]), np.float32)
    for t in range(len(frames)):
        if pdfs[t] < 0:
            continue
        load_frame(frames, t, powers)
        score_pdf(scorer, pdfs[t], powers, posteriors)
        first = scorer.offsets[pdfs[t]]
        for n in range(scorer.offsets[pdfs[t] + 1] - first):
            if posteriors[n] > 1e-3:
                for d in range(table.shape[1]):
                    rows[t, d] += posteriors[n] * table[first + n, d]
    return rows


def _weighted_scatters(frames: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each column of weights, the weighted sum of [x, 1]'s outer products, as one product."""
    size = frames.shape[1] + 1
    rows, columns = np.triu_indices(size)
    packed = np.zeros((len(rows), weights.shape[1]))
    products = np.empty((len(rows), _BLOCK), np.float32)
    for start in range(0, len(frames), _BLOCK):
        block = frames[start : start + _BLOCK]
        extended = np.ones((size, len(block)), np.float32)
        extended[:-1] = block.T
        _pair_products(extended, products)
        packed += products[:, : len(block)] @ weights[start : start + _BLOCK]
    scatters = np.empty((weights.shape[1], size, size))
    scatters[:, rows, columns] = scatters[:, columns, rows] = packed.T
    return scatters


@vector_kernel
def _pair_products(values: np.ndarray, products: np.ndarray) -> None:
    pair = 0
    for first in range(len(values)):
        for second in range(first, len(values)):
            for t in range(values.shape[1]):
                products[pair, t] = values[first, t] * values[second, t]
            pair += 1
