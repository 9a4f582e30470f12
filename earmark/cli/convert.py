"""`earmark convert`: write what Earmark reads as a manifest, or as a kwlist."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from earmark.cli.findings import all_option, show, show_problems
from earmark.cli.flags import FLAG_FOR_SETTING, Settings, reading_flags
from earmark.cli.folder import config_in
from earmark.corpus.account import Account
from earmark.corpus.conversion import write_clips, write_manifest
from earmark.corpus.problems import Problem, add_warning
from earmark.corpus.punctuation import keep_warnings, lost_signs
from earmark.corpus.readers.media import is_file
from earmark.corpus.sources import ReadOptions, read_corpus
from earmark.corpus.summary import Summary
from earmark.corpus.text import Normaliser
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError
from earmark.nist.kwlist import read_keywords, write_kwlist

_PATH = click.Path(path_type=Path)


@click.command("convert")
@click.argument("source", required=False, type=_PATH)
@click.option("--keywords", type=_PATH, metavar="FILE", help="Convert this list of keywords.")
@click.option(
    *("-o", "--output"),
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="The manifest (.tsv), or with --keywords the kwlist (.xml).",
)
@click.option(
    "--clips",
    type=click.Path(file_okay=False, path_type=Path),
    help="Also write each utterance here, as a mono 16-bit WAV.",
)
@click.option("--like", type=_PATH, metavar="DIR", help="Start from this run folder's settings.")
@reading_flags
@all_option
def command(
    source: Path | None,
    keywords: Path | None,
    output: Path,
    clips: Path | None,
    like: Path | None,
    settings: Settings,
    everything: bool,
) -> None:
    """Write what is read from a corpus, a recording or a folder of them as a manifest."""
    if not (given := source or keywords) or (source and keywords) or (keywords and clips):
        raise click.UsageError("give either SOURCE, perhaps with --clips, or --keywords FILE.")
    base = _settings_of(like) if like else {"corpus": {}, "text": {}}
    options = ReadOptions.of(base["corpus"] | settings["corpus"])
    normaliser = Normaliser(**base["text"] | settings["text"])
    problems: list[Problem] = []
    try:
        _refuse_to_replace(output, {given})
        if keywords:
            _convert_keywords(keywords, output, options.encoding, normaliser, problems)
        else:
            utterances = _read(given, options, normaliser, problems, everything)
            if not any(problem.fatal for problem in problems):
                _write(utterances, output, clips, normaliser, problems)
    except InputError as error:
        problems.append(Problem.of(error))
    show_problems(problems, everything=everything, err=True)
    for setting, flag in FLAG_FOR_SETTING.items():
        if any(setting in problem.cause for problem in problems):
            click.echo(f"Here the flag {flag} stands for {setting}.", err=True)
    if any(problem.fatal for problem in problems):
        raise SystemExit(1)


def _settings_of(folder: Path) -> dict[str, Any]:
    from earmark.workflow.config import load_config

    return load_config([config_in(folder)])


def _refuse_to_replace(output: Path, inputs: set[Path]) -> None:
    if output.exists() and any(is_file(path) and output.samefile(path) for path in inputs):
        raise InputError("this is one of the files to read; choose another --output", output)


def _read(
    source: Path,
    options: ReadOptions,
    normaliser: Normaliser,
    problems: list[Problem],
    everything: bool,
) -> list[Utterance]:
    utterances = read_corpus(source, options, problems, account := Account())
    summary = Summary(source.absolute().name, utterances, account, normaliser)
    if utterances or account.samples:
        show(summary.full(everything=everything))
    problems += keep_warnings(summary.lost, normaliser)
    first_uses = {one.audio: one for one in reversed(utterances)}
    for one in reversed(first_uses.values()):
        if not is_file(one.audio):
            cause = f"{one.audio}: the audio file is missing"
            problems.append(Problem(False, cause, one.source, one.line))
    return utterances


def _write(
    utterances: list[Utterance],
    output: Path,
    folder: Path | None,
    normaliser: Normaliser,
    problems: list[Problem],
) -> None:
    _refuse_to_replace(output, {path for u in utterances for path in (u.audio, u.source) if path})
    if not folder and (piped := next((one for one in utterances if one.command), None)):
        cause = "a manifest cannot hold this command; add --clips to keep the audio that it gives"
        raise InputError(cause, piped.source, piped.line)
    clips = write_clips(folder, utterances, problems) if folder else {}
    write_manifest(output, utterances, normaliser, clips)
    click.echo(f"Wrote {click.format_filename(output)}" + f" and {len(clips)} clips" * bool(folder))


def _convert_keywords(
    path: Path, output: Path, encoding: str | None, normaliser: Normaliser, problems: list[Problem]
) -> None:
    listed = read_keywords(path, encoding, partial(add_warning, problems))
    as_speech = (Utterance("", path, "", "", one.text, source=path) for one in listed.keywords)
    problems += keep_warnings(lost_signs(as_speech, normaliser), normaliser)
    keywords = []
    for one in listed.keywords:
        if not (text := " ".join(normaliser.words(one.text))):
            problems.append(
                Problem(False, f"{one.text!r} is not a word, and cannot be found", path)
            )
        keywords.append(replace(one, text=text or one.text))
    write_kwlist(output, replace(listed, keywords=keywords))
    click.echo(f"Wrote {click.format_filename(output)}, with {len(keywords)} keywords")
