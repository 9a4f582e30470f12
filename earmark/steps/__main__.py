"""Runs one job of the workflow: logs it, times it, and moves its results into place when whole.

A step is a module of this package with `run(context, out, **arguments)`. It writes into the
scratch folder `out`, which then becomes the rule's output.
"""

import argparse
import logging
import os
import shutil
import signal
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path

from earmark.errors import InputError
from earmark.files import move, write_json
from earmark.host.resources import cpu_seconds, peak_megabytes
from earmark.layout import WORK, Layout
from earmark.locks import locked
from earmark.receipts import write_receipt
from earmark.startup import tune_memory
from earmark.terminal.messages import MAILBOX, Sender, stage_of
from earmark.workflow.packing import unpacked
from kaldi_bridge.errors import KaldiError
from lm.errors import LmError


def main() -> None:
    tune_memory()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", type=unpacked)
    parser.add_argument("outputs", type=Path, nargs="+")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--corpus", type=unpacked)
    options = parser.parse_args()

    # Steps share out the work themselves, so BLAS must not start threads of its own.
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", OMP_NUM_THREADS="1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    stage = stage_of(options.log)
    started = time.monotonic()
    try:
        _start_logging(options.log, stage)
        logging.getLogger("earmark").debug("%s", options.job)
        # A step can outlive a killed run. The same step of the next run then waits for it.
        with locked(options.log.with_name(f".{options.log.stem}.lock"), wait=True):
            _run(options)
        write_json(options.log.with_suffix(".json"), {"stage": stage, **(usage := _usage(started))})
    except (InputError, KaldiError, LmError, OSError) as error:
        logging.error("%s", error)
        traceback.print_exc()  # to the log only, and last, as that may be on the disk that is full
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception:
        logging.exception("a fault in Earmark itself")
        sys.exit(1)
    logging.getLogger("earmark").info("done in %.0f s", usage["wall_seconds"])


def _run(options: argparse.Namespace) -> None:
    from earmark.context import Context  # after the environment is set, as it loads BLAS

    job, outputs = options.job, options.outputs
    arguments = job["arguments"] | ({"corpus": options.corpus} if options.corpus else {})
    target = Path(os.path.commonpath(outputs))
    name = outputs[0].name  # not the target's, as two steps at once may write into `results`
    scratch = target.with_name(f".partial-{os.getpid()}-{name}")
    for abandoned in target.parent.glob(f".partial-*-{name}"):  # by a killed run
        shutil.rmtree(abandoned, ignore_errors=True)
    scratch.mkdir(parents=True)
    layout = Layout(WORK.root, tuple(map(tuple, job["refitted"])))
    try:
        context = Context(job["config"], layout, options.threads)
        import_module(f"earmark.steps.{job['step']}").run(context, scratch, **arguments)
        if len(outputs) == 1:
            write_receipt(scratch)
            shutil.rmtree(target, ignore_errors=True)
            move(scratch, target)
            return
        for path in sorted(filter(Path.is_file, scratch.rglob("*"))):
            place = target / path.relative_to(scratch)
            place.parent.mkdir(parents=True, exist_ok=True)
            move(path, place)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _start_logging(path: Path, stage: str) -> None:
    """Everything goes to the log, libraries' output too. Progress also reaches the terminal."""
    terminal = _plain_terminal(stage)
    if MAILBOX in os.environ:
        terminal = Sender(stage, fallback=terminal)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    logging.root.handlers[0].setLevel(logging.DEBUG)
    logging.root.addHandler(terminal)
    for package in ("earmark", "kaldi_bridge", "lexicon", "lm"):
        logging.getLogger(package).setLevel(logging.DEBUG)


def _plain_terminal(stage: str) -> logging.Handler:
    stream = os.fdopen(os.dup(2), "w", encoding="utf-8", errors="backslashreplace")
    terminal = logging.StreamHandler(stream)
    terminal.setLevel(logging.INFO)
    terminal.setFormatter(logging.Formatter(f"[{stage}] %(message)s"))
    return terminal


def _usage(started: float) -> dict[str, float]:
    return {
        "wall_seconds": round(time.monotonic() - started, 1),
        "cpu_seconds": round(cpu_seconds(), 1),
        "peak_mb": peak_megabytes(),
    }


if __name__ == "__main__":
    main()
