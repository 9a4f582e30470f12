"""A disturbed run finishes as a calm one does, or says what to do."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from earmark.locks import locked


@pytest.fixture
def run(small_run, tmp_path):
    return shutil.copytree(small_run, tmp_path / "run")


def test_a_second_run_in_one_folder_is_refused(run, earmark):
    with locked(run / ".lock", wait=False):
        done = earmark("run", run, check=False)
    assert done.returncode
    assert "another Earmark is writing to it" in done.stderr


@pytest.mark.parametrize(
    "file", ["work/models/sat/final.mdl", "work/models/sat/.sizes.json", "model/model.json"]
)
def test_a_file_cut_short_is_named_with_its_cure(run, earmark, file):
    os.truncate(run / file, 20)
    done = earmark("run", run, check=False)
    assert done.returncode
    cure = f"delete {file.rpartition('/')[0]} and run again"
    assert f"{file}: it is cut short or gone; {cure}" in done.stderr


def test_a_run_killed_outright_is_finished_by_the_next(run, small_run, earmark):
    lattices = "work/sets/eval/lattices/sat.words"
    shutil.rmtree(run / lattices)
    command = [sys.executable, "-m", "earmark", "run", run, lattices]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True) as process:
        while process.poll() is None and not any((run / lattices).parent.glob(".partial-*")):
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGKILL)
    assert not (run / lattices).exists()
    earmark("run", run, lattices)
    again, calm = ((folder / lattices / "lat.1.gz").read_bytes() for folder in (run, small_run))
    assert again == calm
    assert not any((run / lattices).parent.glob(".partial-*"))


def test_steps_that_share_a_folder_leave_each_others_scratch_alone(run, earmark):
    (run / "results/suspects.tsv").unlink()
    others = [run / f".partial-1-{name}" for name in ("results", "report.html")]
    for scratch in others:
        scratch.mkdir()
    earmark("run", run, "suspects")
    assert (run / "results/suspects.tsv").exists() and all(map(os.path.exists, others))


HOLD_A_LOCK_AND_WORK = """
import sys, time
from pathlib import Path
from earmark.locks import locked
from kaldi_bridge.parallel import parallel_map
with locked(Path(sys.argv[1]), wait=False):
    for _ in parallel_map(time.sleep, [0, 600, 600], 3, processes=True):
        print("working", flush=True)
"""


def test_workers_do_not_keep_the_lock_of_a_killed_parent(tmp_path):
    command = [sys.executable, "-c", HOLD_A_LOCK_AND_WORK, tmp_path / ".lock"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as process:
        assert process.stdout.readline() == b"working\n"
        process.kill()
        try:
            process.communicate(timeout=60)  # the pipe closes when the last worker has gone
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    # Exiting closes descriptors one after another, so the lock may outlast the pipe by a moment.
    with locked(tmp_path / ".lock", wait=True):
        pass
