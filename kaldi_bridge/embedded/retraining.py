"""A GMM for new features, on the tree and alignments of another, and its new speakers."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.estimation import accumulate, flat_mixtures, update_mixtures
from kaldi_bridge.embedded.likelihoods import Scorer
from kaldi_bridge.embedded.training import speech_pdfs
from kaldi_bridge.embedded.transforms import estimate_fmllr, estimate_lda, estimate_mllt
from kaldi_bridge.engine import GmmStage
from kaldi_bridge.formats.archives import read_alignments, write_matrices
from kaldi_bridge.formats.gmm import read_gmm_model, write_gmm_model
from kaldi_bridge.formats.stream import write_matrix
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.frontend import adapt, project
from kaldi_bridge.lang import PhoneSet
from kaldi_bridge.parallel import with_progress

_ITERATIONS = 16
_MLLT_ITERATIONS, _FMLLR_ITERATIONS = (2, 3, 4), (5, 8, 12)


def aligned_frames(speech: Speech, gmm: Path) -> np.ndarray:
    """The GMM's transition id for every frame of its training speech, or 0 if it has none."""
    found = read_alignments(gmm / "ali.gz")
    return np.concatenate([found.get(id_, np.zeros(len(x), np.int32)) for id_, x in speech.items()])


def retrain_gmm(
    raw: Speech,
    gmm: Path,
    silence: list[int],
    gaussians: int,
    threads: int,
    out: Path,
    *,
    decorrelate: bool = True,
    adaptive: bool = True,
) -> None:
    """Fill the GMM folder `out`. Its `final.mat` keeps every feature, and may decorrelate them."""
    transitions, alignment = TransitionModel.read(gmm / "final.mdl"), aligned_frames(raw, gmm)
    pdfs, voiced = transitions.pdf[alignment], speech_pdfs(transitions, alignment, silence)
    dim, transforms = raw.frames.shape[1], {}
    projection = estimate_lda(raw, voiced, context=0, dim=dim) if decorrelate else np.eye(dim)
    speech = unadapted = project(raw, projection)
    mixtures = flat_mixtures(speech.frames, transitions.num_pdfs)
    stage = GmmStage("sat", gaussians, _ITERATIONS, realign=())
    for iteration in with_progress(range(_ITERATIONS + 1), _ITERATIONS, "mixtures"):
        if decorrelate and iteration in _MLLT_ITERATIONS:
            rotation = estimate_mllt(mixtures, speech.frames, voiced, threads)
            mixtures = replace(mixtures, means=mixtures.means @ rotation.T)
            projection = rotation @ projection
            speech = unadapted = project(raw, projection)
        elif adaptive and iteration in _FMLLR_ITERATIONS:
            transforms = estimate_fmllr(mixtures, unadapted, voiced, threads, (mixtures, speech))
            speech = adapt(unadapted, transforms)
        statistics = accumulate(mixtures, speech.frames, pdfs, threads)
        size = stage.gaussians_after(iteration, mixtures.num_pdfs)
        mixtures = update_mixtures(mixtures, statistics, size)
    statistics = accumulate(mixtures, speech.frames, pdfs, threads, unadapted.frames)
    twin = update_mixtures(mixtures, statistics, keep_all=True)
    write_gmm_model(out / "final.mdl", transitions, mixtures)
    write_gmm_model(out / "final.alimdl", transitions, twin)
    write_matrix(out / "final.mat", projection)
    write_matrices(out / "trans.ark", transforms.items())
    for name in ("tree", "ali.gz"):
        shutil.copyfile(gmm / name, out / name)


def fit_speakers(
    gmm: Path,
    speech: Speech,
    phones: PhoneSet,
    label: Callable[[Speech, Scorer], np.ndarray],
    threads: int,
) -> dict[str, np.ndarray]:
    """fMLLR from frames labelled with the unadapted model, then again with the adapted one."""
    transitions, mixtures = read_gmm_model(gmm / "final.mdl")
    judge, judged = read_gmm_model(gmm / "final.alimdl")[1], speech
    for _ in range(2):
        pdfs = speech_pdfs(transitions, label(judged, Scorer.of(judge)), phones.silence)
        transforms = estimate_fmllr(mixtures, speech, pdfs, threads, (judge, judged))
        judge, judged = mixtures, adapt(speech, transforms)
    return transforms
