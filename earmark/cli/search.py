"""`earmark search`: find words and phrases in an index."""

import gc
import os
import re
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import click

from earmark.errors import InputError
from earmark.files import replacing, write_text

if TYPE_CHECKING:
    from earmark.archive.searching import Result

_FORMATS = ("table", "tsv", "json", "kwslist", "eaf", "textgrid", "audacity")
_TABLE_ROWS = 20
_CLIP_MARGIN = 1.0  # seconds


@click.command("search")
@click.argument("index", type=click.Path(path_type=Path))
@click.argument("words", metavar="[WORD]...", nargs=-1)
@click.option(
    "--keywords",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A kwlist XML, or one keyword a line.",
)
@click.option("--encoding", metavar="NAME", help="For a keyword file that is not Unicode.")
@click.option(
    *("--format", "form"),
    type=click.Choice(_FORMATS, case_sensitive=False),
    default="table",
    show_default=True,
)
@click.option(
    *("-o", "--output"),
    type=click.Path(path_type=Path),
    help="A file; for eaf, textgrid and audacity, a folder. [default: print]",
)
@click.option("--overwrite", is_flag=True, help="Replace annotation files that the folder has.")
@click.option(
    "--limit",
    type=click.IntRange(min=1),
    help=f"The most hits for a keyword. [default: {_TABLE_ROWS} in a table, else all]",
)
@click.option("--min-probability", type=click.FloatRange(0, 1), help="Leave out weaker hits.")
@click.option(
    "--clips",
    type=click.Path(file_okay=False, path_type=Path),
    help="A folder for a WAV file of each hit.",
)
def command(
    index: Path,
    words: tuple[str, ...],
    keywords: Path | None,
    encoding: str | None,
    form: str,
    output: Path | None,
    overwrite: bool,
    limit: int | None,
    min_probability: float | None,
    clips: Path | None,
) -> None:
    """Find words in an index, whether training saw them or not. Put a phrase in quotes."""
    if not (words or keywords):
        raise click.UsageError("give a WORD to search for, or --keywords")
    if output and keywords and output.resolve() == keywords.resolve():
        raise click.UsageError(f"--output would overwrite the input {output}")
    # Starting up is most of a search's time, and neither BLAS threads nor collecting helps it.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    gc.disable()
    from earmark.archive import exports
    from earmark.archive.searching import Archive

    wanted, archive = _keywords(words, keywords, encoding), Archive(index)
    limit = limit or (_TABLE_ROWS if form == "table" else None)
    results = archive.search_all(wanted, limit, min_probability or 0.0)
    for result in results:
        if result.note:
            lead = "" if result.searched else "cannot search for "
            message = f"earmark: {lead}“{result.keyword}”: {result.note}"
            click.echo(exports.printable(message), err=True)
    if not any(result.searched for result in results):
        raise SystemExit(1)

    if form in exports.ANNOTATION_SUFFIXES:
        files = exports.format_annotations(
            results, form, archive, output or Path(), every_hit=min_probability is not None
        )
        _write_annotations(files, output, overwrite)
    else:
        text = exports.format_results(results, form, archive, keywords.name if keywords else "")
        if output:  # without the mark, Excel assumes a legacy code page
            write_text(output, "\ufeff" + text if form == "tsv" else text)
        else:
            click.echo(text, nl=False)
    if clips:
        _write_clips(results, clips)
    gc.freeze()  # or the interpreter would collect on its way out


def _keywords(words: Sequence[str], path: Path | None, encoding: str | None) -> dict[str, str]:
    from earmark.nist.kwlist import read_keywords

    try:
        listed = {k.kwid: k.text for k in read_keywords(path, encoding).keywords} if path else {}
    except InputError as error:
        cause = error.cause.replace("the setting corpus.encoding", "--encoding")
        raise InputError(cause, error.path, error.line) from None
    free = (kwid for number in count(1) if (kwid := f"KW-{number:04}") not in listed)
    return listed | dict(zip(free, dict.fromkeys(words), strict=False))


def _write_annotations(files: Mapping[str, str], folder: Path | None, overwrite: bool) -> None:
    if not files:
        click.echo("no hit is likely enough; --min-probability admits weaker ones", err=True)
    if folder is None:
        if len(files) > 1:
            raise click.UsageError("this makes several files; name a folder for them with --output")
        click.echo("".join(files.values()), nl=False)
        return
    for name in files:
        if (folder / name).exists() and not overwrite:
            raise InputError("it exists already; --overwrite replaces it", folder / name)
    for name, text in files.items():
        write_text(folder / name, text)
        click.echo(click.format_filename(folder / name))


def _write_clips(results: Sequence["Result"], folder: Path) -> None:
    from earmark.archive.clips import cut_clip
    from earmark.archive.commands import exit_on_failures

    failures = {}
    for result in results:
        for rank, hit in enumerate(result.hits, 1):
            # Cut by bytes, which is what file systems count.
            keyword, file = (
                re.sub(r'[\x00-\x20<>:"/\\|?*]', "_", text).encode()[:90].decode(errors="ignore")
                for text in (hit.keyword, hit.file)
            )
            try:
                wave = cut_clip(hit.audio, hit.start - _CLIP_MARGIN, hit.end + _CLIP_MARGIN)
            except InputError as error:
                failures[hit.audio] = error
                continue
            with replacing(folder / f"{keyword}_{rank:03}_{file}_{hit.start:.2f}.wav") as scratch:
                scratch.write_bytes(wave)
    exit_on_failures(list(failures.values()))
