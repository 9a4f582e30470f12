import os
import subprocess
import sys
from pathlib import Path

import pytest

from earmark.demo.synthetic import build_synthetic_corpus

CHECKOUT = Path(__file__).resolve().parents[1]
SHARED = CHECKOUT.parent / "shared"
os.environ["HF_HUB_OFFLINE"] = "1"  # one test turns the network back on

SMALL_RUN = """\
corpus: {{train: '{corpus}/train.tsv', dev: '{corpus}/dev.tsv', eval: '{corpus}/eval.tsv'}}
preset: quick
search: {{lm_weights: [12, 17]}}
models: {{sat: {{iterations: 8}}}}
systems: {{sat: {{model: sat, vocabulary: words, search: words}}}}
"""


@pytest.fixture(scope="session")
def shared():
    """The reference data beside the checkout: real corpora, NIST's cases, Kaldi's outputs."""
    if not (SHARED / "corpora").is_dir():
        pytest.skip("needs the reference data in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def earmark():
    """Runs the command as a user would. With `check`, a failure shows what it printed."""

    def run(*arguments, check=True, env=None):
        command = [sys.executable, "-m", "earmark", *map(str, arguments)]
        done = subprocess.run(
            command, cwd=CHECKOUT, env=env, capture_output=True, encoding="utf-8", check=False
        )
        assert not (check and done.returncode), done.stdout + done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def small_corpus(tmp_path_factory):
    """Four minutes of synthetic speech: train.tsv, dev.tsv and eval.tsv."""
    folder = tmp_path_factory.mktemp("corpus") / "synthetic speech"
    build_synthetic_corpus(folder, minutes=4)
    return folder


@pytest.fixture(scope="session")
def small_run(small_corpus, earmark, tmp_path_factory):
    """A finished run of the GMM system on the small corpus. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("runs") / "a run é"
    folder.mkdir()
    (folder / "config.yaml").write_text(SMALL_RUN.format(corpus=small_corpus), encoding="utf-8")
    earmark("run", folder, "--cores", 2)
    return folder
