"""What a network is taught: aligned transcripts, a teacher's guesses, and other languages."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from earmark.acoustic.base import AcousticModel, load_model
from earmark.acoustic.inputs import Inputs
from earmark.dataset import read_set_lattices
from earmark.errors import InputError
from earmark.layout import WORK, Layout
from earmark.neural.cross_entropy import Language
from earmark.neural.frames import Frames
from kaldi_bridge.data import Features
from kaldi_bridge.formats.archives import read_alignments, read_matrices
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import PhoneSet
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.lattice.sequence import frame_times, phone_roots

log = logging.getLogger(__name__)
_HELD_OUT_EVERY, _MOST_HELD_OUT = 30, 200

Labelled = Iterable[tuple[np.ndarray, np.ndarray]]  # each utterance's inputs and transition ids


def held_out_ids(ids: Sequence[str]) -> set[str]:
    """The few utterances of train on which training is judged."""
    if len(ids) < 2:
        raise InputError("a network needs at least two aligned utterances to train on")
    return set(ids[:: max(_HELD_OUT_EVERY, len(ids) // _MOST_HELD_OUT)])


def gather_languages(model: AcousticModel, inputs: Inputs, scratch: Path) -> list[Language]:
    """The run's own language, then those of the model's `languages`, stored in `scratch`."""
    layout = model.context.layout
    others = [_other_run(Path(folder), layout) for folder in model.options["languages"]]
    speech = inputs.learn(layout.set("train"))
    guesses = _guesses(model, inputs) if model.options["teacher"] else ()
    languages = [_language(speech, model.tree_folder, layout, guesses, scratch / "own")]
    for number, other in enumerate(others):
        speech = inputs.read(other.set("train"))
        languages.append(_language(speech, other.model("sat"), other, (), scratch / str(number)))
    return languages


def confident_alignment(
    lattice: Lattice, pdfs: np.ndarray, lm_weight: float, threshold: float
) -> np.ndarray:
    """The best path, with id 0 wherever its pdf's posterior does not pass the threshold."""
    costs, times = lattice.costs(lm_weight), frame_times(lattice)
    best = lattice.transitions[lattice.frames_of(lattice.best_path(costs))]
    shares = np.repeat(lattice.posteriors(costs), np.diff(lattice.offsets))
    posteriors = np.bincount(times, shares * (pdfs[lattice.transitions] == pdfs[best][times]))
    return np.where(posteriors > threshold, best, 0)


def _language(
    speech: Features, gmm: Path, layout: Layout, guesses: Labelled, stem: Path
) -> Language:
    alignments = read_alignments(gmm / "ali.gz")
    unseen, held_out = held_out_ids(list(alignments)), []

    def taught() -> Labelled:
        for id_, frames in speech:
            if id_ in unseen:
                held_out.append((frames, alignments[id_]))
            elif id_ in alignments:
                yield frames, alignments[id_]

    transitions = TransitionModel.read(gmm / "final.mdl")
    roots = phone_roots(PhoneSet.read(layout.lang))[transitions.phone]
    _, states = np.unique(np.c_[roots, transitions.hmm_state], axis=0, return_inverse=True)
    return Language(
        Frames.store(stem.with_suffix(".train"), chain(taught(), guesses)),
        Frames.store(stem.with_suffix(".held_out"), held_out),
        transitions.pdf,
        states.ravel() - 1,
    )


def _guesses(model: AcousticModel, inputs: Inputs) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    teacher = load_model(model.context, model.options["teacher"])
    if teacher.tree_folder != model.tree_folder:
        raise InputError(f"models.{model.name}.teacher: {teacher.name} has another tree")
    data = model.context.layout.set("untranscribed")
    pdfs = TransitionModel.read(model.tree_folder / "final.mdl").pdf
    lm_weight, threshold = 1 / teacher.acoustic_scale, model.options["confidence"]
    alignments = {
        id_: confident_alignment(lattice, pdfs, lm_weight, threshold)
        for id_, lattice in read_set_lattices(data, teacher.name, "words")
    }
    kept = sum(map(np.count_nonzero, alignments.values()))
    log.info("keeping %d of %d untranscribed frames", kept, sum(map(len, alignments.values())))
    yield from ((x, alignments[id_]) for id_, x in inputs.read(data) if id_ in alignments)


def _other_run(folder: Path, own: Layout) -> Layout:
    other = Layout(folder / WORK.root)
    if not ((other.model("sat") / "ali.gz").is_file() and other.set("train").filterbanks.is_dir()):
        raise InputError("this is not a run folder with a trained model; run `train` there", folder)
    features = [run.set("train").features / "cmvn.ark" for run in (own, other)]
    if len({next(read_matrices(path))[1].shape for path in features}) > 1:
        raise InputError("this run has other `features` settings", folder)
    return other
