"""A damaged Kaldi file is refused by name, or else gives something that kernels can use."""

import gzip
import struct

import kaldiio
import numpy as np
import pytest

from kaldi_bridge.embedded.estimation import flat_mixtures
from kaldi_bridge.embedded.likelihoods import Scorer
from kaldi_bridge.embedded.sgmm.likelihoods import Voices
from kaldi_bridge.errors import FormatError
from kaldi_bridge.formats import archives
from kaldi_bridge.formats.fst import Fst
from kaldi_bridge.formats.gmm import read_gmm_model, write_gmm_model
from kaldi_bridge.formats.lattices import read_lattices, write_lattices
from kaldi_bridge.formats.limits import DEEPEST_TREE, MOST_PDFS, MOST_WORDS
from kaldi_bridge.formats.sgmm import read_sgmm_model, write_sgmm_model
from kaldi_bridge.formats.stream import read_matrix, write_matrix
from kaldi_bridge.formats.tables import read_symbols, write_symbols
from kaldi_bridge.formats.tree import Split, Table, Tree
from kaldi_bridge.graph import lexicon_fst
from tests import toys
from tests.damage.mutations import survivors
from tests.subspaces import random_sgmm

pytestmark = pytest.mark.filterwarnings("error")


def all_lattices(path):
    return [lattice for _, lattice in read_lattices(path)]


def all_matrices(path):
    return [matrix for _, matrix in archives.read_matrices(path)]


@pytest.mark.parametrize("name", ["lat", "lat.gz"])
def test_lattices(tmp_path, name):
    arcs = [(0, 1, 1, 1, 2, [1]), (0, 2, 2, 3, 4, [2, 3]), (1, 2, 0, 1, 1, [4])]
    lattice = toys.lattice_of([*arcs, (2, 3, 3, 0, 5, [5])])
    write_lattices(tmp_path / name, [("u", lattice), ("v", lattice)])
    for lattices in survivors(tmp_path / name, all_lattices, FormatError):
        for one in lattices:
            assert (np.diff(one.source) >= 0).all() and (one.source < one.target).all()
            assert 0 <= one.word.min() <= one.word.max() < MOST_WORDS
            assert one.offsets[-1] == len(one.transitions) and (one.transitions > 0).all()
            assert one.posteriors(one.costs(10))[one.source == 0].sum() == pytest.approx(1, 0.01)


@pytest.mark.parametrize(
    ("arc", "cause"),
    [
        ((1, 0, 1, 0, 0, [1]), "cycle"),
        ((0, 1, 1, np.nan, 0, [1]), "cost"),
        ((0, 1, 1, 0, -3e38, [1]), "cost"),
        ((0, 1, 2**31 - 1, 0, 0, [1]), "out of range"),
        ((0, 1, 1, 0, 0, [-1]), "out of range"),
        ((0, 1, 1, 0, 0, [1, 1]), "different times"),
    ],
)
def test_an_impossible_arc_is_refused(tmp_path, arc, cause):
    lattice = toys.lattice_of([(0, 1, 1, 0, 0, [1]), (1, 2, 1, 0, 0, [1]), arc])
    write_lattices(tmp_path / "lat", [("u", lattice)])
    with pytest.raises(FormatError, match=f"lat: .* u: .*{cause}"):
        all_lattices(tmp_path / "lat")


def test_paths_may_end_at_different_times(tmp_path):
    lattice = toys.lattice_of([(0, 1, 1, 0, 0, [1]), (0, 1, 2, 0, 0, [1, 1])])
    write_lattices(tmp_path / "lat", [("u", lattice)])
    assert all_lattices(tmp_path / "lat")[0].word.tolist() == [1, 2]


def test_graphs(tmp_path):
    lexicon_fst(toys.LANG, disambiguate=True).write(tmp_path / "fst")
    for graph in survivors(tmp_path / "fst", Fst.read, FormatError):
        arcs, states = graph.arcs, range(len(graph.finals))
        assert {graph.start, *arcs["to"]} <= set(states) and len(graph.sources) == len(arcs)
        assert min(arcs["input"].min(), arcs["output"].min()) >= 0
        assert np.r_[arcs["weight"], graph.finals].min() > -1e13


def test_a_graph_that_loops_without_input_is_refused(tmp_path):
    Fst.from_rows([(0, 0, 0, -1.0, 1), (1, 0, 0, 0.0, 0), (1, 1, 1, 0, 2)], [2]).write(
        tmp_path / "fst"
    )
    with pytest.raises(FormatError, match="cycle"):
        Fst.read(tmp_path / "fst")


