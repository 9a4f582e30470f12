"""The recordings among the files and folders that a user names."""

import logging
from collections.abc import Iterable
from pathlib import Path

from earmark.corpus.readers.media import count_by_suffix, files_under, recordings_among
from earmark.errors import InputError

log = logging.getLogger(__name__)


def audio_files(sources: Iterable[Path]) -> list[Path]:
    files: list[Path] = []
    for source in sources:
        if not source.exists():
            raise InputError("there is no such file or folder", source)
        found = _recordings_under(source) if source.is_dir() else [source]
        if not found:
            raise InputError("found no audio or video files in this folder", source)
        files += found
    return list(dict.fromkeys(files))


def _recordings_under(folder: Path) -> list[Path]:
    files = files_under(folder)
    found = recordings_among(files)
    if others := sorted(set(files) - set(found)):
        cause = f"passed over {len(others)} files that are not audio ({count_by_suffix(others)})"
        log.warning("%s: %s", folder, cause)
    return found
