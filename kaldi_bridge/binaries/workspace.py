"""A scratch folder, and pipelines of Kaldi's programs that run in it and are checked.

Kaldi reads commands, offsets and lists into file names. So it is only ever given short names of
our own making, and users' files are linked in under such names. That is also why a command can be
written as one string and split at its spaces. No shell is involved.
"""

import itertools
import logging
import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import IO, Self

from kaldi_bridge.binaries.installation import Installation
from kaldi_bridge.errors import KaldiError
from kaldi_bridge.parallel import Item, Result

log = logging.getLogger(__name__)

_SIGPIPE = getattr(signal, "SIGPIPE", 13)  # Windows has none
_KEEP_VARIABLE = "EARMARK_KEEP_SCRATCH"
_ONE_THREAD_EACH = {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
_DONE = re.compile(
    r"^LOG \(\S+\) .*?\b(?:done|done adding|stats for|succeeded\D* for|successfully \w+) (\d+)\b",
    re.IGNORECASE | re.MULTILINE,
)
_COMPLAINT = re.compile(r"^(ERROR|ASSERTION_FAILED|WARNING) \(\S+\) (.+)", re.MULTILINE)
# This one calls a lattice that ends in mid-word an error, though it aligns it and writes it.
_FINISHED_ANYWAY = re.compile(r"^LOG \(lattice-align-words\S+\) Successfully aligned", re.MULTILINE)


class Workspace:
    """A context manager. The folder is removed at the end, unless one of the programs failed."""

    def __init__(self, kaldi: Installation, threads: int = 1):
        self.kaldi, self.threads = kaldi, threads
        self.folder = Path(tempfile.mkdtemp(prefix="earmark-kaldi-"))
        (self.folder / "log").mkdir()
        self._keep = bool(os.environ.get(_KEEP_VARIABLE))
        self._numbers = itertools.count(1)
        self._running: set[subprocess.Popen[bytes]] = set()
        self._stopped = False
        self._lock = threading.Lock()
        log.debug("export PATH=%s", shlex.quote(kaldi.search_path + os.pathsep + os.defpath))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if not self._keep:
            shutil.rmtree(self.folder, ignore_errors=True)

    def __truediv__(self, name: str) -> Path:
        return self.folder / name

    def link(self, path: Path, name: str | None = None) -> None:
        """Let the programs read a file."""
        (self / (name or path.name)).symlink_to(path.resolve(strict=True))

    def export(self, out: Path, *names: str) -> None:
        for name in names:
            shutil.copyfile(self / name, out / name)

    def run(self, *commands: str, utterances: int = 0) -> None:
        """Run commands joined by pipes. Each must get through half of the `utterances` or more."""
        arguments = [command.split() for command in commands]
        self.kaldi.require(program for program, *_ in arguments)
        logs = [self / f"log/{next(self._numbers):04}.{program}.log" for program, *_ in arguments]
        log.debug("cd %s && %s", shlex.quote(str(self.folder)), " | ".join(commands))
        statuses = self._run_joined(arguments, logs)
        if self._stopped:
            raise KaldiError("Kaldi was stopped")
        # A program that fails takes those before it down with it, by closing their pipe.
        outcomes = zip(arguments, statuses, logs, strict=True)
        for (program, *_), status, path in sorted(outcomes, key=lambda o: o[1] == -_SIGPIPE):
            if fault := _fault(status, path.read_text("utf-8", "replace"), utterances):
                self._keep = True
                raise KaldiError(f"{program} {fault}\nIts log is {path}")

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Results in order, from threads that may call `run`. Any exception ends the programs."""
        pending: deque[Future[Result]] = deque()
        with ThreadPoolExecutor(self.threads) as pool:
            try:
                for item in items:
                    pending.append(pool.submit(function, item))
                    if len(pending) > 2 * self.threads:
                        yield pending.popleft().result()
                while pending:
                    yield pending.popleft().result()
            except BaseException:
                pool.shutdown(wait=False, cancel_futures=True)
                with self._lock:
                    self._stopped = True
                    for process in self._running:
                        process.kill()
                raise

    def _run_joined(self, commands: Sequence[list[str]], logs: Sequence[Path]) -> list[int]:
        processes: list[subprocess.Popen[bytes]] = []
        try:
            for command, path in zip(commands, logs, strict=True):
                source = processes[-1].stdout if processes else None
                processes.append(self._start(command, source, path, piped=path != logs[-1]))
                if source:
                    source.close()  # or its writer would never learn that the reader has gone
            return [process.wait() for process in processes]
        finally:
            for process in processes:
                process.kill()
                process.wait()
            with self._lock:
                self._running.difference_update(processes)

    def _start(
        self, command: list[str], source: IO[bytes] | None, log_path: Path, *, piped: bool
    ) -> subprocess.Popen[bytes]:
        with self._lock, log_path.open("wb") as messages:
            if self._stopped:
                raise KaldiError("Kaldi was stopped")
            process = subprocess.Popen(
                command,
                executable=self.kaldi.locate(command[0]),
                cwd=self.folder,
                env=os.environ | _ONE_THREAD_EACH,
                stdin=source or subprocess.DEVNULL,
                stdout=subprocess.PIPE if piped else messages,
                stderr=messages,
            )
            self._running.add(process)
            return process


def _fault(status: int, messages: str, utterances: int) -> str | None:
    """What went wrong, if anything. Most programs exit with 0 if just one utterance succeeds."""
    if status >= 0 and _FINISHED_ANYWAY.search(messages):
        return None
    complaints = _COMPLAINT.findall(messages)
    errors = [text for level, text in complaints if level != "WARNING"]
    warnings = [text for level, text in complaints if level == "WARNING"]
    counts = _DONE.findall(messages)
    if counts and 2 * int(counts[-1]) < utterances and not errors:
        fault = f"got through only {counts[-1]} of {utterances} utterances"
    elif status < 0:
        fault = f"was ended by {signal.Signals(-status).name}"
    elif status > 0:
        fault = f"failed with status {status}"
    else:
        return None
    reasons = errors[:1] or warnings[-1:] or messages.strip().splitlines()[-1:]
    return ": ".join([fault, *map(str.strip, reasons)])
