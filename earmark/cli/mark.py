"""`earmark mark`: say whether a hit is right."""

from pathlib import Path

import click

from earmark.archive import commands
from earmark.errors import InputError

_NEAR = 0.1  # seconds; a table of hits rounds their times


@click.command("mark")
@click.argument("index", type=click.Path(path_type=Path))
@click.argument("keyword")
@click.argument("recording")
@click.argument("time", callback=commands.as_seconds)
@click.argument("verdict", type=click.Choice(["right", "wrong", "none"]))
@click.option("--channel", type=click.IntRange(min=1), help="Where channels were decoded apart.")
@click.option("--ignore-diacritics", is_flag=True, help="If the search did.")
@click.option(
    *("--examples", "--example", "examples"),
    type=click.Path(exists=True, path_type=Path),
    help="If KEYWORD was found by spoken examples: the clip, manifest or folder.",
)
def command(
    index: Path,
    keyword: str,
    recording: str,
    time: float,
    verdict: str,
    channel: int | None,
    ignore_diacritics: bool,
    examples: Path | None,
) -> None:
    """Mark the hit for KEYWORD at TIME in RECORDING as right or wrong; none takes that back."""
    from earmark.archive.searching import Archive
    from earmark.corpus.readers.media import is_recording
    from earmark.examples.clips import Example, read_examples

    archive = Archive(index)
    key = archive.key_of(recording)
    if examples:
        is_clip = examples.is_file() and is_recording(examples)
        own = [Example(examples)] if is_clip else read_examples(examples).get(keyword, [])
        hits = archive.search_examples({keyword: own})[0].hits
    else:
        hits = archive.search(keyword, ignore_diacritics=ignore_diacritics)
    here = (hit for hit in hits if hit.recording == key and channel in (None, hit.channel or 1))
    if not (near := [hit for hit in here if hit.start - _NEAR <= time <= hit.end]):
        raise InputError(f"“{keyword}” has no hit at {time:g} s in {recording}")
    if len({hit.channel for hit in near}) > 1:
        raise InputError("there is a hit at that time in several channels; give --channel")
    hit = min(near, key=lambda hit: abs(hit.start - time))
    archive.mark(hit, None if verdict == "none" else verdict)
    click.echo(f"{hit.file} {hit.start:.2f} to {hit.end:.2f}: {verdict}")
