"""`earmark export`: make a corpus of an index's corrections and right hits."""

from pathlib import Path

import click

from earmark.errors import InputError


@click.command("export")
@click.argument("index", type=click.Path(path_type=Path))
@click.option(
    *("-o", "--output"),
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="The manifest (.tsv).",
)
@click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
def command(index: Path, output: Path, overwrite: bool) -> None:
    """Write the corrected lines and the hits marked right as a corpus to train on."""
    if output.exists() and not overwrite:
        raise InputError("it exists already; --overwrite replaces it", output)
    from earmark.archive.searching import Archive

    done = Archive(index).export_corpus(output)
    for why, count in done.left_out.items():
        click.echo(f"left out {count} {why}", err=True)
    click.echo(
        f"{click.format_filename(output)}: {done.lines} lines and {done.hits} hits, "
        f"{done.seconds / 60:.1f} minutes. List it under corpus.train, after your first corpus."
    )
