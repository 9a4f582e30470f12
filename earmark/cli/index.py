"""`earmark index`: make recordings searchable."""

from pathlib import Path

import click

from earmark.archive import commands


@click.command("index")
@commands.model_argument
@commands.audio_argument
@click.option(
    *("-o", "--output"),
    metavar="INDEX",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    help="The index's folder: a new one, or one to bring up to date.",
)
@commands.cores_option
def command(model: Path, audio: tuple[Path, ...], output: Path, cores: int | None) -> None:
    """Index recordings, or folders of them, for search.

    MODEL is a run folder or its model/. Only new and changed files are decoded, so run the same
    command again after adding recordings or after an interruption.
    """
    commands.prepare_to_decode()
    from earmark.archive.indexing import build_index

    changes = build_index(model, audio, output, cores=cores)
    click.echo(
        f"{click.format_filename(output)}: {len(changes.indexed)} indexed, "
        f"{len(changes.unchanged)} unchanged, {len(changes.dropped)} dropped, "
        f"{len(changes.failures)} unreadable"
    )
    commands.exit_on_failures(changes.failures)
