"""The size of every file in a finished folder, by which one that is later cut short is noticed."""

import os
from pathlib import Path

from earmark.errors import InputError
from earmark.files import read_json, write_json

_RECEIPT = ".sizes.json"


def write_receipt(folder: Path) -> None:
    files = filter(Path.is_file, sorted(folder.rglob("*")))
    sizes = {path.relative_to(folder).as_posix(): path.stat().st_size for path in files}
    write_json(folder / _RECEIPT, sizes)


def check_receipts(root: Path) -> None:
    for parent, folders, files in os.walk(root):
        finished = _RECEIPT in files
        folders[:] = [name for name in folders if not (finished or name.startswith("."))]
        if finished and (damaged := damaged_file(Path(parent))):
            raise InputError(f"it is cut short or gone; delete {parent} and run again", damaged)


def damaged_file(folder: Path) -> Path | None:
    """The first that is short or gone. A folder with no receipt is taken on trust."""
    try:
        sizes = read_json(folder / _RECEIPT)
    except FileNotFoundError:
        return None if folder.is_dir() else folder
    except (ValueError, RecursionError):
        return folder / _RECEIPT
    if not (isinstance(sizes, dict) and all(isinstance(size, int) for size in sizes.values())):
        return folder / _RECEIPT
    whole = ((folder / name, size) for name, size in sizes.items())
    return next((p for p, size in whole if not p.is_file() or p.stat().st_size < size), None)
