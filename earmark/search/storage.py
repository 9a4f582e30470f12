"""An index on disk: a timeline, and named arrays that are mapped into memory, not read."""

import resource
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from earmark.errors import InputError
from earmark.files import read_json, write_json
from earmark.search.timeline import Timeline

FORMAT_VERSION = 1
# Every mapped array holds a file descriptor, and an index has up to 16.
_KEPT_OPEN = min(resource.getrlimit(resource.RLIMIT_NOFILE)[0] // 32, 1000)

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


def read_index(folder: Path) -> tuple[Timeline, dict[str, np.ndarray]]:
    """Recent indexes stay open for the next query, so the arrays must not be changed."""
    status = (folder / "index.json").stat()
    return _read_index(folder.absolute(), (status.st_ino, status.st_mtime_ns))


@lru_cache(maxsize=_KEPT_OPEN)
def _read_index(folder: Path, stamp: object) -> tuple[Timeline, dict[str, np.ndarray]]:
    header = read_json(folder / "index.json")
    if header["format_version"] > FORMAT_VERSION:
        raise InputError("this index was made by a newer Earmark; upgrade to read it", folder)
    if any("/" in name for name in header["arrays"]):
        raise InputError("the index is damaged: it names a file outside its folder", folder)
    # Copy-on-write, as kernels would be compiled a second time for read-only arrays.
    arrays = {n: np.asarray(np.load(folder / f"{n}.npy", mmap_mode="c")) for n in header["arrays"]}
    return Timeline(**header["timeline"]), arrays
