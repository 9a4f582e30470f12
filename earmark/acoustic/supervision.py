"""What a network is taught: aligned transcripts, a teacher's guesses, and other languages."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from earmark.acoustic.base import AcousticModel
from earmark.acoustic.inputs import Inputs
from earmark.acoustic.phone_states import state_numbers
from earmark.acoustic.self_training import Teacher, confident_alignment
from earmark.alignment import align_set
from earmark.errors import InputError
from earmark.layout import WORK, Layout
from earmark.neural.cross_entropy import Language
from earmark.neural.frames import Frames
from kaldi_bridge.data import Features
from kaldi_bridge.formats.archives import read_alignments, read_matrices
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import PhoneSet
from kaldi_bridge.lattice.sequence import phone_roots

_HELD_OUT_EVERY, _MOST_HELD_OUT = 30, 200

Alignments = Mapping[str, np.ndarray]
Labelled = Iterable[tuple[np.ndarray, np.ndarray]]  # each utterance's inputs and transition ids


def held_out_ids(ids: Sequence[str]) -> set[str]:
    """The few utterances of train on which training is judged."""
    if len(ids) < 2:
        raise InputError("a network needs at least two aligned utterances to train on")
    return set(ids[:: max(_HELD_OUT_EVERY, len(ids) // _MOST_HELD_OUT)])


__all__ = ["confident_alignment", "other_languages", "own_language"]


def own_language(
    model: AcousticModel, inputs: Inputs, scratch: Path, *, guesses: bool, everything: bool = False
) -> Language:
    """Stored in `scratch`. `everything` adds dev, and the utterances that judge the training."""
    layout, gmm = model.context.layout, model.tree_folder
    train, alignments = layout.set("train"), read_alignments(gmm / "ali.gz")
    unseen = held_out_ids(list(alignments))
    seen = {id_: path for id_, path in alignments.items() if everything or id_ not in unseen}
    parts = [_labelled(speech, seen) for speech in (inputs.read(train), *inputs.distorted(train))]
    if everything:
        dev = layout.set("dev")
        aligned = align_set(model.context, dev, gmm).paths
        # As often as train, whose distorted copies count too.
        parts += [_labelled(inputs.read(dev), aligned) for _ in parts]
    if guesses:
        guessed = dict(Teacher(model).guesses())
        parts.append(_labelled(inputs.read(layout.set("untranscribed")), guessed))
    held_out = _labelled(inputs.read(train), {id_: alignments[id_] for id_ in unseen})
    own = _language(chain(*parts), held_out, gmm, layout, scratch / "own")
    if model.options["phone_share"]:
        transitions = TransitionModel.read(gmm / "final.mdl")
        own = replace(own, states=state_numbers(transitions.phone, transitions))
    return own if model.options["ctc"] else replace(own, letters=None)


def other_languages(model: AcousticModel, inputs: Inputs, scratch: Path) -> list[Language]:
    languages = []
    for number, folder in enumerate(model.options["languages"]):
        other = _other_run(Path(folder), model.context.layout)
        gmm, train = other.model("sat"), other.set("train")
        seen = read_alignments(gmm / "ali.gz")
        unseen = {id_: seen.pop(id_) for id_ in held_out_ids(list(seen))}
        taught, held_out = (_labelled(inputs.read(train), part) for part in (seen, unseen))
        languages.append(_language(taught, held_out, gmm, other, scratch / str(number)))
    return languages


def _labelled(speech: Features, alignments: Alignments) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    return ((frames, alignments[id_]) for id_, frames in speech if id_ in alignments)


def _language(
    taught: Labelled, held_out: Labelled, gmm: Path, layout: Layout, stem: Path
) -> Language:
    transitions = TransitionModel.read(gmm / "final.mdl")
    roots = phone_roots(PhoneSet.read(layout.lang))[transitions.phone]
    return Language(
        Frames.store(stem.with_suffix(".train"), taught),
        Frames.store(stem.with_suffix(".held_out"), held_out),
        transitions.pdf,
        state_numbers(roots, transitions),
        roots,
    )


def _other_run(folder: Path, own: Layout) -> Layout:
    other = Layout(folder / WORK.root)
    if not ((other.model("sat") / "ali.gz").is_file() and other.set("train").filterbanks.is_dir()):
        raise InputError("this is not a run folder with a trained model; run `train` there", folder)
    features = [run.set("train").features / "cmvn.ark" for run in (own, other)]
    if len({next(read_matrices(path))[1].shape for path in features}) > 1:
        raise InputError("this run has other `features` settings", folder)
    return other
