import gzip
import pickle

import kaldiio
import numpy as np
import pytest

from kaldi_bridge.embedded.estimation import flat_mixtures
from kaldi_bridge.errors import FormatError
from kaldi_bridge.formats import archives
from kaldi_bridge.formats.fst import Fst
from kaldi_bridge.formats.gmm import read_gmm_model, write_gmm_model
from kaldi_bridge.formats.lattices import read_lattices, write_lattices
from kaldi_bridge.formats.stream import read_matrix, write_matrix
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.formats.tree import Tree
from kaldi_bridge.graph import lexicon_fst
from kaldi_bridge.lang import Lang
from tests import toys


def write_model(path):
    model, frames = toys.transitions(), np.random.default_rng(0).normal(size=(50, 2))
    write_gmm_model(path, model, flat_mixtures(frames, model.num_pdfs))


FORMATS = {
    "model": (write_model, read_gmm_model),
    "tree": (toys.TREE.write, Tree.read),
    "graph": (lexicon_fst(toys.LANG, disambiguate=True).write, Fst.read),
    "matrix": (lambda path: write_matrix(path, np.eye(3)), read_matrix),
    "lattices": (
        lambda path: write_lattices(path, [("u", toys.random_lattice(0))]),
        lambda path: list(read_lattices(path)),
    ),
    "features": (
        lambda path: archives.write_matrices(path, [("u", np.ones((9, 4), "f4"))]),
        lambda path: list(archives.read_matrices(path)),
    ),
    "alignments": (
        lambda path: archives.write_alignments(path, [("u", np.arange(9))]),
        archives.read_alignments,
    ),
}


@pytest.mark.parametrize("kind", FORMATS)
def test_a_file_cut_short_is_refused_by_name(kind, tmp_path):
    write, read = FORMATS[kind]
    path = tmp_path / kind
    write(path)
    read(path)
    whole = path.read_bytes()
    for length in np.linspace(3, len(whole) - 2, 25).astype(int):
        path.write_bytes(whole[:length])
        with pytest.raises(FormatError, match=kind):
            read(path)


def test_an_archive_entry_is_never_unpickled(tmp_path):
    (tmp_path / "feats.ark").write_bytes(b"u PKL" + pickle.dumps(np.ones((2, 2))))
    with pytest.raises(FormatError, match="not a whole binary matrix"):
        list(archives.read_matrices(tmp_path / "feats.ark"))


def test_kaldiio_reads_our_alignments(tmp_path):
    archives.write_alignments(tmp_path / "ali", [("u", np.array([3, 1, 4]))])
    assert dict(kaldiio.load_ark(str(tmp_path / "ali")))["u"].tolist() == [3, 1, 4]


def test_lattices_come_back_unchanged(tmp_path):
    written = {str(seed): toys.random_lattice(seed) for seed in range(5)}
    write_lattices(tmp_path / "lat.gz", written.items())
    for key, lattice in read_lattices(tmp_path / "lat.gz"):
        for ours, original in zip(lattice, written.pop(key), strict=True):
            np.testing.assert_array_equal(ours, original)
    assert not written


def test_a_lang_comes_back_unchanged(tmp_path):
    toys.LANG.write(tmp_path)
    assert Lang.read(tmp_path) == toys.LANG


def test_kaldis_tree_is_rewritten_byte_for_byte(shared, tmp_path):
    original = shared / "kaldi/mboshi/sat/tree"
    Tree.read(original).write(tmp_path / "tree")
    assert (tmp_path / "tree").read_bytes() == original.read_bytes()


def test_kaldis_tree_gives_its_models_transition_states(shared):
    sat = shared / "kaldi/mboshi/sat"
    theirs = TransitionModel.read(sat / "final.mdl")
    ours = TransitionModel.for_tree(theirs.topology, Tree.read(sat / "tree"))
    np.testing.assert_array_equal(ours.states, theirs.states)


def test_kaldis_alignments_are_rewritten_byte_for_byte(shared, tmp_path):
    original = shared / "kaldi/mboshi/sat/dev.ali.gz"
    archives.write_alignments(tmp_path / "ali", archives.read_alignments(original).items())
    assert (tmp_path / "ali").read_bytes() == gzip.decompress(original.read_bytes())


def test_kaldis_compressed_features_load(shared):
    folder = shared / "kaldi/mboshi/features"
    exact = dict(archives.read_matrices(folder / "plp.ark"))
    loaded = dict(archives.read_matrices(folder / "plp-pitch-compressed.ark"))
    assert {k: m.shape for k, m in loaded.items()} == {k: (len(m), 16) for k, m in exact.items()}
