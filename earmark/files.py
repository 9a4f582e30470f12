"""Writing files so that none is ever seen half written."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from earmark.errors import InputError

_PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0)  # seconds


def move(source: Path, target: Path) -> None:
    """Rename. Windows refuses while a reader or a virus scanner has either one open."""
    for pause in (*_PAUSES, 0):
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    raise InputError("it cannot be replaced; is it open in another program, or read-only?", target)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that is renamed to `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".partial-{os.getpid()}-{path.name[-50:]}")  # names have a limit
    try:
        yield scratch
        move(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: Path, value: Any) -> None:
    write_text(path, json.dumps(value, ensure_ascii=False, indent=1, allow_nan=False) + "\n")


def read_json(path: Path) -> Any:
    """Read a JSON file that Earmark wrote."""
    return json.loads(path.read_text(encoding="utf-8"))
