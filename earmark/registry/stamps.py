"""Short texts that change when a file or a value does."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from earmark.errors import InputError


def file_stamp(path: Path | str) -> str:
    """Changes when a file does, even if it is replaced by an older one."""
    path = Path(path)
    if path.is_dir():
        return digest(file_stamp(inner) for inner in sorted(path.rglob("*")) if inner.is_file())
    try:
        status = path.stat()
    except OSError:
        return f"{path} missing"
    return f"{path} {status.st_size} {status.st_mtime_ns}"


def content_stamp(path: Path | str) -> str:
    """For text files, which editors and version control touch without changing."""
    if Path(path).is_dir():
        return file_stamp(path)
    try:
        with Path(path).open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()[:16]
    except OSError as error:
        raise InputError(error.strerror or "cannot be read", path) from None


def digest(lines: Iterable[object]) -> str:
    return hashlib.sha256(repr(list(lines)).encode()).hexdigest()[:16]
