"""The JSON files that head a model or an index, which may have come from anyone."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from earmark.errors import InputError
from earmark.files import write_text


@contextmanager
def reading(path: Path, version: int, oldest: int | None = None) -> Iterator[dict[str, Any]]:
    """Yield the document. Whatever the block finds missing or malformed is blamed on the file.

    The block must be able to read each version from `oldest`.
    """
    try:
        document = json.loads(path.read_bytes())
        if not (oldest or version) <= (found := document["format_version"]) <= version:
            remedy = "upgrade Earmark" if found > version else "make it again"
            raise InputError(f"its format is version {found}, not {version}; {remedy}", path)
        yield document
    except json.JSONDecodeError as error:
        raise InputError(f"the file is damaged: {error.msg}", path, error.lineno) from None
    except KeyError as error:
        raise InputError(f"the file is damaged: {error} is missing", path) from None
    except (ValueError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise InputError(f"the file is damaged: {error}", path) from None


def write_document(path: Path, value: Any) -> None:
    """In ASCII, as only escapes can hold a file name whose bytes are not UTF-8."""
    write_text(path, json.dumps(value, allow_nan=False, default=str) + "\n")
