"""Decoding for a model's own use: to adapt to new speakers, or to tune itself on dev."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from earmark.acoustic.base import AcousticModel, FrameScores, Lattices, load_model
from earmark.errors import InputError
from earmark.layout import SetLayout
from earmark.registry.lineage import adaptation_graph, first_pass_of
from earmark.vocabulary.base import load_vocabulary
from kaldi_bridge.data import Speech
from kaldi_bridge.engine import DecodeOptions
from kaldi_bridge.parallel import with_progress

_NARROW = DecodeOptions(beam=11.0, lattice_beam=5.0, max_active=2000)


def quick_lattices(
    model: AcousticModel, scores: FrameScores, graph: Path, lm_weight: float
) -> Lattices:
    """The beams are fixed, so that editing `decode` neither retrains nor adapts anything."""
    options = replace(_NARROW, acoustic_scale=1 / lm_weight)
    return model.context.engine.decode_scores(
        model.tree_folder / "final.mdl", graph, scores, options
    )


def check_first_pass(model: AcousticModel) -> None:
    first = load_model(model.context, first_pass_of(model.options)[0])
    if first.tree_folder != model.tree_folder:
        raise InputError(f"models.{model.name}.first_pass: {first.name} has another tree")


def first_pass(model: AcousticModel, data: SetLayout, speech: Speech) -> np.ndarray:
    """The transition id heard in each frame of `speech`, a part of the set; 0 if none is."""
    context, (name, vocabulary) = model.context, first_pass_of(model.options)
    first, wanted = load_model(context, name), set(speech.ids)
    scores = ((id_, matrix) for id_, matrix in first.frame_scores(data) if id_ in wanted)
    owner = adaptation_graph(context.config, model.name)
    lm_weight = first.usual_lm_weight
    lattices = quick_lattices(first, scores, first.graph(owner), lm_weight)
    if owner != vocabulary:
        lattices = load_vocabulary(context, vocabulary).rescore(lattices)
    paths = {
        id_: lattice.transitions[lattice.frames_of(lattice.best_path(lattice.costs(lm_weight)))]
        for id_, lattice in with_progress(lattices, len(speech), "first pass")
    }
    return np.concatenate([paths.get(id_, np.zeros(len(x), np.int32)) for id_, x in speech.items()])
