"""An edit reruns what it touches, and nothing else."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.conftest import CHECKOUT

TRAINING = {"extract_features", "build_lang", "train_model"}


@pytest.fixture
def run(small_run, tmp_path):
    return shutil.copytree(small_run, tmp_path / "copy of a run")


def rules_in(output):
    return set(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE)) - {"all"}


@pytest.fixture
def redone(earmark):
    def dry_run(folder):
        done = earmark("run", folder, "--dry-run")
        return rules_in(done.stdout + done.stderr)

    return dry_run


def amend(run, old, new):
    text = (run / "config.yaml").read_text()
    assert old in text
    (run / "config.yaml").write_text(text.replace(old, new))


def edited_manifest(run, corpus, name, edit):
    """Point the run at a copy of a manifest whose rows of audio, speaker and text are edited."""
    header, *rows = (line.split("\t") for line in (corpus / name).read_text().splitlines())
    rows = edit([header, *([str(corpus / audio), *rest] for audio, *rest in rows)])
    (run / name).write_text("".join("\t".join(row) + "\n" for row in rows))
    amend(run, f"{corpus}/{name}", name)


def test_a_second_run_does_nothing(small_run, earmark):
    done = earmark("run", small_run)
    assert "Nothing to be done" in done.stdout + done.stderr


def test_new_keywords_redo_only_search_and_scoring(run, redone):
    (run / "words.txt").write_text("anything\n")
    amend(run, "corpus: {", "corpus: {keywords: words.txt, ")
    assert redone(run) == {"list_keywords", "find_hits", "decide_and_score", "report"}


@pytest.mark.parametrize(
    ("setting", "first"),
    [("lm: {order: 2}", "build_vocabulary"), ("decode: {beam: 9}", "make_lattices")],
)
def test_a_later_setting_spares_the_acoustic_model(run, redone, setting, first):
    amend(run, "preset:", f"{setting}\npreset:")
    rules = redone(run)
    assert {first, "report"} <= rules
    assert not rules & TRAINING


def test_a_corrected_transcript_spares_the_features(run, redone, small_corpus):
    edited_manifest(run, small_corpus, "train.tsv", lambda rows: [*rows[:-1], [*rows[-1][:2], "a"]])
    assert redone(run) & TRAINING == {"build_lang", "train_model"}


def test_audio_replaced_by_an_older_file_is_noticed(run, redone, small_corpus):
    audio = small_corpus / (small_corpus / "eval.tsv").read_text().splitlines()[1].split("\t")[0]
    status = audio.stat()
    try:
        os.utime(audio, (1e9, 1e9))
        assert redone(run) & TRAINING == {"extract_features"}
    finally:
        os.utime(audio, ns=(status.st_atime_ns, status.st_mtime_ns))


@pytest.mark.parametrize(
    ("file", "old", "new", "rerun", "spared"),
    [
        (
            "kaldi_bridge/embedded/decoder.py",
            "_MIN_ACTIVE = ",
            "_MIN_ACTIVE = 1 + ",
            "adapt",
            "train_model",
        ),
        (
            "kaldi_bridge/embedded/tying.py",
            "_FEWEST_FRAMES = ",
            "_FEWEST_FRAMES = 1 + ",
            "train_model",
            "extract_features",
        ),
        (
            "earmark/report/templates/style.css",
            "table {",
            "table { margin: 0;",
            "report",
            "decide_and_score",
        ),
        ("kaldi_bridge/embedded/tying.py", "_CENTRE = ", "# A remark.\n_CENTRE = ", None, "report"),
    ],
)
def test_an_edit_to_the_code_reruns_the_steps_that_use_it(
    run, tmp_path, file, old, new, rerun, spared
):
    code = tmp_path / "checkout"
    for name in ("earmark", "kaldi_bridge", "lexicon", "lm", "workflow"):
        shutil.copytree(CHECKOUT / name, code / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(CHECKOUT / name, code)
    (code / file).write_text((code / file).read_text().replace(old, new, 1))
    command = [sys.executable, "-m", "snakemake", "-s", code / "Snakefile", "--dry-run"]
    done = subprocess.run(command, cwd=run, capture_output=True, text=True, check=True)
    rules = rules_in(done.stdout + done.stderr)
    assert rerun is None or rerun in rules
    assert spared not in rules


def test_removing_evals_text_leaves_its_hits_unchanged(run, small_run, small_corpus, earmark):
    edited_manifest(run, small_corpus, "eval.tsv", lambda rows: [row[:2] for row in rows])
    amend(run, "corpus: {", f"corpus: {{keywords: '{small_run}/results/eval/kwlist.xml', ")
    for made_before in ("work", "results", "model"):
        shutil.rmtree(run / made_before)
    earmark("run", run, "--cores", 1)  # which also shows that the number of cores changes nothing
    for name in ("kwslist.xml", "hyp.ctm"):
        assert (run / "results/eval" / name).read_bytes() == (
            small_run / "results/eval" / name
        ).read_bytes()
    scores = json.loads((run / "results/summary.json").read_text())["sets"]["eval"]
    assert scores.keys() == {"detections"}
    assert scores["detections"] > 10
