"""Viterbi training of an SGMM, on a two-level tree of its own."""

import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from kaldi_bridge.data import FRAME_SECONDS, Speech
from kaldi_bridge.embedded.alignment import Aligner, phone_graph
from kaldi_bridge.embedded.estimation import update_transitions
from kaldi_bridge.embedded.retying import Contexts
from kaldi_bridge.embedded.sgmm.background import ROUGH_GAUSSIANS, train_background
from kaldi_bridge.embedded.sgmm.estimation import initial_sgmm, split_substates, update_sgmm
from kaldi_bridge.embedded.sgmm.likelihoods import Voices
from kaldi_bridge.embedded.sgmm.speakers import estimate_vectors
from kaldi_bridge.embedded.sgmm.statistics import Material, Targets, accumulate
from kaldi_bridge.embedded.training import aligned_utterances, speech_pdfs
from kaldi_bridge.embedded.tying import grow_tree
from kaldi_bridge.engine import Transcripts
from kaldi_bridge.formats.archives import read_alignments, write_alignments, write_matrices
from kaldi_bridge.formats.sgmm import write_sgmm_model
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.formats.tree import Node, Split, Tree
from kaldi_bridge.lang import Lang, PhoneSet
from kaldi_bridge.parallel import with_progress
from kaldi_bridge.sgmm_engine import SPEAKER_SECONDS, UBM_SECONDS_A_GAUSSIAN, SgmmOptions

log = logging.getLogger(__name__)


def train_sgmm(
    base: Path,
    everything: Speech,
    text: Transcripts,
    lang: Lang,
    options: SgmmOptions,
    threads: int,
    out: Path,
) -> None:
    paths, old = read_alignments(base / "ali.gz"), TransitionModel.read(base / "final.mdl")
    speech, silence = everything.only(paths), lang.phones.silence
    contexts = Contexts.of(speech, np.concatenate([paths[id_] for id_ in speech.ids]), old, silence)
    tree, groups = two_level_tree(contexts, lang.phones, options)
    transitions = TransitionModel.for_tree(old.topology, tree)
    alignment = contexts.alignment(tree, transitions)
    aligner = Aligner([phone_graph(text[id_], lang) for id_ in speech.ids], tree, transitions)

    size = options.ubm_gaussians
    some = slice(None, None, 1 + int(speech.hours * 3600 / (size * UBM_SECONDS_A_GAUSSIAN)))
    background = train_background(
        speech.frames[some].copy(), transitions.pdf[alignment[some]], size, threads
    )
    material = Material.of(speech, background, threads)
    voices = Voices(initial_sgmm(background, groups), {})
    for iteration in with_progress(range(options.iterations), options.iterations, "sgmm"):
        if iteration in options.realign_at:
            aligner.realign(speech, partial(_rough_scores, voices, material), alignment, threads)
        if iteration in options.adapt_at:
            voiced = _thinned(speech, speech_pdfs(transitions, alignment, silence))
            voices = Voices(voices.sgmm, estimate_vectors(voices, material, voiced, threads))
        targets = Targets.of_labels(transitions.pdf[alignment])
        statistics = accumulate(voices, material, targets, threads)
        fit = statistics.log_likelihood[0] / len(alignment)
        log.debug("%d substates, log-likelihood %.3f a frame", len(voices.sgmm.vectors), fit)
        sgmm = update_sgmm(voices.sgmm, statistics, options.updated(iteration))
        if iteration < options.iterations - 1:  # new halves would never be trained
            sgmm = split_substates(sgmm, statistics, options.substates_after(iteration))
        voices = Voices(sgmm, voices.vectors)
        update_transitions(transitions, alignment)

    tree.write(out / "tree")
    write_sgmm_model(out / "final.mdl", transitions, voices.sgmm)
    write_alignments(out / "ali.gz", aligned_utterances(speech, alignment).items())
    speakers = sorted(set(everything.speakers))
    write_matrices(out / "vectors.ark", ((s, voices.vector(s).astype("f4")) for s in speakers))


def two_level_tree(
    contexts: Contexts, phones: PhoneSet, options: SgmmOptions
) -> tuple[Tree, np.ndarray]:
    """The tree, and each pdf's group: its leaf at the time when the tree had fewer."""
    coarse, fine = (
        grow_tree(contexts.events, contexts.sums, phones, leaves, by_position=False)
        for leaves in (options.groups, options.leaves)
    )

    def groups(early: Node, late: Node) -> Iterator[Node]:
        """In the order of the pdfs."""
        if not isinstance(late, Split):
            yield early
            return
        yes, no = (early.yes, early.no) if isinstance(early, Split) else (early, early)
        yield from groups(yes, late.yes)
        yield from groups(no, late.no)

    return fine, np.array(list(groups(coarse.root, fine.root)), np.int64)


def _rough_scores(voices: Voices, material: Material, u: int, pdfs: np.ndarray) -> np.ndarray:
    speech = material.speech
    selected = material.selected[speech.span(u), :ROUGH_GAUSSIANS]
    return voices.scorer(speech.speakers[u]).only(pdfs).frame_scores(speech[u], selected)


def _thinned(speech: Speech, pdfs: np.ndarray) -> Targets:
    """Enough of each speaker's labelled frames to find their vector, evenly spaced."""
    lengths, most = np.diff(speech.offsets), SPEAKER_SECONDS / FRAME_SECONDS
    strides = np.empty(len(speech), int)
    for own in speech.by_speaker().values():
        strides[own] = max(1, lengths[own].sum() // most)
    skipped = np.arange(len(pdfs)) % np.repeat(strides, lengths) > 0
    return Targets.of_labels(np.where(skipped, -1, pdfs))
