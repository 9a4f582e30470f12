"""Failure handling, with small scripts that fail in the ways Kaldi's programs do."""

import logging
import os
import signal
import subprocess
import threading
import time
from pathlib import Path

import pytest

from kaldi_bridge.binaries.installation import Installation
from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.errors import KaldiError


def says(level, text):
    return f"echo '{level} (tool[5.5]:main():tool.cc:1) {text}' >&2"


@pytest.fixture
def workspace(tmp_path, script):
    def make(threads=1, **programs):
        for name, body in programs.items():
            script(tmp_path / "bin" / name, body)
        return Workspace(Installation(f"{tmp_path / 'bin'}:{os.defpath}", "here"), threads)

    return make


def test_commands_are_piped_without_a_shell_and_the_folder_is_removed(workspace):
    with workspace() as space:
        space.run("echo $HOME;ls", "tee out")
        assert (space / "out").read_text() == "$HOME;ls\n"
    assert not space.folder.exists()


def test_the_logged_commands_can_be_rerun_by_hand(workspace, caplog, monkeypatch):
    monkeypatch.setenv("EARMARK_KEEP_SCRATCH", "1")
    with caplog.at_level(logging.DEBUG), workspace(greet="echo hello") as space:
        space.run("greet", "tee out")
    (space / "out").unlink()
    subprocess.run(["/bin/sh", "-c", "\n".join(caplog.messages)], check=True, capture_output=True)
    assert (space / "out").read_text() == "hello\n"


def test_a_file_named_like_a_command_is_only_read(workspace, tmp_path):
    (odd := tmp_path / "touch né, a:12 |").write_text("model")
    with workspace() as space:
        space.link(odd, "final.mdl")
        space.run("cp final.mdl copy")
        assert (space / "copy").read_text() == "model"


@pytest.mark.parametrize(
    "pipeline", [["bad"], ["bad", "cat"], ["yes", "bad"], ["yes", "bad", "cat"]]
)
def test_a_failure_anywhere_shows_its_error_and_keeps_its_log(workspace, pipeline):
    bad = f"{says('ERROR', 'Dimension mismatch')}; echo '[ Stack-Trace: ]' >&2; exit 255"
    with pytest.raises(KaldiError) as caught, workspace(bad=bad) as space:
        space.run(*pipeline)
    cause, where = str(caught.value).splitlines()
    assert cause == "bad failed with status 255: Dimension mismatch"
    assert "Stack-Trace" in Path(where.removeprefix("Its log is ")).read_text()


def test_a_killed_program_is_reported(workspace):
    with workspace(greedy="kill -9 $$") as space, pytest.raises(KaldiError, match="by SIGKILL"):
        space.run("greedy")


@pytest.mark.parametrize(
    "closing",
    [
        "Done 3, errors on 97",
        "Done 3 files, 97 with errors.",
        " Done 3 out of 100 utterances.",
        "Done adding 3 posteriors;  97 with errors.",
        "compile-train-graphs: succeeded for 3 graphs, failed for 97",
        "Succeeded converting alignments for 3 files, failed for 97",
        "Accumulated stats for 3 files, 97 failed due to no alignment",
        "Finished generating examples, successfully processed 3 feature files",
    ],
)
def test_exit_status_zero_does_not_hide_lost_utterances(workspace, closing):
    tool = f"{says('WARNING', 'No features for u7')}; {says('LOG', closing)}"
    with workspace(tool=tool) as space:
        space.run("tool", utterances=4)
        with pytest.raises(KaldiError, match="only 3 of 100 utterances: No features for u7"):
            space.run("tool", utterances=100)


def test_an_interrupt_ends_the_programs_and_starts_no_more(workspace):
    def interrupt_when_both_run():
        while len(list(space.folder.glob("pid.*"))) < 2:
            time.sleep(0.01)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    started, handler = time.monotonic(), signal.signal(signal.SIGINT, signal.default_int_handler)
    with workspace(threads=2, slow="touch pid.$$; exec sleep 60") as space:
        threading.Thread(target=interrupt_when_both_run, daemon=True).start()
        with pytest.raises(KeyboardInterrupt):
            list(space.map(space.run, ["slow"] * 9))
        pids = [int(path.suffix[1:]) for path in space.folder.glob("pid.*")]
    signal.signal(signal.SIGINT, handler)
    assert time.monotonic() - started < 30
    assert len(pids) == 2
    for pid in pids:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)
    assert not space.folder.exists()
