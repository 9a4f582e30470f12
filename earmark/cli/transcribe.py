"""`earmark transcribe`: write down what recordings say."""

from pathlib import Path

import click

from earmark.archive import commands
from earmark.errors import InputError
from earmark.files import write_text

_SUFFIXES = {"text": ".txt", "ctm": ".ctm", "srt": ".srt", "textgrid": ".TextGrid", "eaf": ".eaf"}


@click.command("transcribe")
@commands.model_argument
@commands.audio_argument
@click.option(
    *("--format", "forms"),
    type=click.Choice(list(_SUFFIXES), case_sensitive=False),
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
@commands.cores_option
def command(
    model: Path,
    audio: tuple[Path, ...],
    forms: tuple[str, ...],
    output: Path | None,
    overwrite: bool,
    cores: int | None,
) -> None:
    """Transcribe recordings, or folders of them. MODEL is a run folder or its model/."""
    commands.prepare_to_decode()
    from earmark.archive.recordings import as_paths, audio_files
    from earmark.archive.transcripts import format_transcript, transcribe
    from earmark.corpus.naming import recording_names

    names = recording_names(files := audio_files(as_paths(audio)))
    if not output and (len(forms) > 1 or (len(files) > 1 and forms[0] not in ("text", "ctm"))):
        raise click.UsageError("this makes several files; name a folder for them with --output")
    if output:
        output.mkdir(parents=True, exist_ok=True)

    def wanted(file: Path) -> dict[str, Path]:
        """A file that exists may be someone's own transcript, or a corrected one."""
        paths = {form: (output or Path()) / (names[file] + _SUFFIXES[form]) for form in forms}
        return {f: path for f, path in paths.items() if overwrite or not (output and path.exists())}

    if kept := sum(len(set(forms)) - len(wanted(file)) for file in files):
        click.echo(f"keeping {kept} files that exist already; --overwrite replaces them", err=True)
    failures: list[InputError] = []
    waiting = [file for file in files if wanted(file)]
    for transcript in transcribe(model, waiting, cores=cores, failures=failures):
        name = names[transcript.audio]
        for form, path in wanted(transcript.audio).items():
            text = format_transcript(transcript, form, name, path.parent)
            if output:
                write_text(path, text)
                click.echo(click.format_filename(path))
            else:
                heading = f"# {name}\n" if form == "text" and len(files) > 1 else ""
                click.echo(heading + text, nl=False)
    commands.exit_on_failures(failures)
