"""`earmark search`: find words and phrases in an index."""

import gc
import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING

import click

from earmark.archive.commands import as_seconds, exit_on_failures
from earmark.errors import InputError
from earmark.files import replacing, write_text
from earmark.terminal.text import printable

if TYPE_CHECKING:
    from earmark.archive.results import Listing
    from earmark.archive.searching import Archive
    from earmark.examples.clips import Example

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
@click.option(
    "--examples",
    type=click.Path(exists=True, path_type=Path),
    help="Spoken examples: a manifest of keyword, audio, start and end, or a folder of clips.",
)
@click.option(
    *("--example", "example_clips"),
    metavar="CLIP",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    multiple=True,
    help="A spoken example. Give it again for more of the same word.",
)
@click.option(
    "--like",
    nargs=3,
    metavar="RECORDING START END",
    help="A stretch of an indexed recording, as a spoken example.",
)
@click.option("--channel", type=click.IntRange(min=1), help="For --like. [default: all, mixed]")
@click.option("--ignore-diacritics", is_flag=True, help="Ignore tone marks and other accents.")
@click.option("--thorough", is_flag=True, help="Read all of a large index, not only likely places.")
@click.option("--by-form", is_flag=True, help="Group the hits by the form that is heard.")
@click.option("--folder", metavar="FOLDER", help="Only hits in recordings under this folder.")
@click.option("--speaker", metavar="NAME", help="Only this speaker's hits.")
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
    examples: Path | None,
    example_clips: tuple[Path, ...],
    like: tuple[str, str, str] | None,
    channel: int | None,
    ignore_diacritics: bool,
    thorough: bool,
    by_form: bool,
    folder: str | None,
    speaker: str | None,
    encoding: str | None,
    form: str,
    output: Path | None,
    overwrite: bool,
    limit: int | None,
    min_probability: float | None,
    clips: Path | None,
) -> None:
    """Find words in an index, whether training saw them or not.

    Put a phrase in quotes, and a pattern too: 'stem*', '*suffix', '*part*' or 'this|that'.
    """
    is_spoken = bool(examples or example_clips or like)
    if bool(words or keywords) == is_spoken:
        raise click.UsageError("give either a WORD or --keywords, or else spoken examples")
    for given in filter(None, (keywords, examples, *example_clips)):
        if output and output.resolve() == given.resolve():
            raise click.UsageError(f"--output would overwrite the input {output}")
    logging.basicConfig(format="earmark: %(message)s")
    # Starting up is most of a search's time, and neither BLAS threads nor collecting helps it.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    if not (is_spoken or keywords):
        gc.disable()
    from earmark.archive import exports
    from earmark.archive.results import Listing
    from earmark.archive.searching import Archive

    archive = Archive(index)
    cuts = limit or (_TABLE_ROWS if form == "table" else None), min_probability or 0.0
    listings: Iterable[Listing]
    if is_spoken:
        spoken = _examples(archive, examples, encoding, example_clips, like, channel)
        heard = archive.search_examples(
            spoken, *cuts, folder=folder, speaker=speaker, thorough=thorough
        )
        listings = map(exports.as_listing, heard)
    else:
        wanted, literal = _keywords(words, keywords, encoding)
        listings = archive.listings(
            wanted, *cuts, ignore_diacritics, folder, speaker, literal, thorough
        )
    listings, failures = _announced(listings), dict[Path, InputError]()
    if clips:
        listings = (_with_clips(one, clips, failures) for one in listings)
    results = map(Listing.filled, listings)
    results = map(exports.by_form, results) if by_form else results

    kwlist = keywords.name if keywords else ""
    with archive.blaming_damage():
        if form in exports.ANNOTATION_SUFFIXES:
            files = exports.format_annotations(
                results, form, archive, output or Path(), every_hit=min_probability is not None
            )
            _write_annotations(files, output, overwrite)
        elif form == "kwslist":
            _write(exports.kwslist_parts(listings, archive, kwlist), output, "utf-8")
        else:  # without the mark, Excel assumes a legacy code page
            parts = exports.result_parts(results, form, archive)
            _write(parts, output, "utf-8-sig" if form == "tsv" else "utf-8")
    gc.freeze()  # or the interpreter would collect on its way out
    exit_on_failures(list(failures.values()))


def _announced(listings: Iterable["Listing"]) -> Iterator["Listing"]:
    """With their notes told. If none is searched for, this exits before anything is written."""

    def told(listing: "Listing") -> "Listing":
        if (result := listing.result).note:
            lead = "" if result.searched else "cannot search for "
            click.echo(printable(f"earmark: {lead}“{result.keyword}”: {result.note}"), err=True)
        return listing

    rest, first = map(told, listings), []
    for listing in rest:
        first.append(listing)
        if listing.result.searched:
            return chain(first, rest)
    raise SystemExit(1)


def _write(parts: Iterable[str], output: Path | None, encoding: str) -> None:
    if output is None:
        for part in parts:
            click.echo(part, nl=False)
        return
    with replacing(output) as scratch, scratch.open("w", encoding=encoding, newline="\n") as file:
        file.writelines(parts)


def _keywords(
    words: Sequence[str], path: Path | None, encoding: str | None
) -> tuple[dict[str, str], set[str]]:
    """By their ids, and the ids of those from a kwlist XML, which has no patterns."""
    from earmark.nist.kwlist import KeywordList, read_keywords

    with _naming_the_flag():
        read = read_keywords(path, encoding) if path else KeywordList([])
    listed = {keyword.kwid: keyword.text for keyword in read.keywords}
    free = (kwid for number in count(1) if (kwid := f"KW-{number:04}") not in listed)
    typed = dict(zip(free, dict.fromkeys(words), strict=False))
    return listed | typed, set(listed if read.is_nist else ())


def _examples(
    archive: "Archive",
    listing: Path | None,
    encoding: str | None,
    clips: Sequence[Path],
    like: tuple[str, str, str] | None,
    channel: int | None,
) -> dict[str, list["Example"]]:
    """The clips and the stretch are examples of one keyword, which takes the first one's name."""
    from earmark.examples.clips import Example, read_examples

    with _naming_the_flag():
        examples = read_examples(listing, encoding) if listing else {}
    named = [(clip.stem, Example(clip)) for clip in clips]
    if like:
        start, end = (as_seconds(None, None, time) for time in like[1:])
        recording = archive.recordings[archive.key_of(like[0])]
        named.append(
            (f"{recording.name} at {start:.2f}", Example(recording.audio, start, end, channel))
        )
    for _, example in named:
        examples.setdefault(named[0][0], []).append(example)
    return examples


@contextmanager
def _naming_the_flag() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        cause = error.cause.replace("the setting corpus.encoding", "--encoding")
        raise InputError(cause, error.path, error.line) from None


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


def _with_clips(listing: "Listing", folder: Path, failures: dict[Path, InputError]) -> "Listing":
    from earmark.archive.clips import cut_clip

    for rank, hit in enumerate(listing.hits(), 1):
        # Cut by bytes, which is what file systems count.
        keyword, file = (
            re.sub(r'[\x00-\x20<>:"/\\|?*]', "_", text).encode()[:90].decode(errors="ignore")
            for text in (hit.keyword, hit.file)
        )
        try:
            wave = cut_clip(
                hit.audio, hit.start - _CLIP_MARGIN, hit.end + _CLIP_MARGIN, hit.channel
            )
        except InputError as error:
            failures[hit.audio] = error
            continue
        with replacing(folder / f"{keyword}_{rank:03}_{file}_{hit.start:.2f}.wav") as scratch:
            scratch.write_bytes(wave)
    return listing
