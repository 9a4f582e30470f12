"""An index on disk: a timeline, and named arrays that are mapped into memory, not read."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from earmark.errors import InputError
from earmark.files import read_json, write_json
from earmark.host.resources import most_open_files
from earmark.search.integrity import check_arrays, check_timeline, fits_units
from earmark.search.timeline import Timeline

FORMAT_VERSION = 1
# Every mapped array holds a file descriptor, and an index has up to 16.
_KEPT_OPEN = min(most_open_files() // 32, 1000)
_checked: set[object] = set()  # so that an index that was closed reopens without being read

Arrays = TypeVar("Arrays", bound=NamedTuple)


def write_index(folder: Path, timeline: Timeline, arrays: Mapping[str, np.ndarray]) -> None:
    for name, array in arrays.items():
        np.save(folder / f"{name}.npy", array)
    header = {"format_version": FORMAT_VERSION, "arrays": list(arrays)}
    write_json(folder / "index.json", header | {"timeline": timeline.to_json()})


def stored(kind: type[Arrays], arrays: Mapping[str, np.ndarray]) -> Arrays:
    """A named tuple of arrays, from those that `named` gave."""
    return kind._make(arrays[f"{kind.__name__}.{field}"] for field in kind._fields)


def named(*groups: NamedTuple) -> dict[str, np.ndarray]:
    return {f"{type(g).__name__}.{name}": a for g in groups for name, a in g._asdict().items()}


def read_index(folder: Path, units: int | None = None) -> tuple[Timeline, dict[str, np.ndarray]]:
    """`units` is the size of the searcher's own tables of units, which the index must fit.

    Recent indexes stay open for the next query, so the arrays must not be changed.
    """
    status = (folder / "index.json").stat()
    return _read_index(folder.absolute(), units, (status.st_ino, status.st_mtime_ns))


def load_index(folder: Path) -> tuple[Timeline, dict[str, np.ndarray]]:
    """Into memory, so that the folder can then be deleted."""
    timeline, arrays = _mapped(folder)
    with _blaming(folder):
        check_arrays(arrays, int(timeline.offsets[-1]))
    return timeline, {name: np.array(array) for name, array in arrays.items()}


@lru_cache(maxsize=_KEPT_OPEN)
def _read_index(
    folder: Path, units: int | None, stamp: object
) -> tuple[Timeline, dict[str, np.ndarray]]:
    timeline, arrays = _mapped(folder)
    if (folder, units, stamp) not in _checked:
        with _blaming(folder):
            check_arrays(arrays, int(timeline.offsets[-1]))
        if units is not None and not fits_units(arrays, units):
            raise InputError("the index is damaged, or was made with another model's units", folder)
        _checked.add((folder, units, stamp))
    return timeline, arrays


def _mapped(folder: Path) -> tuple[Timeline, dict[str, np.ndarray]]:
    with _blaming(folder / "index.json"):
        header = read_json(folder / "index.json")
        if header["format_version"] > FORMAT_VERSION:
            raise InputError("this index was made by a newer Earmark; upgrade to read it", folder)
        if any({*"/\\:"} & {*name} for name in header["arrays"]):
            raise ValueError("it names a file outside its folder")
        check_timeline(timeline := Timeline(**header["timeline"]))
    arrays = {}
    for name in header["arrays"]:
        with _blaming(path := folder / f"{name}.npy"):
            # Copy-on-write, as kernels would be compiled a second time for read-only arrays.
            arrays[name] = np.asarray(np.lib.format.open_memmap(path, mode="c"))
    return timeline, arrays


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError("the index is damaged: this file is missing", path) from None
    except OSError as error:
        raise InputError(f"the index cannot be read: {error.strerror}", path) from None
    except InputError:
        raise
    except Exception as error:  # JSON's and NumPy's readers have many kinds for a damaged file
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"the index is damaged: {cause}", path) from None
