"""Many arrays in one file, which opens at the cost of one mapping however large it is."""

import math
import mmap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from earmark.archive.documents import reading, write_document
from earmark.search.ragged import Ragged, as_bytes, offsets_of

FORMAT_VERSION = 1
HEADER, _DATA = "arrays.json", "arrays.bin"
_ALIGNMENT = 64


class Writer:
    def __init__(self, file: BinaryIO):
        self._file, self.places = file, dict[str, dict[str, Any]]()

    def array(self, name: str, parts: Iterable[np.ndarray]) -> None:
        """From one or more parts, end to end."""
        self._file.write(bytes(-self._file.tell() % _ALIGNMENT))
        start, count, like = self._file.tell(), 0, None
        for part in parts:
            self._file.write(as_bytes(part).data)
            count, like = count + len(part), part if like is None or len(part) else like
        assert like is not None
        kind = np.lib.format.dtype_to_descr(like.dtype)
        self.places[name] = {"start": start, "type": kind, "shape": [count, *like.shape[1:]]}

    def table(self, name: str, parts: Iterable[Ragged]) -> None:
        sizes = []

        def rows() -> Iterator[np.ndarray]:
            for part in parts:
                sizes.append(np.diff(part.offsets))
                yield part.rows

        self.array(name, rows())
        self.array(f"{name}.offsets", [offsets_of(np.concatenate(sizes))])


@contextmanager
def writing_arrays(folder: Path) -> Iterator[Writer]:
    with (folder / _DATA).open("wb") as file:
        yield (writer := Writer(file))
    write_document(folder / HEADER, {"format_version": FORMAT_VERSION, "arrays": writer.places})


def map_arrays(folder: Path) -> Mapping[str, np.ndarray]:
    """They can still be read after the folder is deleted, where the system allows deleting it."""
    with reading(folder / HEADER, FORMAT_VERSION) as header, (folder / _DATA).open("rb") as file:
        data, arrays = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), {}
        for name, place in header["arrays"].items():
            kind, shape = place["type"], place["shape"]
            dtype = np.dtype(kind if isinstance(kind, str) else list(map(tuple, kind)))
            if dtype.hasobject or not shape or min(shape) < 0:
                raise ValueError(f"{name} has an impossible type or size")
            arrays[name] = np.frombuffer(data, dtype, math.prod(shape), place["start"]).reshape(
                shape
            )
        return arrays
