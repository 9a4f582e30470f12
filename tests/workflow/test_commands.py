import json
import shutil

import pytest

from earmark.workflow.config import load_config


def summary_of(run):
    return json.loads((run / "results/summary.json").read_text(encoding="utf-8"))


def test_a_run_recognises_the_speech_and_finds_its_known_keywords(small_run, small_corpus):
    scores = summary_of(small_run)["sets"]["eval"]
    assert scores["wer"] < 50
    # Counts, because in half a minute of speech one false alarm costs the whole of ATWV.
    assert scores["known"]["correct"] > scores["known"]["references"] / 2
    assert scores["known"]["false_alarms"] <= 3
    utterances = len((small_corpus / "eval.tsv").read_text().splitlines()) - 1
    assert len((small_run / "results/eval/hyp.txt").read_text().splitlines()) == utterances


def test_an_unusual_voice_is_adapted_to_and_not_taken_for_noise(small_run):
    lines = (small_run / "results/eval/hyp.txt").read_text("utf-8").splitlines()
    heard = [line.split()[1:] for line in lines if line.startswith("michael")]
    assert sum(map(len, heard)) > 2 * len(heard) > 0


def test_the_results_can_be_scored_again_from_their_own_files(small_run, earmark):
    names = {
        "ecf": "ecf.xml",
        "rttm": "reference.rttm",
        "kwlist": "kwlist.xml",
        "kwslist": "kwslist.xml",
    }
    files = [f"--{flag}={small_run}/results/eval/{name}" for flag, name in names.items()]
    again = json.loads(earmark("score", *files, "--json").stdout)
    assert again["atwv"] == pytest.approx(summary_of(small_run)["sets"]["eval"]["atwv"])


def test_every_searcher_and_combiner_runs_on_a_held_out_dev(small_corpus, earmark, tmp_path):
    config = {
        "corpus": {"train": f"{small_corpus}/train.tsv", "held_out": 0.2},
        "search": {"lm_weights": [12]},
        "models": {"sat": {"iterations": 8, "tree_roots": "position"}},
        "vocabularies": {"parts": {"type": "subwords", "pieces": 30}},
        "systems": {
            "proxies": {"search": "similar", "merge": "slots", "known": "cascade", "expansions": 5},
            "parts": {"search": "similar", "vocabulary": "parts"},
            "chain": {"search": "posteriors", "vocabulary": "parts"},
            "events": {"search": "point_process", "vocabulary": "parts"},
        },
        "combinations": {
            "mean": {"type": "formula", "members": ["proxies", "parts"]},
            "fused": {"type": "learnt", "members": ["proxies", "parts", "chain", "events"]},
        },
    }
    (tmp_path / "config.yaml").write_text(json.dumps(config))
    earmark("run", tmp_path, "--cores", 2)
    for name, results in summary_of(tmp_path)["systems"].items():
        assert results["dev"]["known"]["atwv"] > 0.5, name
        assert name == "proxies" or results["dev"]["unknown"]["stwv"] > 0.5, name


def test_init_keeps_any_path_as_text_and_never_overwrites(earmark, tmp_path):
    manifest = tmp_path / 'a "b": #é\\.tsv'
    manifest.touch()
    earmark("init", tmp_path / "run", "--train", manifest, "--preset", "quick")
    config = load_config([tmp_path / "run/config.yaml"])
    assert (config["corpus"]["train"], config["preset"]) == (str(manifest), "quick")
    again = earmark("init", tmp_path / "run", check=False)
    assert again.returncode and "exists already" in again.stderr


def test_check_lists_every_problem_at_once(small_corpus, earmark, tmp_path):
    corpus = shutil.copytree(small_corpus, tmp_path / "corpus")
    rows = [line.split("\t") for line in (corpus / "train.tsv").read_text().splitlines()]
    (corpus / rows[1][0]).unlink()
    (corpus / rows[2][0]).write_bytes(b"not audio")
    (tmp_path / "words.txt").write_bytes(b"fine\ncaf\xe9\n")
    earmark(
        "init",
        tmp_path / "run",
        "--train",
        corpus / "train.tsv",
        "--keywords",
        tmp_path / "words.txt",
    )
    done = earmark("check", tmp_path / "run", check=False)
    assert done.returncode == 1
    for place in ("train.tsv:2:", "train.tsv:3:", "words.txt:2:"):
        assert place in done.stdout


def test_a_bad_setting_stops_a_run_with_one_line(earmark, tmp_path):
    (tmp_path / "config.yaml").write_text("seed: 0\nengin: kaldi\n")
    done = earmark("run", tmp_path, check=False)
    assert done.returncode
    assert done.stderr.endswith("config.yaml:2: engin: no such setting; did you mean engine?\n")
    assert "Traceback" not in done.stderr
