"""`earmark tidy`: take recordings out of an index, and bring it into shape."""

import logging
from pathlib import Path

import click


@click.command("tidy")
@click.argument("index", type=click.Path(path_type=Path))
@click.option("--drop", metavar="RECORDING", multiple=True, help="A name or a path, to take out.")
@click.option(
    "--erase", is_flag=True, help="Delete the marks and corrections of dropped recordings too."
)
def command(index: Path, drop: tuple[str, ...], erase: bool) -> None:
    """Withdraw recordings from an index, or make an older index fast, without decoding.

    It needs neither the model nor the audio. `earmark index` does the same whenever it runs.
    """
    logging.basicConfig(format="earmark: %(message)s")
    from earmark.archive.upkeep import tidy_index

    dropped = tidy_index(index, drop=drop, erase=erase)
    click.echo(f"{click.format_filename(index)}: {len(dropped)} dropped")
    for audio in filter(Path.exists, dropped):
        click.echo(f"move {click.format_filename(audio)} away, or `earmark index` adds it again")
