"""`earmark index`: make recordings searchable."""

import os
import shlex
from pathlib import Path
from typing import Any

import click

from earmark.archive import commands
from earmark.registry.bundle import slurm_profile


@click.command("index")
@click.argument(
    "paths", metavar="[MODEL] AUDIO...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    *("-o", "--output"),
    metavar="INDEX",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    help="The index's folder: a new one, or one to bring up to date.",
)
@click.option("--untrained", is_flag=True, help="Use no MODEL, and search by spoken examples only.")
@click.option(
    "--encoder",
    metavar="NAME",
    help="With --untrained, a Hugging Face id or a folder. [default: openai/whisper-small]",
)
@click.option("--rebuild", is_flag=True, help="Decode every recording again, changed or not.")
@click.option("--slurm", is_flag=True, help="Decode in jobs on a Slurm cluster.")
@click.option("--executor", metavar="NAME", help="Decode in jobs, with this Snakemake executor.")
@click.option("--profile", metavar="NAME", help="Decode in jobs, with this Snakemake profile.")
@click.option("--snakemake", metavar="OPTIONS", help="More for Snakemake, such as '--jobs 20'.")
@commands.listening_options
@commands.cores_option
def command(paths: tuple[Path, ...], output: Path, untrained: bool, **options: Any) -> None:
    """Index recordings, or folders of them, for search.

    MODEL is a run folder or its model/. Only new and changed files are decoded, so run the same
    command again after adding recordings or after an interruption. With another model all are
    decoded again, and marks and corrections are kept.
    """
    model, audio = (None, paths) if untrained else (paths[0], paths[1:])
    if not audio:
        raise click.UsageError(
            "give a MODEL and then the AUDIO, or --untrained if you have no model"
        )
    options["snakemake"] = _for_snakemake(
        *map(options.pop, ("slurm", "executor", "profile", "snakemake"))
    )
    commands.prepare_to_decode()
    from earmark.archive.indexing import build_index

    changes = build_index(model, audio, output, **options)
    commands.echo(
        f"{click.format_filename(output)}: {len(changes.indexed)} indexed, "
        f"{len(changes.unchanged)} unchanged, {len(changes.dropped)} dropped, "
        f"{len(changes.failures)} unreadable"
    )
    commands.exit_on_failures(changes.failures)


def _for_snakemake(
    slurm: bool, executor: str | None, profile: str | None, more: str | None
) -> list[str] | None:
    named = {"--executor": executor, "--profile": profile or (slurm and str(slurm_profile()))}
    given = [word for flag, value in named.items() if value for word in (flag, value)]
    try:
        return [*given, *shlex.split(more or "", posix=os.name == "posix")] or None
    except ValueError as error:
        raise click.UsageError(f"--snakemake: {error}") from None
