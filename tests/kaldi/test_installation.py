import os
import subprocess
import sys

import pytest

from earmark.engines import engine_version
from kaldi_bridge.binaries import installation
from kaldi_bridge.binaries.installation import CORE_PROGRAMS, Installation
from kaldi_bridge.errors import KaldiError


def signing(version):
    return f"echo 'ERROR (gmm-est[{version}]:Read():parse-options.cc:1) Invalid option' >&2; exit 1"


@pytest.fixture(autouse=True)
def no_kaldi(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    monkeypatch.delenv("KALDI_ROOT", raising=False)
    monkeypatch.setattr(installation, "_USUAL_ROOT", tmp_path / "opt")


@pytest.fixture
def config(tmp_path, script):
    for program in CORE_PROGRAMS:
        script(tmp_path / "conda" / "bin" / program, signing("5.5.1"))
    return {"engine": "kaldi", "kaldi_root": str(tmp_path / "conda")}


def test_each_place_overrides_the_next(tmp_path, script, monkeypatch):
    for folder in ("opt/src/gmmbin", "path", "variable/bin", "configured"):
        script(probe := tmp_path / folder / "gmm-est")
        if folder == "variable/bin":
            monkeypatch.setenv("KALDI_ROOT", str(tmp_path / "variable"))
        root = str(probe.parent) if folder == "configured" else None
        assert Installation.find(root).locate("gmm-est") == str(probe)


def test_a_wrong_root_is_not_passed_over(tmp_path, script):
    script(tmp_path / "path" / "gmm-est")
    with pytest.raises(KaldiError, match=r"kaldi_root is .*typo, but gmm-est is not in it"):
        Installation.find(str(tmp_path / "typo"))


def test_no_kaldi_at_all_says_what_to_do():
    with pytest.raises(KaldiError, match=r"conda install.*KALDI_ROOT.*`engine: embedded`"):
        engine_version({"engine": "kaldi", "kaldi_root": None}, [])
    assert engine_version({"engine": "embedded", "kaldi_root": None}, []) == "embedded"


def test_all_missing_programs_are_named_with_how_to_get_them(config):
    with pytest.raises(KaldiError, match=r"lacks nnet-am-init, nnet-init\. Run `make`"):
        engine_version(config, ["nnet-init", "gmm-est", "nnet-am-init"])


def test_version_follows_the_build_and_not_the_systems(config, tmp_path, script):
    script(tmp_path / "conda/bin/nnet-init")
    before = engine_version(config, [])
    assert "5.5.1" in before
    assert engine_version(config, ["nnet-init"]) == before
    script(tmp_path / "conda/bin/gmm-est", signing("5.5.2"))
    assert engine_version(config, []) != before


def test_a_build_that_cannot_start_shows_why(config, tmp_path, script):
    script(tmp_path / "conda/bin/gmm-est", "echo 'libfst.so: cannot open' >&2; exit 127")
    with pytest.raises(KaldiError, match=r"libfst\.so: cannot open"):
        engine_version(config, [])


def test_a_run_without_kaldi_stops_before_any_work(tmp_path):
    (tmp_path / "config.yaml").write_text("engine: kaldi\npreset: quick\n")
    done = subprocess.run(
        [sys.executable, "-m", "earmark", "run", tmp_path, "--cores", "1"],
        env=os.environ | {"KALDI_ROOT": str(tmp_path / "nowhere"), "PATH": os.defpath},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "set `engine: embedded`" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "work").exists()
