"""What a command costs."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from earmark.files import read_json

EARMARK = (sys.executable, "-m", "earmark")


class Cost(NamedTuple):
    cpu: float  # seconds, of the command and all that it waited for
    wall: float
    peak_mb: float  # of the largest process

    @classmethod
    def of_steps(cls, run: Path, *stages: str) -> "Cost":
        """From the logs of a run. A stage is a pattern under logs/, such as train/sat."""
        steps = [read_json(path) for stage in stages for path in run.glob(f"logs/{stage}.json")]
        cpu, wall = (sum(step[key] for step in steps) for key in ("cpu_seconds", "wall_seconds"))
        return cls(cpu, wall, max(step["peak_mb"] for step in steps))


def measure(*command: object, folder: Path | None = None) -> tuple[str, Cost]:
    """What the command printed, and its cost. If it fails, so does the benchmark."""
    with tempfile.TemporaryFile("w+") as printed, tempfile.TemporaryFile("w+") as messages:
        started, words = time.perf_counter(), list(map(str, command))
        process = subprocess.Popen(words, cwd=folder, stdout=printed, stderr=messages)
        _, status, usage = os.wait4(process.pid, 0)
        wall, process.returncode = time.perf_counter() - started, status
        for stream in (printed, messages):
            stream.seek(0)
        if status:
            sys.exit(f"{' '.join(words)}\n{messages.read()[-3000:]}")
        return printed.read(), Cost(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / 1024)
