"""Runs one job of the workflow: logs it, times it, and moves its results into place when whole.

A step is a module of this package with `run(context, out, **arguments)`. It writes into the
scratch folder `out`, which then becomes the rule's output.
"""

import argparse
import json
import logging
import os
import resource
import shutil
import signal
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path

from earmark.errors import InputError
from earmark.files import write_json
from earmark.layout import WORK, Layout
from earmark.locks import locked
from earmark.receipts import write_receipt
from earmark.startup import tune_memory
from kaldi_bridge.errors import KaldiError
from lm.errors import LmError


def main() -> None:
    tune_memory()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", type=json.loads)
    parser.add_argument("outputs", type=Path, nargs="+")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--corpus", type=json.loads)
    options = parser.parse_args()

    # Steps share out the work themselves, so BLAS must not start threads of its own.
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", OMP_NUM_THREADS="1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    stage = " ".join(options.log.with_suffix("").parts[1:])
    started = time.monotonic()
    try:
        _start_logging(options.log, stage)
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
    scratch = target.with_name(f".partial-{os.getpid()}-{target.name}")
    for abandoned in target.parent.glob(f".partial-*-{target.name}"):  # by a killed run
        shutil.rmtree(abandoned, ignore_errors=True)
    scratch.mkdir(parents=True)
    layout = Layout(WORK.root, tuple(map(tuple, job["refitted"])))
    try:
        context = Context(job["config"], layout, options.threads)
        import_module(f"earmark.steps.{job['step']}").run(context, scratch, **arguments)
        if len(outputs) == 1:
            write_receipt(scratch)
            shutil.rmtree(target, ignore_errors=True)
            scratch.rename(target)
            return
        for path in sorted(filter(Path.is_file, scratch.rglob("*"))):
            place = target / path.relative_to(scratch)
            place.parent.mkdir(parents=True, exist_ok=True)
            path.replace(place)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _start_logging(path: Path, stage: str) -> None:
    """Everything goes to the log, libraries' output too. Progress also reaches the terminal."""
    terminal = logging.StreamHandler(os.fdopen(os.dup(2), "w", errors="backslashreplace"))
    terminal.setLevel(logging.INFO)
    terminal.setFormatter(logging.Formatter(f"[{stage}] %(message)s"))
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    logging.root.addHandler(terminal)
    for package in ("earmark", "kaldi_bridge", "lexicon", "lm"):
        logging.getLogger(package).setLevel(logging.DEBUG)


def _usage(started: float) -> dict[str, float]:
    usages = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    per_megabyte = 1 << 20 if sys.platform == "darwin" else 1 << 10
    return {
        "wall_seconds": round(time.monotonic() - started, 1),
        "cpu_seconds": round(sum(usage.ru_utime + usage.ru_stime for usage in usages), 1),
        "peak_mb": max(usage.ru_maxrss for usage in usages) // per_megabyte,
    }


if __name__ == "__main__":
    main()
