"""Reading a corpus in whichever form it is kept.

The workflow calls this each time it starts, so nothing heavy may be imported here.
"""

import os
from itertools import filterfalse
from pathlib import Path

from earmark.corpus.account import Account
from earmark.corpus.naming import name_entries
from earmark.corpus.problems import Problem, too_many
from earmark.corpus.readers.babel import find_babel_part, read_babel
from earmark.corpus.readers.columns import BY_NAME
from earmark.corpus.readers.folder import MAIN_SUFFIXES, Folder
from earmark.corpus.readers.forms import TABLE_SUFFIXES, read_file
from earmark.corpus.readers.kaldi import read_kaldi
from earmark.corpus.readers.lhotse import lhotse_manifests
from earmark.corpus.readers.media import (
    AudioByStem,
    files_under,
    is_file,
    is_recording,
    recordings_among,
    stem_key,
)
from earmark.corpus.readers.parts import find_parts
from earmark.corpus.readers.reading import Entry, Reading, ReadOptions
from earmark.corpus.readers.stm import read_stm
from earmark.corpus.tiers.entries import annotated_entries
from earmark.corpus.tiers.exports import is_named_as_hits, why_export
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError

__all__ = ["ReadOptions", "read_corpus", "sets_in"]

_DEFAULTS = ReadOptions()
_MANIFEST_SUFFIXES = (".tsv", ".csv", ".jsonl", ".json")


def read_corpus(
    path: Path,
    options: ReadOptions = _DEFAULTS,
    problems: list[Problem] | None = None,
    account: Account | None = None,
) -> list[Utterance]:
    """The utterances in a file or folder.

    The first fault raises InputError, unless there is a list of `problems` to add it to. Then
    bad rows are skipped, and a corpus that is unreadable or largely bad adds a fatal problem.
    """
    path = path.absolute()
    reading = Reading(options, problems, account)
    try:
        utterances = name_entries(_entries(path, reading), reading)
        if not utterances:
            raise InputError("found no usable utterances", path)
    except (InputError, OSError) as error:
        fault = error if isinstance(error, InputError) else _as_input_error(error, path)
        if problems is None:
            raise fault from None
        problems.append(Problem.of(fault))
        return []
    read = sum(one.text is not None for one in utterances) or len(utterances)
    if problems is not None and too_many(reading.skipped, reading.skipped + read):
        cause = f"too much is unreadable: {reading.skipped} faults to {read} utterances"
        problems.append(Problem(True, cause, path))
    return utterances


def _as_input_error(error: OSError, path: Path) -> InputError:
    return InputError(error.strerror or str(error), error.filename or path)


def sets_in(folder: Path, options: ReadOptions = _DEFAULTS) -> dict[str, Path]:
    """Where train, dev and eval are, if the folder holds them apart."""
    if not folder.is_dir() or _described_by(folder, Reading(options, [])):
        return {}
    sets = {name: paths[0] for name, paths in find_parts(folder).items()}
    # The parts may hold only the audio of a corpus that is described above them.
    train = read_corpus(sets["train"], options, []) if sets else []
    is_bare = bool(train) and all(one.text is None for one in train)
    return {} if is_bare and not _is_listed(sets["train"], Reading(options, [])) else sets


def _entries(path: Path, reading: Reading) -> list[Entry]:
    if path.is_dir():
        return _folder_entries(path, reading)
    if not path.exists():
        raise InputError("no such file or folder", path)
    if path.name.lower() == "wav.scp":
        return read_kaldi(path.parent, reading, path.name)
    if is_recording(path):
        reading.account.forms["audio without transcripts"] += 1
        return [Entry(path, None, path)]
    if is_named_as_hits(path):
        raise InputError("these are Earmark's search hits, not a transcript", path)
    try:
        return _file_entries(path, reading)
    except InputError as error:
        raise InputError(error.cause, error.path or path, error.line) from None


def _file_entries(path: Path, reading: Reading) -> list[Entry]:
    if path.suffix.lower() == ".stm":
        return read_stm(path, AudioByStem.near(path.parent), reading)
    contents = read_file(path, reading)
    if not (files := contents.annotations):
        return contents.entries
    if why := next(filter(None, map(why_export, files)), None):
        reading.warn(f"this file holds {why}", path)
    audio = AudioByStem.near(path.parent)
    return contents.entries + annotated_entries(files, audio, reading, strict=len(files) == 1)


