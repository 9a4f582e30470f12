"""What the commands that decode recordings share."""

import logging
import os
import signal
from collections.abc import Sequence
from pathlib import Path

import click

from earmark.errors import InputError

model_argument = click.argument("model", type=click.Path(path_type=Path))
audio_argument = click.argument(
    "audio", metavar="AUDIO...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
cores_option = click.option(
    "--cores", type=click.IntRange(min=1), help="How many cores to use. [default: all]"
)


def prepare_to_decode() -> None:
    """Call this before NumPy is imported."""
    # Earmark shares out the work itself, so BLAS must not start threads of its own.
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", OMP_NUM_THREADS="1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that scratch files are removed
    logging.basicConfig(format="%(message)s")
    for package in ("earmark", "kaldi_bridge"):
        logging.getLogger(package).setLevel(logging.INFO)


def exit_on_failures(failures: Sequence[InputError]) -> None:
    for failure in failures:
        click.echo(f"earmark: skipped {failure}", err=True)
    if failures:
        raise SystemExit(1)
