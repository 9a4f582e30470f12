"""Word alignment of lattices that `lattice-push` or `lattice-minimize` has been through."""

import numpy as np
import pytest

from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.lattices import read_lattices, write_lattices
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import read_boundaries
from kaldi_bridge.lattice.word_alignment import WordAligner


def word_posteriors(lattice):
    """By word, first frame and end frame."""
    frames, found = lattice.state_frames(), {}
    spans = zip(lattice.word, frames[lattice.source], frames[lattice.target], strict=True)
    for span, posterior in zip(spans, lattice.posteriors(lattice.costs(12)), strict=True):
        if span[0]:
            found[span] = found.get(span, 0) + posterior
    return found


@pytest.fixture
def aligner(monophones):
    return WordAligner(monophones.transitions, monophones.phones.boundaries)


def test_labels_are_brought_back_to_their_words(aligner, monophones, lattice_of):
    """Homophones share their frames, so all the labels can come at the end."""
    frames = monophones.word(2) + monophones.word(1) + monophones.word(3)
    late = lattice_of(
        (0, 1, 0, 0, frames[:-1]),
        (1, 2, 7, -np.log(0.75), frames[-1:]),
        (1, 3, 8, -np.log(0.25), frames[-1:]),
        (2, 4, 5, 0, []),
        (3, 4, 6, 0, []),
        (4, 5, 9, 0, []),
    )
    expected = {(7, 0, 6): 0.75, (8, 0, 6): 0.25, (5, 6, 9): 0.75, (6, 6, 9): 0.25, (9, 9, 18): 1}
    assert word_posteriors(aligner.align(late)) == pytest.approx(expected)


def test_a_word_with_no_label_anywhere_is_refused(aligner, monophones, lattice_of):
    word = monophones.word(2)
    with pytest.raises(KaldiError, match="a word has no label"):
        aligner.align(lattice_of((0, 1, 7, 0, word * 2), (1, 2, 0, 0, word)))


def test_minimised_lattices_align_as_kaldi_aligns_them(kaldi, shared):
    if not kaldi.locate("lattice-minimize"):
        pytest.skip("needs Kaldi's lattice-minimize")
    made = shared / "kaldi" / "mboshi"
    model, boundaries = made / "sat/final.mdl", made / "lang/word_boundary.int"
    aligner = WordAligner(TransitionModel.read(model), read_boundaries(boundaries))
    with Workspace(kaldi) as space:
        space.link(model)
        space.link(boundaries)
        write_lattices(space / "in", list(read_lattices(made / "lattices/dnn-dev.lat.gz"))[:100])
        space.run("lattice-minimize ark:in ark:small")
        space.run("lattice-align-words word_boundary.int final.mdl ark:small ark:aligned")
        theirs = dict(read_lattices(space / "aligned"))
        assert len(theirs) == 100
        for id_, lattice in read_lattices(space / "small"):
            ours = word_posteriors(aligner.align(lattice))
            assert ours == pytest.approx(word_posteriors(theirs[id_]), abs=1e-3)
