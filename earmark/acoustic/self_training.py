"""A teacher's transcripts of untranscribed speech as targets, and whether they did any good."""

import logging
from collections.abc import Callable, Iterator

import numpy as np

from earmark.acoustic.base import AcousticModel, Lattices, load_model
from earmark.dataset import read_set_lattices, read_text, spoken
from earmark.errors import InputError
from earmark.registry.lineage import graph_owner, teacher_of
from earmark.scoring.error_rate import character_errors
from earmark.transcription import Transcriber
from earmark.vocabulary.base import load_vocabulary
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.lattice.sequence import frame_times

log = logging.getLogger(__name__)


def confident_alignment(
    lattice: Lattice, pdfs: np.ndarray, lm_weight: float, threshold: float
) -> np.ndarray:
    """The best path, with id 0 wherever its pdf's posterior does not pass the threshold."""
    costs, times = lattice.costs(lm_weight), frame_times(lattice)
    best = lattice.transitions[lattice.frames_of(lattice.best_path(costs))]
    shares = np.repeat(lattice.posteriors(costs), np.diff(lattice.offsets))
    posteriors = np.bincount(times, shares * (pdfs[lattice.transitions] == pdfs[best][times]))
    return np.where(posteriors > threshold, best, 0)


class Teacher:
    def __init__(self, student: AcousticModel):
        self._student, self._layout = student, student.context.layout
        self._decoding = teacher_of(student.options)
        self.model = load_model(student.context, student.options["teacher"])
        if self.model.tree_folder != student.tree_folder:
            raise InputError(f"models.{student.name}.teacher: {self.model.name} has another tree")

    def guesses(self) -> Iterator[tuple[str, np.ndarray]]:
        """Transition ids for each untranscribed utterance, and 0 where the teacher is unsure."""
        pdfs = TransitionModel.read(self.model.tree_folder / "final.mdl").pdf
        weight, threshold = self._transcriber().lm_weight, self._student.options["confidence"]
        kept = frames = 0
        for id_, lattice in read_set_lattices(self._layout.set("untranscribed"), *self._decoding):
            path = confident_alignment(lattice, pdfs, weight, threshold)
            kept, frames = kept + int(np.count_nonzero(path)), frames + len(path)
            yield id_, path
        log.info("keeping %d of %d untranscribed frames", kept, frames)

    def compare(self, decode_dev: Callable[[str], Lattices]) -> dict[str, float]:
        """The share of dev's letters that it gets wrong, and that a student does.

        `decode_dev` gives the student's lattices by a vocabulary's graph.
        """
        context, name = self._student.context, self._decoding[1]
        dev, graph = self._layout.set("dev"), graph_owner(context.config, name)
        lattices = load_vocabulary(context, name).rescore(decode_dev(graph))
        taught = self._letter_errors(read_set_lattices(dev, *self._decoding))
        return {"teacher_cer": taught, "student_cer": self._letter_errors(lattices)}

    def _letter_errors(self, lattices: Lattices) -> float:
        """Letters, since a small dev has too few words to tell two models apart."""
        vocabulary = load_vocabulary(self._student.context, self._decoding[1])
        transcribe = self._transcriber().transcribe
        heard = {id_: [w.text for w in transcribe(one, vocabulary)] for id_, one in lattices}
        said = {id_: spoken(line) for id_, line in read_text(self._layout.set("dev")).items()}
        return character_errors(said, heard).percent

    def _transcriber(self) -> Transcriber:
        return Transcriber.read(self._layout.transcriber(*self._decoding))
