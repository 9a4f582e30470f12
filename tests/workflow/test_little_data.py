"""`standard` from transcripts alone, with an encoder and untranscribed audio, end to end."""

import json
import shutil

import numpy as np
import pytest

from earmark import Archive, build_index
from earmark.acoustic.base import load_model
from earmark.acoustic.self_training import Teacher
from earmark.archive.model import PackagedModel
from earmark.context import Context
from earmark.dataset import read_text
from earmark.files import read_json, write_json
from earmark.layout import SELF_TRAINING, Layout
from earmark.workflow.config import load_config
from earmark.workflow.plan import Plan
from kaldi_bridge.lang import Lang
from tests.pretrained.tiny import save_tiny


@pytest.fixture(scope="module")
def run(small_corpus, earmark, tmp_path_factory):
    folder = tmp_path_factory.mktemp("little") / "run"
    save_tiny("whisper", folder / "my encoder", d_model=96)
    config = {
        "corpus": {
            "train": f"{small_corpus}/train.tsv",
            "eval": f"{small_corpus}/eval.tsv",
            "untranscribed": f"{small_corpus}/dev.tsv",
        },
        "encoder": {"name": "my encoder", "width": 48, "copies": 1},
        "decode": {"beam": 11, "lattice_beam": 5},
        "models": {"sat": {"iterations": 8}, "tdnn": {"width": 64, "layers": 1, "epochs": 6}},
        "systems": {
            "proxies": {"model": "tdnn", "search": "similar"},
            "parts": {"model": "tdnn", "vocabulary": "parts", "search": "similar", "merge": "none"},
        },
        "combinations": {"fused": {"type": "learnt", "members": ["proxies", "parts"]}},
    }
    (folder / "config.yaml").write_text(json.dumps(config))
    earmark("run", folder, "--cores", 2)
    return folder


def test_it_recognises_the_speech_and_says_what_it_learnt_from(run):
    summary = read_json(run / "results/summary.json")
    scores, learnt = summary["sets"]["eval"], summary["learning"]
    assert scores["cer"] < 40
    assert scores["stwv"] > 0.7
    assert scores["wer_interval"][0] < scores["wer"] < scores["wer_interval"][1]
    assert (summary["final_system"], summary["small_dev"]) == ("fused", True)
    outcome = learnt["self_training"]["tdnn"]
    assert outcome["kept"] == (outcome["student_cer"] < outcome["teacher_cer"])
    page = (run / "results/report.html").read_text("utf-8")
    assert all(fact in page for fact in ("my encoder", "untranscribed hours", "rough guide"))
    assert not (run / "work/sets/eval/adaptation").exists()  # the encoder needs none


def test_the_final_model_knows_the_words_of_the_held_out_dev_and_tuning_does_not(run):
    layout, model = Layout(run / "work"), PackagedModel.read(run)
    train, dev = (
        {word for line in read_text(layout.set(name)).values() for word in line}
        for name in ("train", "dev")
    )
    packaged = Lang.read(Layout(model.folder).vocabulary("grown_words")).pronunciations
    assert dev - train
    assert dev <= model.known_words <= packaged.keys()
    assert not (dev - train) & Lang.read(layout.vocabulary("words")).pronunciations.keys()
    tuned_on, final = (root / "models/tdnn/network.pt" for root in (layout.root, model.folder))
    assert tuned_on.read_bytes() != final.read_bytes()


def test_the_model_stands_alone(run, small_corpus, tmp_path):
    model = shutil.copytree(run / "model", tmp_path / "model")
    assert {path.name for path in (model / "models").iterdir()} == {"sat", "tdnn"}
    assert str(run) not in "".join(p.read_text("utf-8") for p in model.rglob("*.json"))
    audio, _, text = (small_corpus / "eval.tsv").read_text().splitlines()[1].split("\t")
    source = (run / "my encoder").rename(tmp_path / "gone")
    try:
        build_index(model, small_corpus / audio, tmp_path / "index", cores=1)
    finally:
        source.rename(run / "my encoder")
    archive = Archive(tmp_path / "index")
    assert np.mean([bool(archive.search(word)) for word in text.split()]) > 0.5


def test_a_student_that_does_worse_becomes_its_teacher(run, tmp_path, monkeypatch):
    monkeypatch.setattr(Teacher, "compare", lambda *_: {"teacher_cer": 10, "student_cer": 11})
    config = Plan(load_config([run / "config.yaml"], {"models": {"tdnn": {"epochs": 1}}})).config
    layout = Layout(shutil.copytree(run / "work", tmp_path / "work"))
    (out := tmp_path / "out").mkdir()
    load_model(Context(config, layout), "tdnn").train_into(out)
    assert not read_json(out / SELF_TRAINING)["kept"]
    taught = layout.model("first_tdnn") / "network.pt"
    assert (out / "network.pt").read_bytes() == taught.read_bytes()


def test_a_model_stored_before_an_option_existed_still_opens(run, tmp_path):
    model = shutil.copytree(run / "model", tmp_path / "model")
    stored = read_json(model / "model.json")
    del stored["config"]["models"]["tdnn"]["ctc"]
    write_json(model / "model.json", stored)
    assert PackagedModel.read(model).config == PackagedModel.read(run).config


@pytest.mark.parametrize(("preset", "wanted"), [("standard", True), ("quick", False)])
def test_with_no_network_standard_says_so_and_goes_on(
    preset, wanted, small_corpus, earmark, tmp_path, monkeypatch
):
    monkeypatch.setenv("HF_HUB_CACHE", str(tmp_path / "empty"))
    earmark("init", tmp_path / "run", "--train", small_corpus / "train.tsv", "--preset", preset)
    done = earmark("run", tmp_path / "run", "--dry-run")
    assert ("goes on without it" in done.stderr) == wanted
    assert ("work/models/tdnn" in done.stdout + done.stderr) == wanted
    assert "prepare_encoder" not in done.stdout + done.stderr


def test_with_no_network_a_named_encoder_stops_the_run(run, earmark, tmp_path):
    copy = shutil.copytree(run, tmp_path / "run")
    config = copy / "config.yaml"
    config.write_text(config.read_text().replace("my encoder", "some/encoder"))
    done = earmark("run", copy, "work/encoder", check=False)
    assert done.returncode
    assert "some/encoder cannot be downloaded" in done.stderr
