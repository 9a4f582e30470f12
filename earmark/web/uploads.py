"""Spoken examples that the page sends. They stay in the index, so that a bookmark finds them."""

import hashlib
import re
from contextlib import suppress
from pathlib import Path

from earmark.errors import InputError
from earmark.examples.clips import Example, settle
from earmark.files import replacing

_ID = re.compile("[0-9a-f]{16}")


def keep_example(index: Path, content: bytes) -> str:
    """Gives its id. It is kept as it came, if it is usable."""
    path = index / "examples" / (id_ := hashlib.sha256(content).hexdigest()[:16])
    if not path.exists():
        with replacing(path) as scratch:
            scratch.write_bytes(content)
    try:
        settle(Example(path))
    except InputError as error:
        with suppress(PermissionError):  # Windows, while the decoder still has it open
            path.unlink(missing_ok=True)
        raise InputError(error.cause) from None
    return id_


def kept_example(index: Path, id_: str) -> Example:
    if not (_ID.fullmatch(id_) and (index / "examples" / id_).is_file()):
        raise InputError("the index no longer has that example; record or upload it again")
    return Example(index / "examples" / id_)
