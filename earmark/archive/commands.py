"""What the commands that decode recordings share."""

import os
import signal
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path

import click

from earmark.archive.turns import CHANNELS, MOST_SPEAKERS, MUSIC
from earmark.errors import InputError

model_argument = click.argument("model", type=click.Path(path_type=Path))
audio_argument = click.argument(
    "audio", metavar="AUDIO...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
cores_option = click.option(
    "--cores", type=click.IntRange(min=1), help="How many cores to use. [default: all]"
)


def listening_options(command: Callable[..., None]) -> Callable[..., None]:
    music = click.option(
        "--music",
        type=click.Choice(MUSIC),
        help="keep also decodes sound in which no speech is heard, such as songs. [default: skip]",
    )
    speakers = click.option(
        "--speakers",
        type=click.IntRange(0, MOST_SPEAKERS),
        help="How many speak in each recording or channel; 0 finds out. [default: 0]",
    )
    channels = click.option(
        "--channels",
        type=click.Choice(CHANNELS),
        help="auto decodes channels apart if they differ. [default: auto]",
    )
    return music(speakers(channels(command)))


def as_seconds(_context: object, _parameter: object, time: str) -> float:
    from earmark.corpus.readers.reading import parse_seconds

    return parse_seconds(time)


def prepare_to_decode() -> None:
    """Call this before NumPy is imported."""
    # Earmark shares out the work itself, so BLAS must not start threads of its own.
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", OMP_NUM_THREADS="1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that scratch files are removed
    from earmark.terminal.display import showing

    context = click.get_current_context()
    context.obj = context.with_resource(showing(context.info_name or "earmark"))


def echo(text: str, *, err: bool = False, nl: bool = True) -> None:
    """Without writing over the display that `prepare_to_decode` may have started."""
    display = click.get_current_context().obj
    with display.aside() if display else nullcontext():
        click.echo(text, err=err, nl=nl)


def exit_on_failures(failures: Sequence[InputError]) -> None:
    for failure in failures:
        echo(f"earmark: skipped {failure}", err=True)
    if failures:
        raise SystemExit(1)
