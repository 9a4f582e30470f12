"""A speaker-adapted GMM for new features, on the tree and alignments of another."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.estimation import accumulate, flat_mixtures, update_mixtures
from kaldi_bridge.embedded.training import speech_pdfs
from kaldi_bridge.embedded.transforms import estimate_fmllr, estimate_lda, estimate_mllt
from kaldi_bridge.engine import GmmStage
from kaldi_bridge.formats.archives import read_alignments, write_matrices
from kaldi_bridge.formats.gmm import write_gmm_model
from kaldi_bridge.formats.stream import write_matrix
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.frontend import adapt, project
from kaldi_bridge.parallel import with_progress

_ITERATIONS = 16
_MLLT_ITERATIONS, _FMLLR_ITERATIONS = (2, 3, 4), (5, 8, 12)


def aligned_frames(speech: Speech, gmm: Path) -> np.ndarray:
    """The GMM's transition id for every frame of its training speech, or 0 if it has none."""
    found = read_alignments(gmm / "ali.gz")
    return np.concatenate([found.get(id_, np.zeros(len(x), np.int32)) for id_, x in speech.items()])


def retrain_gmm(
    raw: Speech, gmm: Path, silence: list[int], gaussians: int, threads: int, out: Path
) -> None:
    """Fill the GMM folder `out`. Its `final.mat` decorrelates the features and keeps them all."""
    transitions, alignment = TransitionModel.read(gmm / "final.mdl"), aligned_frames(raw, gmm)
    pdfs, voiced = transitions.pdf[alignment], speech_pdfs(transitions, alignment, silence)
    projection = estimate_lda(raw, voiced, context=0, dim=raw.frames.shape[1])
    speech = unadapted = project(raw, projection)
    mixtures = flat_mixtures(speech.frames, transitions.num_pdfs)
    stage = GmmStage("sat", gaussians, _ITERATIONS, realign=())
    for iteration in with_progress(range(_ITERATIONS + 1), _ITERATIONS, "mixtures"):
        if iteration in _MLLT_ITERATIONS:
            rotation = estimate_mllt(mixtures, speech.frames, voiced, threads)
            mixtures = replace(mixtures, means=mixtures.means @ rotation.T)
            projection = rotation @ projection
            speech = unadapted = project(raw, projection)
        elif iteration in _FMLLR_ITERATIONS:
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
