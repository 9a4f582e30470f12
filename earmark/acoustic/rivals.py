"""Lattices of the training speech, against which sequence training holds its transcripts."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from earmark.acoustic.base import AcousticModel, FrameScores
from earmark.dataset import read_text
from earmark.files import replacing
from kaldi_bridge.engine import DecodeOptions
from kaldi_bridge.formats.archives import read_alignments
from kaldi_bridge.formats.lattices import read_lattices, write_lattices
from kaldi_bridge.formats.tables import write_symbols
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.formats.tree import Tree
from kaldi_bridge.graph import build_graph
from kaldi_bridge.lang import Lang
from kaldi_bridge.lattice.sequence import Criterion, Rivals
from kaldi_bridge.parallel import with_progress
from lm.arpa import write_arpa
from lm.ngram import estimate


def training_rivals(
    model: AcousticModel, scores: FrameScores, scratch: Path
) -> Iterator[tuple[str, np.ndarray, Rivals]]:
    """Each aligned utterance's id, reference pdfs and rivals. `scores` are the training set's."""
    options, gmm = model.options, model.tree_folder
    lang, transitions = (
        Lang.read(model.context.layout.lang),
        TransitionModel.read(gmm / "final.mdl"),
    )
    alignments, archive = read_alignments(gmm / "ali.gz"), scratch / "lat.1.gz"
    if not archive.exists():
        _write_unigram_graph(model, lang, transitions, scratch)
        beams = options["beam"], options["lattice_beam"], options["max_active"]
        settings = DecodeOptions(*beams, model.acoustic_scale)
        aligned = ((id_, matrix) for id_, matrix in scores if id_ in alignments)
        lattices = model.context.engine.decode_scores(gmm / "final.mdl", scratch, aligned, settings)
        with replacing(archive) as partial:
            write_lattices(partial, with_progress(lattices, len(alignments), "decoding train"))
    criterion = Criterion(options["criterion"], transitions, lang.phones, options.get("boost", 0))
    for id_, lattice in read_lattices(archive):
        reference = alignments[id_]
        yield id_, transitions.pdf[reference], Rivals(lattice, reference, criterion)


def write_unigram(model: AcousticModel, lang: Lang, arpa: Path) -> None:
    """A longer n-gram knows its own training text by heart, and would leave no rivals."""
    text = read_text(model.context.layout.set("train")).values()
    with arpa.open("w", encoding="utf-8", newline="\n") as stream:
        write_arpa(estimate([lang.known(line) for line in text], order=1), stream)


def _write_unigram_graph(
    model: AcousticModel, lang: Lang, transitions: TransitionModel, out: Path
) -> None:
    write_unigram(model, lang, out / "lm.arpa")
    tree = Tree.read(model.tree_folder / "tree")
    build_graph(lang, out / "lm.arpa", tree, transitions).write(out / "HCLG.fst")
    write_symbols(out / "words.txt", lang.words)
    lang.phones.write(out)
