"""`earmark show`: list what an index holds."""

import json
from pathlib import Path
from typing import Any

import click

from earmark.archive.suffixes import TRANSCRIPT_SUFFIXES

_LINE_COLUMNS = ("file", "start", "end", "speaker", "channel", "corrected", "text")
_TRANSCRIPT_FORMATS = [form for form in TRANSCRIPT_SUFFIXES if form != "tsv"]


@click.command("show")
@click.argument("index", type=click.Path(path_type=Path))
@click.argument("recording", required=False)
@click.option("--words", is_flag=True, help="Every word, with how often it was heard.")
@click.option("--new-words", is_flag=True, help="Only the words that training never saw.")
@click.option(
    "--to-correct",
    metavar="N",
    type=click.IntRange(min=1),
    help="The N lines whose correction would teach a model most.",
)
@click.option(
    *("--format", "form"),
    type=click.Choice(["tsv", "json", *_TRANSCRIPT_FORMATS], case_sensitive=False),
    default="tsv",
    show_default=True,
    help="Those after json are for a RECORDING.",
)
def command(
    index: Path,
    recording: str | None,
    words: bool,
    new_words: bool,
    to_correct: int | None,
    form: str,
) -> None:
    """List an index's recordings, its words, or the transcript of one RECORDING."""
    if sum(map(bool, (recording, words or new_words, to_correct))) > 1:
        raise click.UsageError("give only one of RECORDING, --words and --to-correct")
    if form in _TRANSCRIPT_FORMATS and not recording:
        raise click.UsageError(f"--format {form} is for the transcript of one RECORDING")
    from earmark.archive import exports
    from earmark.archive.searching import Archive
    from earmark.archive.transcript import format_transcript

    archive = Archive(index)
    if recording and form in _TRANSCRIPT_FORMATS:
        name = archive.recordings[archive.key_of(recording)].name
        click.echo(format_transcript(archive.transcript(recording), form, name, Path()), nl=False)
        return
    rows: list[dict[str, Any]]
    if recording or to_correct:
        lines = archive.lines(recording) if recording else archive.suggest(to_correct or 0)
        columns, rows = list(_LINE_COLUMNS), list(map(exports.line_record, lines))
    elif words or new_words:
        columns = ["word", "occurrences", "new"]
        rows = [one._asdict() for one in archive.words() if one.new or not new_words]
    else:
        columns = ["file", "folder", "seconds", "speakers", "corrected_lines", "audio"]
        rows = list(map(exports.recording_record, archive.contents()))
    if form == "json":
        click.echo(json.dumps(rows, ensure_ascii=False, indent=1))
    else:
        click.echo(exports.format_table(columns, rows), nl=False)
