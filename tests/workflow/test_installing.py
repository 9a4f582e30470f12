"""Earmark as pip installs it, used away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.conftest import CHECKOUT, SMALL_RUN


@pytest.fixture
def install(tmp_path):
    """Gives a Python that finds Earmark only where it was put, and all else where it is."""
    site = tmp_path / "site packages"

    def python(*arguments):
        command, environment = [sys.executable, *arguments], os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, encoding="utf-8")

    def install(source):
        python("-m", "pip", "install", "--no-deps", "--no-build-isolation", "-t", site, source)
        bundle = python("-c", "from earmark.registry.bundle import BUNDLE; print(BUNDLE)")
        assert bundle.strip() == str(site / "earmark/_bundle")
        return python

    return install


def test_the_wheel_trains_indexes_and_searches(install, small_corpus, tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, CHECKOUT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(wheel := next(tmp_path.glob("*.whl"))) as files:
        assert not [name for name in files.namelist() if "__pycache__" in name or "tests/" in name]
    python, run = install(wheel), tmp_path / "my run"
    run.mkdir()
    (run / "config.yaml").write_text(SMALL_RUN.format(corpus=small_corpus), encoding="utf-8")
    python("-m", "earmark", "run", run)
    assert "<svg" in (run / "results/report.html").read_text("utf-8")
    audio, _, text = (small_corpus / "train.tsv").read_text("utf-8").splitlines()[1].split("\t")
    python("-m", "earmark", "index", run, small_corpus / audio, "-o", "index")
    assert audio[6:-4] in python("-m", "earmark", "search", "index", text.split()[1])


@pytest.mark.skipif(not (shutil.which("git") and (CHECKOUT / ".git").exists()), reason="needs git")
def test_an_install_from_a_git_url_runs_the_workflow(install, small_corpus, tmp_path):
    python = install(f"git+{CHECKOUT.as_uri()}")
    python("-m", "earmark", "init", "run", "--train", small_corpus / "train.tsv")
    python("-m", "earmark", "run", "run", "lm")
    assert (tmp_path / "run/work/vocabularies/words/lm.arpa").stat().st_size > 1000
