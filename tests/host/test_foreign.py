"""The main job, with no POSIX modules or calls, no bash, spawned workers and a legacy code page."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest

from earmark.errors import InputError
from earmark.files import write_text
from earmark.host.names import portable_stem
from earmark.workflow.packing import packed, unpacked
from tests.conftest import SMALL_RUN


@pytest.fixture
def foreign(tmp_path):
    (programs := tmp_path / "bin").mkdir()
    (temporary := tmp_path / "Zoë").mkdir()
    environment = {
        "PYTHONPATH": str(Path(__file__).with_name("foreign")),
        "PYTHONWARNDEFAULTENCODING": "1",
        "TMPDIR": str(temporary),
        "USERNAME": "Zoë",
    }
    if sys.platform != "win32":
        (programs / "sh").symlink_to(shutil.which("sh"))
        environment["PATH"] = str(programs)
    return os.environ | environment


def test_training_indexing_and_search_give_what_they_give_here(
    foreign, small_corpus, small_run, earmark, tmp_path
):
    run, index = tmp_path / "ŋa & 100%", tmp_path / "ŋa index"
    run.mkdir()
    (run / "config.yaml").write_text(SMALL_RUN.format(corpus=small_corpus), encoding="utf-8")
    assert "ŋa & 100%" in earmark("run", run, "--cores", 2, env=foreign).stdout
    for name in ("kwslist.xml", "hyp.ctm"):
        here, there = (folder / "results/eval" / name for folder in (small_run, run))
        assert here.read_bytes() == there.read_bytes()

    rows = [
        line.split("\t") for line in (small_corpus / "train.tsv").read_text("utf-8").splitlines()
    ]
    rows = [row for row in rows if "ŝ" in row[2]][:3]
    # An unadapted GMM loses some words of so short a clip.
    words = [word for row in rows for word in row[2].split() if "ŝ" in word]
    audio = [small_corpus / row[0] for row in rows]
    earmark("index", run, *audio, "-o", index, "--cores", 2, env=foreign)
    found = earmark("search", index, *words, "--format", "json", env=foreign).stdout
    assert [result["keyword"] for result in json.loads(found)] == words
    assert sum(path.stem in found for path in audio) >= 2


def test_a_job_is_one_word_that_no_shell_changes():
    job = {"columns": {"text": 'a "b" %PATH% & $HOME ŋ'}, "long": ["the same"] * 5000}
    word = packed(job)
    assert word[0].isalnum() and word.replace("-", "").replace("_", "").isalnum()
    assert len(word) < 8000 and unpacked(word) == job


@pytest.mark.parametrize(
    ("text", "stem"),
    [("con", "_con"), ("NUL.tar", "_NUL.tar"), ("a:b?", "a_b_"), ("console", "console")],
)
def test_reserved_names_are_avoided(text, stem):
    assert portable_stem(text) == stem


def test_a_file_that_is_open_elsewhere_is_waited_for_and_then_named(tmp_path, monkeypatch):
    path, replace, refusals = tmp_path / f"{'long' * 60}.tsv", Path.replace, [True] * 2

    def as_windows(source, target):
        if refusals and refusals.pop():
            raise PermissionError
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_windows)
    monkeypatch.setattr("time.sleep", lambda _: None)
    write_text(path, "first")
    refusals += [True] * 99
    with pytest.raises(InputError, match="open in another program"):
        write_text(path, "second")
    assert [one.read_text() for one in tmp_path.iterdir()] == ["first"]
