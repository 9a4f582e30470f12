"""Every stage on real Kaldi: one small run of the workflow, then checks on what it made."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest
import yaml
from kaldi_python_io import Nnet3EgsReader

from earmark.acoustic.base import load_model
from earmark.context import Context
from earmark.dataset import read_segments, read_set_lattices, read_text, wave_loaders
from earmark.demo.synthetic import build_synthetic_corpus
from earmark.files import read_json
from earmark.layout import Layout
from earmark.registry.methods import find_method
from earmark.workflow.config import load_config
from kaldi_bridge.binaries.engine import KaldiEngine
from kaldi_bridge.data import read_lengths
from kaldi_bridge.embedded.engine import EmbeddedEngine
from kaldi_bridge.engine import DecodeOptions, FeatureOptions, GmmSchedule, GmmStage
from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.archives import read_alignments, write_alignments, write_matrices
from kaldi_bridge.formats.tables import read_symbols
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.formats.tree import Tree
from kaldi_bridge.graph import write_graph
from kaldi_bridge.lang import Lang

MODELS = {
    "sat": {"type": "gmm", "iterations": 6},
    "nnet2": {
        "type": "nnet2",
        "width": 40,
        "layers": 2,
        "epochs": 6,
        "minibatch": 128,
        "decode": {"beam": 11},
    },
    "sgmm": {"type": "sgmm", "iterations": 4, "ubm_gaussians": 16, "leaves": 150},
    "sgmm_mmi": {"type": "sgmm_mmi", "iterations": 2, "hours": 0.02},
}


@pytest.fixture(scope="module")
def run(kaldi, tmp_path_factory):
    """Lattices of dev from every model that this Kaldi can train, and the GMM's scores."""
    folder = tmp_path_factory.mktemp("kaldi") / "a run, é"
    build_synthetic_corpus(folder, minutes=3)
    models = {
        name: entry
        for name, entry in MODELS.items()
        if all(map(kaldi.locate, find_method("models", entry["type"]).programs))
    }
    config = {
        "engine": "kaldi",
        "preset": "quick",
        "corpus": {"train": "train.tsv", "dev": "dev.tsv"},
        "models": models,
        "systems": {n: {"model": n, "vocabulary": "words", "search": "words"} for n in models},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    command = ["earmark", "run", folder, "--cores", "2", "decode", "work/sets/dev/scores/sat"]
    done = subprocess.run([sys.executable, "-m", *command], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return Context(load_config([folder / "config.yaml"], {}), Layout(folder / "work"), threads=2)


@pytest.fixture
def dev(run):
    return run.layout.set("dev")


def model_of(run, name):
    if name not in run.config["systems"]:
        pytest.skip(f"this Kaldi lacks the programs for {name}")
    return load_model(run, name)


def best_words(lattices):
    paths = ((id_, one.word[one.best_path(one.costs(12))]) for id_, one in lattices)
    return {id_: words[words > 0].tolist() for id_, words in paths}


def share_recognised(run, lattices):
    """Of dev's words that the vocabulary has."""
    symbols = read_symbols(run.layout.graph("sat", "words") / "words.txt")
    heard = {id_: {symbols[word] for word in words} for id_, words in best_words(lattices).items()}
    said = read_text(run.layout.set("dev"))
    return np.mean([word in heard[id_] for id_ in said for word in said[id_] if word in symbols])


@pytest.mark.parametrize("name", MODELS)
def test_each_model_recognises_new_speakers(run, dev, name):
    model_of(run, name)
    lattices = dict(read_set_lattices(dev, name, "words"))
    assert share_recognised(run, lattices.items()) > 0.8
    lengths = [(id_, lattice.state_frames()[-1]) for id_, lattice in lattices.items()]
    assert lengths == list(read_lengths(dev.features).items())


def test_hits_fall_where_forced_alignment_puts_the_words(dev):
    known = read_json(dev.scores("sat") / "summary.json")["known"]
    assert known["correct"] > 0.8 * known["references"]


@pytest.mark.parametrize("name", ["nnet2", "sgmm_mmi"])
def test_frame_scores_decode_as_their_model_does(run, dev, name):
    model = model_of(run, name)
    transitions, graph = model.tree_folder / "final.mdl", model.graph("words")
    scores, options = model.frame_scores(dev), model.decode_options()
    mapped = run.engine.decode_scores(transitions, graph, scores, options)
    assert best_words(mapped) == best_words(read_set_lattices(dev, name, "words"))


def test_kaldi_makes_nnet3_examples_of_our_features_and_alignments(run):
    sat = load_model(run, "sat")
    paths = read_alignments(sat.folder / "ali.gz")
    speech = sat.adapted_features(run.layout.set("train")).only(paths).sample(10)
    frames, pdfs = dict(speech.items()), TransitionModel.read(sat.folder / "final.mdl").pdf
    with run.engine.workspace() as space:
        write_matrices(space / "feats", frames.items())
        write_alignments(space / "pdfs", ((id_, pdfs[paths[id_]]) for id_ in frames))
        options = f"--num-pdfs={pdfs.max() + 1} --num-frames=8 --compress=false"
        space.run("ali-to-post ark:pdfs ark:post")
        space.run(f"nnet3-get-egs {options} ark:feats ark:post ark:egs")
        examples = dict(Nnet3EgsReader(str(space / "egs")))
    assert len(examples) >= len(speech.frames) // 8
    for key, (heard, taught) in examples.items():
        id_, _, start = key.rpartition("-")
        span = slice(int(start), int(start) + 8)
        np.testing.assert_array_equal(heard["matrix"], frames[id_][span])
        assert [row[0][0] for row in taught["matrix"]] == pdfs[paths[id_][span]].tolist()


def test_an_sgmm_trains_on_features_of_another_size(run, tmp_path, monkeypatch):
    model, train = model_of(run, "sgmm"), run.layout.set("train")
    narrow = model.adapted_features(train).map(lambda frames, _: frames[:, :9])
    monkeypatch.setattr(model, "adapted_features", lambda _: narrow)
    model.train_into(tmp_path)
    assert (tmp_path / "final.mdl").stat().st_size < (model.folder / "final.mdl").stat().st_size / 2


def test_the_engines_agree_on_kaldis_model(run, dev):
    sat = load_model(run, "sat")
    arguments = sat.folder, sat.graph("words"), dev.features, sat.transforms(dev)
    embedded = EmbeddedEngine().decode_gmm(*arguments, sat.decode_options())
    assert best_words(embedded) == best_words(read_set_lattices(dev, "sat", "words"))


@pytest.mark.parametrize("trainer", ["embedded", "kaldi"])
def test_one_engine_continues_the_others_work(run, dev, tmp_path, trainer):
    """With one tree for each state position, and a first stage on part of the data."""
    first, second = (EmbeddedEngine(), run.engine)[:: 1 if trainer == "embedded" else -1]
    stages = (
        GmmStage("mono", 100, 8, (2, 3, 4, 6), hours=0.025),
        GmmStage("lda_mllt", 300, 3, (2,), 100, (2,)),
        GmmStage("sat", 400, 3, (2,), 100, (2,)),
    )
    train, words = run.layout.set("train"), run.layout.vocabulary("words")
    schedule, lang = GmmSchedule(stages, tree_roots="position"), Lang.read(run.layout.lang)
    first.train_gmm(train.features, read_text(train), lang, schedule, tmp_path)
    model = Tree.read(tmp_path / "tree"), TransitionModel.read(tmp_path / "final.mdl")
    write_graph(tmp_path, Lang.read(words), words / "lm.arpa", *model)

    write_matrices(tmp_path / "dev.ark", second.adapt(tmp_path, tmp_path, dev.features).items())
    arguments = tmp_path, tmp_path, dev.features, tmp_path / "dev.ark", DecodeOptions()
    assert share_recognised(run, second.decode_gmm(*arguments)) > 0.8


@pytest.mark.parametrize("kind", ["plp", "mfcc", "fbank"])
def test_the_engines_compute_the_same_features(run, dev, kind):
    options = FeatureOptions(
        kind, sample_rate=8000, pitch=kind == "plp", dither=0, filterbank_bins=30
    )
    id_, load = next(iter(wave_loaders(read_segments(dev), 8000).items()))
    waves = {"too-short": partial(np.zeros, 9), id_: lambda: load().round()}
    ours, theirs = (dict(e.features(waves, options)) for e in (EmbeddedEngine(), run.engine))
    assert list(theirs) == [id_]
    np.testing.assert_allclose(theirs[id_], ours[id_], atol=0.02)


def test_a_real_failure_shows_kaldis_own_words(kaldi, run):
    sat, scores = load_model(run, "sat"), [("u", np.zeros((20, 3)))]
    arguments = sat.folder / "final.mdl", sat.graph("words"), scores, DecodeOptions()
    with pytest.raises(KaldiError, match=r"(?s)latgen-faster-mapped .*[Mm]ismatch.*Its log is"):
        list(KaldiEngine(kaldi).decode_scores(*arguments))
