"""`earmark transcribe`: write down what recordings say."""

from pathlib import Path
from typing import Any

import click

from earmark.archive import commands
from earmark.archive.suffixes import TRANSCRIPT_SUFFIXES
from earmark.archive.turns import USUAL, Listening
from earmark.errors import InputError
from earmark.files import write_text

_JOINABLE = ("text", "ctm", "rttm")


@click.command("transcribe")
@commands.model_argument
@commands.audio_argument
@click.option(
    *("--format", "forms"),
    type=click.Choice(list(TRANSCRIPT_SUFFIXES), case_sensitive=False),
    multiple=True,
    default=["text"],
    show_default=True,
    help="With --output, give it again for more formats.",
)
@click.option(
    *("-o", "--output"),
    type=click.Path(file_okay=False, path_type=Path),
    help="A folder for each recording's files. [default: print]",
)
@click.option("--overwrite", is_flag=True, help="Replace files that the folder already has.")
@commands.listening_options
@commands.cores_option
def command(
    model: Path,
    audio: tuple[Path, ...],
    forms: tuple[str, ...],
    output: Path | None,
    overwrite: bool,
    cores: int | None,
    **listening: Any,
) -> None:
    """Transcribe recordings, or folders of them. MODEL is a run folder or its model/."""
    commands.prepare_to_decode()
    from earmark.archive.model import PackagedModel
    from earmark.archive.recordings import as_paths
    from earmark.archive.transcripts import find_turns, format_transcript, transcribe
    from earmark.corpus.naming import recording_names
    from earmark.listening.files import audio_files

    names = recording_names(files := audio_files(as_paths(audio)))
    if not output and (len(forms) > 1 or (len(files) > 1 and forms[0] not in _JOINABLE)):
        raise click.UsageError("this makes several files; name a folder for them with --output")
    if output:
        output.mkdir(parents=True, exist_ok=True)

    def wanted(file: Path) -> dict[str, Path]:
        """A file that exists may be someone's own transcript, or a corrected one."""
        paths = {
            form: (output or Path()) / (names[file] + TRANSCRIPT_SUFFIXES[form]) for form in forms
        }
        return {f: path for f, path in paths.items() if overwrite or not (output and path.exists())}

    if kept := sum(len(set(forms)) - len(wanted(file)) for file in files):
        commands.echo(
            f"keeping {kept} files that exist already; --overwrite replaces them", err=True
        )
    failures: list[InputError] = []
    waiting = [file for file in files if wanted(file)]
    if set(forms) == {"rttm"}:
        PackagedModel.read(model)  # turns need no model, but a wrong path may be a recording's
        transcripts = find_turns(waiting, Listening(**listening).over(USUAL), failures)
    else:
        transcripts = transcribe(model, waiting, cores=cores, failures=failures, **listening)
    for transcript in transcripts:
        name = names[transcript.audio]
        for form, path in wanted(transcript.audio).items():
            text = format_transcript(transcript, form, name, path.parent)
            if output:
                write_text(path, text)
                commands.echo(click.format_filename(path))
            else:
                heading = f"# {name}\n" if form == "text" and len(files) > 1 else ""
                commands.echo(heading + text, nl=False)
    commands.exit_on_failures(failures)
