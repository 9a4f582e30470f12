"""Subspace GMMs with speaker vectors (Povey et al., 2011), on any features."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from kaldi_bridge.binaries import alignment
from kaldi_bridge.binaries.decoding import best_paths, decode
from kaldi_bridge.binaries.shards import Alignments, Shards
from kaldi_bridge.binaries.tying import TREE_INPUTS, prepare_tree
from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.data import Speech
from kaldi_bridge.engine import DecodeOptions, Transcripts
from kaldi_bridge.formats.archives import read_alignments, write_alignments, write_matrices
from kaldi_bridge.formats.tables import write_rows
from kaldi_bridge.lang import Lang, PhoneSet
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.parallel import with_progress
from kaldi_bridge.sgmm_engine import (
    OCCUPANCY_POWER,
    OWN_SUBSTATE_SHARE,
    SELECTED_GAUSSIANS,
    SPEAKER_SECONDS,
    UBM_ITERATIONS,
    UBM_SECONDS_A_GAUSSIAN,
    SgmmOptions,
)

SELECTED = "--gselect=ark:JOB.gselect"
ADAPTED = "--spk-vecs=ark:vectors.ark --utt2spk=ark:utt2spk"

_SELECT = (
    f"sgmm2-gselect --diag-gmm-nbest={3 * SELECTED_GAUSSIANS}"
    f" --full-gmm-nbest={SELECTED_GAUSSIANS} final.mdl ark:JOB.feats"
)


def train_sgmm(
    space: Workspace,
    base: Path,
    speech: Speech,
    text: Transcripts,
    lang: Lang,
    options: SgmmOptions,
    out: Path,
) -> None:
    aligned = read_alignments(base / "ali.gz")
    speech = grouped_by_speaker(space, speech.only(aligned))
    shards = Shards.by_utterance(space, "train", speech)
    shards.write_integers("ali", aligned)
    space.link(base / "final.mdl", "base.mdl")
    alignment.write_lang(space, lang)

    _grow_tree(shards, lang.phones, options)
    _train_ubm(space, speech, options.ubm_gaussians)
    dim = speech.frames.shape[1]
    space.run(
        f"sgmm2-init --phn-space-dim={dim + 1} --spk-space-dim={dim} --spk-dep-weights"
        f" --self-weight={OWN_SUBSTATE_SHARE} --pdf-map=groups topo tree full.ubm final.mdl"
    )
    shards.write_integers("base", aligned)
    shards.run("convert-ali base.mdl final.mdl tree ark:JOB.base ark:JOB.ali")
    alignment.compile_graphs(shards, text, lang)
    select_gaussians(shards)

    known = SELECTED
    for iteration in with_progress(range(options.iterations), options.iterations, "sgmm"):
        if iteration in options.realign_at:
            shards.run(
                f"sgmm2-align-compiled {alignment.ALIGNING} {known}"
                " final.mdl ark:JOB.fsts ark:JOB.feats ark:JOB.ali"
            )
        if iteration in options.adapt_at:
            _estimate_vectors(space, speech, shards.read_alignments(), lang.phones.silence)
            known = f"{SELECTED} {ADAPTED}"
        flags = f"--update-flags={options.updated(iteration)}"
        shards.run(
            "ali-to-post ark:JOB.ali ark:-",
            f"sgmm2-acc-stats {flags} {known} --rand-prune=0.1"
            " final.mdl ark:JOB.feats ark:- JOB.acc",
        )
        space.run(
            f"sgmm2-sum-accs - {shards.listed('acc')}",
            f"sgmm2-est {flags} --power={OCCUPANCY_POWER}"
            f" --split-substates={options.substates_after(iteration)} final.mdl - final.mdl",
        )
    write_alignments(out / "ali.gz", sorted(shards.read_alignments().items()))
    space.export(out, "tree", "final.mdl", "vectors.ark")


def adapt_sgmm(space: Workspace, sgmm: Path, graph: Path, speech: Speech, out: Path) -> None:
    space.link(sgmm / "final.mdl")
    space.link(graph / "HCLG.fst")
    heard = grouped_by_speaker(space, speech.sample_speakers(SPEAKER_SECONDS))
    shards = Shards.by_utterance(space, "part", heard)
    select_gaussians(shards)
    for known in (SELECTED, f"{SELECTED} {ADAPTED}"):
        paths = best_paths(shards, f"sgmm2-latgen-faster {known}")
        _estimate_vectors(space, heard, paths, PhoneSet.read(graph).silence)
    space.export(out, "vectors.ark")


def decode_sgmm(
    space: Workspace,
    model: Path,
    graph: Path,
    speech: Speech,
    vectors: Path,
    options: DecodeOptions,
) -> Iterator[tuple[str, Lattice]]:
    space.link(model, "final.mdl")
    space.link(vectors, "vectors.ark")
    _write_speakers(space, speech)
    programs = f"{_SELECT} ark:-", f"sgmm2-latgen-faster --gselect=ark:- {ADAPTED}"
    return decode(space, graph, speech.items(), options, *programs)


def select_gaussians(shards: Shards) -> None:
    """Write JOB.gselect, each frame's likeliest Gaussians. Training does not change them."""
    shards.run(f"{_SELECT} ark:JOB.gselect")


