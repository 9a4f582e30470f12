"""Reading a corpus in whichever form it is kept.

The workflow calls this each time it starts, so nothing heavy may be imported here.
"""

from pathlib import Path

from earmark.corpus.account import Account
from earmark.corpus.naming import name_entries
from earmark.corpus.problems import Problem, too_many
from earmark.corpus.readers.babel import find_babel_part, read_babel
from earmark.corpus.readers.folder import ANNOTATION_READERS, read_folder
from earmark.corpus.readers.kaldi import read_kaldi
from earmark.corpus.readers.manifest import is_manifest, read_manifest
from earmark.corpus.readers.media import AudioByStem, files_under, is_audio
from earmark.corpus.readers.reading import Entry, Reading, ReadOptions
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError

__all__ = ["ReadOptions", "read_corpus"]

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
        problems.append(Problem(True, fault.cause, fault.path, fault.line))
        return []
    if problems is not None and too_many(reading.skipped, reading.skipped + len(utterances)):
        cause = f"too much is unreadable: {reading.skipped} faults to {len(utterances)} utterances"
        problems.append(Problem(True, cause, path))
    return utterances


def _as_input_error(error: OSError, path: Path) -> InputError:
    return InputError(error.strerror or str(error), error.filename or path)


def _entries(path: Path, reading: Reading) -> list[Entry]:
    if path.is_dir():
        return _folder_entries(path, reading)
    if not path.exists():
        raise InputError("no such file or folder", path)
    if path.name == "wav.scp":
        return read_kaldi(path.parent, reading)
    if is_audio(path):
        return [Entry(path, None, path)]
    if read := ANNOTATION_READERS.get(path.suffix.lower()):
        try:
            return read(path, AudioByStem(_files_near(path)), reading)
        except InputError as error:
            raise InputError(error.cause, error.path or path, error.line) from None
    return read_manifest(path, reading)


def _files_near(annotation: Path) -> list[Path]:
    """Those beside it, and those in a folder of audio next to it or to its folder."""
    files = sorted(annotation.parent.glob("[!.]*"))
    for parent in list(annotation.parents)[:2]:
        for name in ("audio", "media", "wav", "wavs", "sph"):
            files += files_under(parent / name)
    return files


def _folder_entries(folder: Path, reading: Reading) -> list[Entry]:
    if (folder / "wav.scp").exists():
        return read_kaldi(folder, reading)
    if (folder / "clips").is_dir() and (folder / "validated.tsv").exists():
        return read_manifest(folder / "validated.tsv", reading)
    if part := find_babel_part(folder, reading):
        return read_babel(part, reading)
    files = files_under(folder)
    if not any(path.suffix.lower() in ANNOTATION_READERS for path in files):
        manifests = [
            path
            for path in files
            if path.parent == folder
            and path.suffix.lower() in _MANIFEST_SUFFIXES
            and is_manifest(path, reading)
        ]
        if len(manifests) > 1:
            names = ", ".join(path.name for path in manifests)
            raise InputError(f"the folder holds several manifests ({names}); name one", folder)
        if manifests:
            return read_manifest(manifests[0], reading)
    return read_folder(files, reading)
