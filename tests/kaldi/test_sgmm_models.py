"""SGMMs as models, on top of a finished run. These need no Kaldi."""

import gzip
import logging
import shutil

import numpy as np
import pytest
import yaml
from kaldi_python_io import AlignArchiveReader, ArchiveReader

from earmark.acoustic.base import load_model
from earmark.context import Context
from earmark.dataset import read_set_lattices
from earmark.layout import Layout
from earmark.steps import gather
from earmark.workflow.config import load_config
from kaldi_bridge.binaries.installation import SGMM_PROGRAMS
from kaldi_bridge.binaries.sgmm_engine import KaldiSgmms
from kaldi_bridge.embedded.sgmm.engine import EmbeddedSgmms
from kaldi_bridge.errors import FormatError
from kaldi_bridge.formats.archives import read_alignments, read_matrices, write_matrices
from kaldi_bridge.formats.sgmm import read_sgmm_model
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.formats.tree import Tree
from kaldi_bridge.graph import write_graph
from kaldi_bridge.lang import Lang

MODELS = {
    "sgmm": {"type": "sgmm", "iterations": 4, "ubm_gaussians": 12, "leaves": 250, "substates": 350},
    "mmi": {"type": "sgmm_mmi", "iterations": 2, "hours": 0.02},
    "joint": {"type": "joint", "members": ["sgmm", "mmi"], "weights": [1, 1]},
}


@pytest.fixture(scope="module")
def run(small_run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sgmm") / "run"
    shutil.copytree(small_run, folder)
    (folder / "more.yaml").write_text(yaml.safe_dump({"models": MODELS}))
    layout = Layout(folder / "work")
    run = Context(load_config([folder / "config.yaml", folder / "more.yaml"], {}), layout)
    sgmm, mmi, dev = load_model(run, "sgmm"), load_model(run, "mmi"), layout.set("dev")
    for made in (sgmm.folder, mmi.folder, sgmm.graph("words"), dev.adaptation("sgmm")):
        made.mkdir()
    sgmm.train_into(sgmm.folder)
    tied = Tree.read(sgmm.folder / "tree"), TransitionModel.read(sgmm.folder / "final.mdl")
    words = layout.vocabulary("words")
    write_graph(sgmm.graph("words"), Lang.read(words), words / "lm.arpa", *tied)
    sgmm.adapt_to(dev, dev.adaptation("sgmm"))
    mmi.train_into(mmi.folder)
    return run


def best_words(lattices):
    paths = ((id_, one.word[one.best_path(one.costs(12))]) for id_, one in lattices)
    return {(id_, word) for id_, words in paths for word in words[words > 0]}


@pytest.mark.parametrize("name", MODELS)
def test_new_speakers_are_heard_much_as_the_gmm_hears_them(run, name):
    dev = run.layout.set("dev")
    ours = best_words(load_model(run, name).lattices(dev, "words"))
    theirs = best_words(read_set_lattices(dev, "sat", "words"))
    assert len(ours & theirs) > 0.75 * len(theirs)


def test_adaptation_makes_new_speakers_likelier(run, tmp_path):
    model, dev = load_model(run, "sgmm"), run.layout.set("dev")
    write_matrices(tmp_path / "none.ark", [])
    arguments = model.folder / "final.mdl", model.adapted_features(dev), tmp_path / "none.ark"
    before, after = (
        np.concatenate([matrix.max(axis=1) for _, matrix in scores]).mean()
        for scores in (EmbeddedSgmms().frame_scores(*arguments), model.frame_scores(dev))
    )
    assert after > before + 0.02


def test_mmi_makes_the_aligned_states_stand_out_more(run):
    folder, train = run.layout.model("sgmm"), run.layout.set("train")
    paths, pdfs = read_alignments(folder / "ali.gz"), TransitionModel.read(folder / "final.mdl").pdf

    def margin(name):
        scores = (one for one in load_model(run, name).frame_scores(train) if one[0] in paths)
        gaps = [x[np.arange(len(x)), pdfs[paths[id_]]] - x.max(axis=1) for id_, x in scores]
        return np.concatenate(gaps).mean()

    assert margin("mmi") > margin("sgmm")


def test_leaves_share_substates_only_within_a_phone(run):
    transitions, sgmm = read_sgmm_model(run.layout.model("sgmm") / "final.mdl")
    roots = Lang.read(run.layout.lang).phones.roots
    owned = [set(sgmm.groups[transitions.pdf[np.isin(transitions.phone, one)]]) for one in roots]
    assert sum(map(len, owned)) == len(set(sgmm.groups)) < len(sgmm.groups) / 2


def test_features_of_another_size_are_refused(run):
    model, dev = load_model(run, "sgmm"), run.layout.set("dev")
    narrow = model.adapted_features(dev).map(lambda frames, _: frames[:, :9])
    with pytest.raises(FormatError, match=r"final\.mdl: made for 40 features, not 9"):
        EmbeddedSgmms().frame_scores(model.folder / "final.mdl", narrow, model.speaker_vectors(dev))


def test_speaker_vectors_are_gathered_from_shards(run, tmp_path):
    folder = run.layout.set("dev").adaptation("sgmm")
    write_matrices(tmp_path / "vectors.ark", [("~", np.ones(40, "f4"))])
    (out := tmp_path / "out").mkdir()
    gather.run(run, out, "dev", "adaptation", [str(tmp_path), str(folder)])
    wanted = [*dict(read_matrices(folder / "vectors.ark")), "~"]
    assert list(dict(read_matrices(out / "vectors.ark"))) == wanted


def test_the_embedded_engine_stands_in_for_missing_programs(tmp_path, script, caplog):
    (tmp_path / "config.yaml").write_text("{preset: babel, engine: kaldi, kaldi_root: bin}")
    run = Context(load_config([tmp_path / "config.yaml"]), Layout(tmp_path))
    assert run.config["models"]["dnn"]["type"] == "nnet2"
    for program in {"gmm-est", *SGMM_PROGRAMS} - {"sgmm2-est"}:
        script(tmp_path / "bin" / program)
    with caplog.at_level(logging.INFO):
        assert isinstance(load_model(run, "sgmm_mmi").engine, EmbeddedSgmms)
    assert "such as sgmm2-est, so the embedded engine runs sgmm_mmi" in caplog.text
    script(tmp_path / "bin" / "sgmm2-est")
    assert isinstance(load_model(run, "sgmm_mmi").engine, KaldiSgmms)


def test_kaldi_python_io_reads_every_archive_as_we_do(run, tmp_path):
    names = set()
    for path in run.layout.root.rglob("*"):
        if path.suffix == ".ark":
            ours, theirs = dict(read_matrices(path)), dict(ArchiveReader(str(path)))
        elif path.name == "ali.gz":
            (tmp_path / "ali").write_bytes(gzip.decompress(path.read_bytes()))
            ours, theirs = read_alignments(path), dict(AlignArchiveReader(str(tmp_path / "ali")))
        else:
            continue
        assert list(theirs) == list(ours) != [], path
        assert all(map(np.array_equal, ours.values(), theirs.values())), path
        names.add(path.name)
    assert names >= {"feats.ark", "cmvn.ark", "trans.ark", "vectors.ark", "ali.gz"}
