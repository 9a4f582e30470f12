"""`earmark correct`: correct a line of an index's transcript, or name a speaker."""

from pathlib import Path

import click

from earmark.archive import commands


@click.command("correct")
@click.argument("index", type=click.Path(path_type=Path))
@click.argument("recording")
@click.option("--line", nargs=3, metavar="START END TEXT", help="What is said between two times.")
@click.option("--undo", nargs=2, metavar="START END", help="Take back the corrections there.")
@click.option("--speaker", nargs=2, metavar="LABEL NAME", help='As S1 Maria; "" removes the name.')
@click.option("--channel", type=click.IntRange(min=1), help="Where channels were decoded apart.")
def command(
    index: Path,
    recording: str,
    line: tuple[str, str, str] | None,
    undo: tuple[str, str] | None,
    speaker: tuple[str, str] | None,
    channel: int | None,
) -> None:
    """Correct a line of RECORDING's transcript, or name one of its speakers.

    `earmark show INDEX RECORDING` lists the lines, and `earmark export` makes a corpus of them.
    """
    if sum(map(bool, (line, undo, speaker))) != 1:
        raise click.UsageError("give one of --line, --undo and --speaker")
    from earmark.archive.searching import Archive

    archive = Archive(index)
    if speaker:
        archive.name_speaker(recording, *speaker)
    elif times := line or undo:
        start, end = (commands.as_seconds(None, None, time) for time in times[:2])
        archive.correct(recording, start, end, line[2] if line else None, channel)
