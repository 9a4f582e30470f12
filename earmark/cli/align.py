"""`earmark align`: find the times of the words and letters of transcripts."""

from pathlib import Path

import click

from earmark.archive import commands
from earmark.cli.flags import Settings, reading_flags
from earmark.errors import InputError
from earmark.files import write_text
from earmark.host.names import portable_stem

_SUFFIXES = {"textgrid": [".TextGrid"], "eaf": [".eaf"], "ctm": [".ctm", ".letters.ctm"]}


@click.command("align")
@commands.model_argument
@click.argument("source", type=click.Path(path_type=Path))
@click.option(
    *("-o", "--output"),
    metavar="FOLDER",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    help="A folder for each recording's files.",
)
@click.option(
    *("--format", "forms"),
    type=click.Choice(list(_SUFFIXES), case_sensitive=False),
    multiple=True,
    default=["textgrid"],
    show_default=True,
    help="Give it again for more formats.",
)
@click.option("--overwrite", is_flag=True, help="Replace files that the folder already has.")
@reading_flags
@commands.cores_option
def command(
    model: Path,
    source: Path,
    output: Path,
    forms: tuple[str, ...],
    overwrite: bool,
    cores: int | None,
    settings: Settings,
) -> None:
    """Find when each word and letter of a transcript is said.

    SOURCE is a corpus in any form that Earmark reads, or a recording of any length with its text
    in a .txt file of the same name. MODEL is a run folder or its model/.
    """
    if settings["text"]:
        raise click.UsageError("--keep cannot differ from the model's own setting")
    commands.prepare_to_decode()
    from earmark.aligning.exports import format_alignment
    from earmark.aligning.sources import align_utterances, transcribed
    from earmark.corpus.sources import ReadOptions

    def paths(recording: str, form: str) -> list[Path]:
        return [output / (portable_stem(recording) + suffix) for suffix in _SUFFIXES[form]]

    failures: list[InputError] = []
    utterances = transcribed(source, ReadOptions.of(settings["corpus"]), failures)
    read = {one.source.resolve() for one in utterances if one.source}
    for recording in dict.fromkeys(one.recording for one in utterances):
        for path in (path for form in forms for path in paths(recording, form) if path.exists()):
            if path.resolve() in read:
                raise InputError("this is one of the files to read; choose another --output", path)
            if not overwrite:
                raise InputError("it exists already; --overwrite replaces it", path)
    placed = missed = 0
    for alignment in align_utterances(model, utterances, cores, failures):
        placed += len(alignment.words)
        missed += sum(len(one.missed) for one in alignment.utterances)
        for form in forms if alignment.words else ():
            texts = format_alignment(alignment, form, output)
            for path, text in zip(paths(alignment.name, form), texts, strict=True):
                write_text(path, text)
    commands.echo(f"{click.format_filename(output)}: placed {placed} of {placed + missed} words")
    commands.exit_on_failures(failures)