def grouped_by_speaker(space: Workspace, speech: Speech) -> Speech:
    """Write `utt2spk`, and reorder, as the programs set up again at each change of speaker."""
    _write_speakers(space, speech)
    return speech.select([u for own in speech.by_speaker().values() for u in own])


def _write_speakers(space: Workspace, speech: Speech) -> None:
    write_rows(space / "utt2spk", zip(speech.ids, speech.speakers, strict=True))


def _grow_tree(shards: Shards, phones: PhoneSet, options: SgmmOptions) -> None:
    prepare_tree(shards, phones, "base.mdl", by_position=False)
    shards.space.run(
        f"build-tree-two-level --max-leaves-first={options.groups}"
        f" --max-leaves-second={options.leaves} {TREE_INPUTS} tree groups"
    )


def _train_ubm(space: Workspace, speech: Speech, size: int) -> None:
    """Write `full.ubm`. It starts from the new tree's leaves, and so suits any features."""
    space.run("gmm-init-model --write-occs=leaves.occs tree tree.stats topo leaves.mdl")
    space.run(
        f"init-ubm --ubm-num-gauss={size} --intermediate-num-gauss={4 * size}"
        " leaves.mdl leaves.occs full.ubm"
    )
    shards = Shards.by_utterance(space, "ubm", speech.sample(size * UBM_SECONDS_A_GAUSSIAN))
    for _ in range(UBM_ITERATIONS):
        space.run("fgmm-global-to-gmm full.ubm diagonal.ubm")
        shards.run(
            "gmm-gselect --n=15 diagonal.ubm ark:JOB.feats ark:-",
            "fgmm-global-acc-stats --gselect=ark:- full.ubm ark:JOB.feats JOB.acc",
        )
        space.run(
            f"fgmm-global-sum-accs - {shards.listed('acc')}", "fgmm-global-est full.ubm - full.ubm"
        )


def _estimate_vectors(
    space: Workspace, speech: Speech, alignments: Alignments, silence: Iterable[int]
) -> None:
    """Write `vectors.ark`, or improve it. A speaker with nothing aligned gets zeros."""
    chosen = speech.only(alignments).sample_speakers(SPEAKER_SECONDS)
    shards = alignment.speaker_shards(space, chosen, alignments)
    previous = "--spk-vecs=ark:vectors.ark" if (space / "vectors.ark").exists() else ""
    select_gaussians(shards)
    shards.run(
        *alignment.speech_posteriors(silence),
        f"sgmm2-est-spkvecs --spk2utt=ark:JOB.spk2utt {SELECTED} {previous} --rand-prune=0.1"
        " final.mdl ark:JOB.feats ark:- ark:JOB.vectors",
    )
    vectors = dict.fromkeys(speech.speakers, np.zeros(speech.frames.shape[1], np.float32))
    write_matrices(space / "vectors.ark", (vectors | dict(shards.read_matrices("vectors"))).items())