def _described_by(folder: Path, reading: Reading) -> Path | None:
    """The file or part that stands for a Kaldi directory, Common Voice or a Babel pack."""
    if (folder / "wav.scp").exists():
        return folder / "wav.scp"
    if (folder / "clips").is_dir() and (folder / "validated.tsv").exists():
        return folder / "validated.tsv"
    return find_babel_part(folder, reading)


def _folder_entries(folder: Path, reading: Reading) -> list[Entry]:
    if whole := _described_by(folder, reading):
        return read_babel(whole, reading) if whole.is_dir() else _entries(whole, reading)
    files = files_under(folder)
    beside = [path for path in files if path.parent == folder]
    parts = [path for paths in find_parts(folder).values() for path in paths]
    is_annotated = any(
        path.suffix.lower() in MAIN_SUFFIXES for path in filterfalse(is_named_as_hits, files)
    )
    tables = [] if is_annotated else [p for p in beside if p.suffix.lower() in _MANIFEST_SUFFIXES]
    named = _manifests(lhotse_manifests(beside) or tables, reading, by_name=True)
    if parts and len(named) != 1:
        names = ", ".join(path.name for path in parts)
        cause = f"the folder holds {names}, which are read here as one set"
        reading.warn(f"{cause}; `earmark init` makes them train, dev and eval", folder)
        if not is_annotated and any(_is_listed(part, reading) for part in parts):
            entries = [entry for part in parts for entry in _entries(part, reading)]
            outside = [path for path in files if not any(map(path.is_relative_to, parts))]
            _pass_over_unlisted(outside, entries, "no part lists them", reading)
            return entries
    if named and not is_annotated:
        return _only_manifest(named, files, reading)
    contents = Folder(folder, files, reading)
    entries = contents.transcribed()
    if entries or contents.has_transcripts:
        rest = contents.the_rest()
        return entries + rest if entries else []
    tables = [
        p for p in beside if p.suffix.lower() in (*_MANIFEST_SUFFIXES, *TABLE_SUFFIXES, ".txt")
    ]
    if others := _manifests(tables, reading, by_name=False):
        return _only_manifest(others, files, reading)
    return contents.untranscribed()


def _is_listed(part: Path, reading: Reading) -> bool:
    """Whether a part is, or has, a listing of its own."""
    if not part.is_dir() or _described_by(part, reading):
        return True
    files = sorted(part.glob("[!.]*"))
    tables = [p for p in files if p.suffix.lower() in (*_MANIFEST_SUFFIXES, *TABLE_SUFFIXES)]
    return bool(_manifests(lhotse_manifests(files) or tables, reading, by_name=False))


def _manifests(files: list[Path], reading: Reading, *, by_name: bool) -> list[Path]:
    """Those that list audio and transcripts: under a column named so, or with audio that exists."""

    def is_manifest(path: Path) -> bool:
        try:
            contents = read_file(path, trial := reading.trial())
        except InputError:
            return False
        if "Lhotse manifest" in trial.account.forms:
            return True
        entries = contents.entries
        if not by_name and any(file.links and file.filled for file in contents.annotations):
            return True
        if by_name:
            named = {one.role for one in trial.account.samples if one.why in BY_NAME}
            return any(entry.text for entry in entries) and named >= {"audio", "text"}
        return any(entry.text and is_file(entry.audio) for entry in entries)

    return list(filter(is_manifest, files))


def _only_manifest(manifests: list[Path], files: list[Path], reading: Reading) -> list[Entry]:
    if len(manifests) > 1:
        names = ", ".join(path.name for path in manifests)
        cause = f"the folder holds several manifests ({names}); name one"
        raise InputError(cause, manifests[0].parent)
    entries = _file_entries(manifests[0], reading)
    others = [path for path in files if path != manifests[0]]
    if reading.options.with_untranscribed:
        listed = {stem_key(entry.audio) for entry in entries}  # also in another format
        unlisted = recordings_among([path for path in others if stem_key(path) not in listed])
        entries += [Entry(path, None, path) for path in unlisted]
    _pass_over_unlisted(others, entries, f"{manifests[0].name} does not list them", reading)
    return entries


def _pass_over_unlisted(
    files: list[Path], entries: list[Entry], why: str, reading: Reading
) -> None:
    listed = {os.path.normpath(entry.audio) for entry in entries}
    for path in (path for path in files if os.path.normpath(path) not in listed):
        reading.account.pass_over(path, why)