def test_models(tmp_path):
    model, frames = toys.transitions(), np.random.default_rng(0).normal(size=(50, 2))
    write_gmm_model(tmp_path / "mdl", model, flat_mixtures(frames, model.num_pdfs))
    for model, mixtures in survivors(tmp_path / "mdl", read_gmm_model, FormatError):
        assert 0 <= model.pdf[1:].min() <= model.pdf.max() < mixtures.num_pdfs
        sizes = [len(model.topology[phone]) for phone in model.phone[1:]]
        assert ((model.destination[1:] >= 0) & (model.destination[1:] < sizes)).all()
        assert np.isfinite(model.costs(0.1)).all()
        with np.errstate(divide="ignore"):  # a weight may be 0
            scorer = Scorer.of(mixtures)
        assert np.isfinite(scorer.coefficients).all() and (scorer.constants < np.inf).all()


def test_subspace_models(tmp_path):
    write_sgmm_model(tmp_path / "mdl", toys.transitions(), random_sgmm())
    for model, sgmm in survivors(tmp_path / "mdl", read_sgmm_model, FormatError):
        assert model.num_pdfs == len(sgmm.groups) == len(sgmm.shares)
        assert sgmm.offsets[-1] == len(sgmm.vectors) and sgmm.substates_of_pdf.min() > 0
        scorer = Voices(sgmm, {}).scorer("anyone")
        assert all(np.isfinite(table).all() for table in scorer)


def test_trees(tmp_path):
    split = Split(0, frozenset({1, 2}), 0, Split(2, frozenset({3}), 1, 2))
    Tree(3, 1, Table(1, (None, split, Table(-1, (3, 4, split))))).write(tmp_path / "tree")
    for tree in survivors(tmp_path / "tree", Tree.read, FormatError):
        pdfs = tree.pdfs(np.random.default_rng(0).integers(4, size=(50, tree.width + 1)))
        assert -1 <= pdfs.min() <= pdfs.max() < MOST_PDFS
        assert all(0 <= pdf < MOST_PDFS for pdf in tree.possible_pdfs(2, 2))


def test_a_tree_may_be_only_so_deep(tmp_path):
    def read(depth):
        head, table = (
            b"\0BContextDependency \4\1\0\0\0\4\0\0\0\0ToPdf ",
            b"TE \4\0\0\0\0\4\1\0\0\0( ",
        )
        nodes = table * (depth - 1) + b"CE \4\7\0\0\0" + b") " * (depth - 1)
        (tmp_path / "tree").write_bytes(head + nodes + b"EndContextDependency ")
        return Tree.read(tmp_path / "tree")

    assert read(DEEPEST_TREE).possible_pdfs(0, 0) == [7]
    with pytest.raises(FormatError, match="levels deep"):
        read(DEEPEST_TREE + 1)


@pytest.mark.parametrize("compression", [None, 2, 3, 5])
def test_archives_of_matrices(tmp_path, compression):
    entries = dict.fromkeys("uv", np.arange(12, dtype="f4").reshape(4, 3))
    kaldiio.save_ark(str(tmp_path / "ark"), entries, compression_method=compression)
    for matrices in survivors(tmp_path / "ark", all_matrices, FormatError):
        size = (tmp_path / "ark").stat().st_size
        assert all(len(matrix) <= matrix.size < size for matrix in matrices)


def test_a_vector_cut_short_is_not_taken_for_a_shorter_one(tmp_path):
    (tmp_path / "ark").write_bytes(b"u \0BFV \4" + struct.pack("<i2f", 3, 1, 2))
    with pytest.raises(FormatError, match="not a whole"):
        all_matrices(tmp_path / "ark")


def test_a_gzipped_archive_is_read(tmp_path):
    archives.write_matrices(tmp_path / "ark", [("u", np.eye(2)), ("v", np.ones(3))])
    (tmp_path / "ark.gz").write_bytes(gzip.compress((tmp_path / "ark").read_bytes()))
    assert [matrix.sum() for matrix in all_matrices(tmp_path / "ark.gz")] == [2, 3]


def test_matrices(tmp_path):
    write_matrix(tmp_path / "mat", np.eye(3))
    for matrix in survivors(tmp_path / "mat", read_matrix, FormatError):
        assert np.isfinite(matrix).all()


def test_alignments(tmp_path):
    archives.write_alignments(tmp_path / "ali", [(key, np.arange(1, 9)) for key in "uv"])
    for alignments in survivors(tmp_path / "ali", archives.read_alignments, FormatError):
        assert all((ids >= 0).all() for ids in alignments.values())


def test_symbol_tables(tmp_path):
    write_symbols(tmp_path / "words.txt", toys.LANG.words)
    for symbols in survivors(tmp_path / "words.txt", read_symbols, FormatError, text=True):
        lines = (tmp_path / "words.txt").read_bytes().splitlines()
        assert sum(map(bool, symbols)) == sum(bool(line.split()) for line in lines)
