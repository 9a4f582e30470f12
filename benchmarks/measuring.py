"""What a command costs."""

import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from earmark.files import read_json

EARMARK = (sys.executable, "-m", "earmark")
# A process inherits its parent's peak memory, so a small one starts the command.
_TIMER = """
import os, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
wall = time.perf_counter() - started
print("", usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / 1024, file=sys.stderr)
sys.exit(status != 0)
"""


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


def unmapped_mb(*command: object) -> float:
    """The most memory that the command's own process holds besides mapped files, on Linux."""
    process, most = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL), 0
    while process.poll() is None:
        memory = process.memory_info()
        most = max(most, memory.rss - memory.shared)
        time.sleep(0.005)
    if process.returncode:
        sys.exit(process.returncode)
    return most / 2**20


def measure(*command: object, folder: Path | None = None) -> tuple[str, Cost]:
    """What the command printed, and its cost. If it fails, so does the benchmark."""
    words = list(map(str, command))
    timed = [sys.executable, "-S", "-c", _TIMER, *words]
    done = subprocess.run(timed, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(words)}\n{done.stderr[-3000:]}")
    return done.stdout, Cost(*map(float, done.stderr.split()[-3:]))
