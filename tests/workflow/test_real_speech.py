"""A quarter of an hour of Kichwa, trained on by `quick` and by `standard`, and scored on more."""

import json
import shutil

import pytest

from earmark.errors import InputError
from earmark.files import read_json
from earmark.pretrained.sources import locate_encoder

ENCODER = "openai/whisper-tiny"


def scores(earmark, run, **settings):
    corpus = {name: str(run.parent / f"{name}.tsv") for name in ("train", "eval")}
    (run / "config.yaml").write_text(json.dumps({"corpus": corpus, **settings}), encoding="utf-8")
    earmark("run", run, "--cores", 2)
    return read_json(run / "results/summary.json")["sets"]["eval"]


@pytest.fixture(scope="module")
def run(shared, tmp_path_factory):
    """Beside it, train and one episode of eval, with the corpus's own keywords and word times."""
    folder, kichwa = tmp_path_factory.mktemp("kichwa"), shared / "corpora/kichwa"
    for name, source, episode in (("train", "train-15min", ""), ("eval", "eval", "e04")):
        heading, *rows = (kichwa / f"{source}.tsv").read_text(encoding="utf-8").splitlines()
        rows = [f"{kichwa}/{row}" for row in rows if row.startswith(f"audio/{episode}")]
        (folder / f"{name}.tsv").write_text("\n".join([heading, *rows]), encoding="utf-8")
    for name in ("eval.rttm", "eval.kwlist.xml"):
        shutil.copyfile(kichwa / name, folder / name)
    (folder / "run").mkdir()
    return folder / "run"


def test_quick_learns_from_real_speech(earmark, run):
    found = scores(earmark, run, preset="quick")
    assert found["keywords"] > 200
    assert found["wer"] < 72
    assert min(found["atwv"], found["unknown"]["atwv"]) > 0.2


def test_standard_learns_more_with_a_pretrained_encoder(earmark, run):
    try:
        locate_encoder(ENCODER)
    except InputError:
        pytest.skip(f"needs {ENCODER} in Hugging Face's cache: `hf download {ENCODER}`")
    found = scores(earmark, run, preset="standard", encoder={"name": ENCODER, "copies": 0})
    assert found["wer"] < 52
    assert min(found["atwv"], found["unknown"]["atwv"]) > 0.6
