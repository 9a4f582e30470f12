"""Fingerprints kept between runs, as parsing all the code would be most of a short run's time."""

from contextlib import suppress
from pathlib import Path

from earmark.errors import InputError
from earmark.files import read_json, write_json
from earmark.registry.fingerprint import fingerprint, source_files
from earmark.registry.stamps import digest, file_stamp


class KnownCode:
    def __init__(self, path: Path):
        self._path, self._stamp = path, digest(map(file_stamp, source_files()))
        self._known: dict[str, str] = {}
        with suppress(OSError, ValueError, LookupError, TypeError):
            self._known = dict(read_json(path)[self._stamp])

    def fingerprint(self, *roots: str) -> str:
        if (key := " ".join(roots)) not in self._known:
            self._known[key] = fingerprint(*roots)
            with suppress(OSError, InputError):  # a full disk is told of by the step that needs it
                write_json(self._path, {self._stamp: self._known})
        return self._known[key]
