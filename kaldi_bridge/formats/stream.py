"""The tokens, numbers and arrays that Kaldi's binary objects are made of."""

import gzip
import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NoReturn, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from kaldi_bridge.errors import FormatError
from kaldi_bridge.formats.compression import unpacked
from kaldi_bridge.formats.limits import LONGEST_TOKEN

BINARY_MARK = b"\0B"
_REALS = {"F": "<f4", "D": "<f8"}


@contextmanager
def open_input(path: Path) -> Iterator[BinaryIO]:
    """Open a file that may be gzipped. A name is only ever a name, never a command."""
    with path.open("rb") as stream:
        if stream.peek(2)[:2] != b"\x1f\x8b":
            yield stream
            return
        try:
            data = unpacked(stream.read())
        except ValueError as error:
            raise FormatError(f"{path}: {error}") from None
    yield io.BytesIO(data)


@contextmanager
def open_output(path: Path) -> Iterator[BinaryIO]:
    """Open for writing, gzipped if the name says so. Equal content gives equal bytes."""
    with path.open("wb") as stream:
        if path.suffix != ".gz":
            yield stream
            return
        with gzip.GzipFile("", "wb", compresslevel=1, fileobj=stream, mtime=0) as zipped:
            yield cast(BinaryIO, zipped)


class Reader:
    """A cursor over a file's bytes."""

    def __init__(self, path: Path):
        self.path, self.position = path, 0
        with open_input(path) as stream:
            self.data = stream.read()

    @classmethod
    def of_object(cls, path: Path) -> "Reader":
        reader = cls(path)
        reader.binary_mark()
        return reader

    def fail(self, cause: str) -> NoReturn:
        raise FormatError(f"{self.path}: byte {self.position}: {cause}")

    @property
    def at_end(self) -> bool:
        return self.position >= len(self.data)

    def array(self, dtype: DTypeLike, count: int) -> np.ndarray:
        size = np.dtype(dtype).itemsize * count
        if count < 0 or self.position + size > len(self.data):
            self.fail("the file is cut short")
        values = np.frombuffer(self.data, dtype, count, self.position)
        self.position += size
        return values

    def unpack(self, layout: str) -> tuple:
        return struct.unpack(layout, self.array("u1", struct.calcsize(layout)).data)

    def binary_mark(self) -> None:
        if self.unpack("2s")[0] != BINARY_MARK:
            self.fail("not in Kaldi's binary form; copy it with --binary=true")

    def token(self) -> str:
        end = self.data.find(b" ", self.position, self.position + LONGEST_TOKEN)
        if end < 0:
            self.fail("expected a token; the file is cut short or of another kind")
        token, self.position = self.data[self.position : end], end + 1
        return token.decode(errors="replace")

    def expect(self, *allowed: str) -> str:
        token = self.token()
        if token not in allowed:
            self.fail(f"expected {' or '.join(allowed)}, found {token[:40]!r}")
        return token

    def integer(self) -> int:
        size, value = self.unpack("<bi")
        if abs(size) != 4:
            self.fail("expected a 32-bit integer")
        return value

    def count(self) -> int:
        """How many things follow, each of at least a byte."""
        count = self.integer()
        if not 0 <= count <= len(self.data) - self.position:
            self.fail(f"a count of {count} is impossible; the file is cut short or damaged")
        return count

    def real(self) -> float:
        size = self.unpack("b")[0]
        if size not in (4, 8):
            self.fail("expected a real number")
        return self.unpack("<f" if size == 4 else "<d")[0]

    def integers(self) -> np.ndarray:
        return self.array("<i4", self.count())

    def vector(self) -> np.ndarray:
        dtype = _REALS[self.expect("FV", "DV")[0]]
        return self.array(dtype, self.count())

    def matrix(self) -> np.ndarray:
        dtype = _REALS[self.expect("FM", "DM")[0]]
        rows, columns = self.integer(), self.integer()
        if min(rows, columns) < 0 or (rows and not columns):
            self.fail(f"a matrix cannot be {rows} by {columns}")
        return self.array(dtype, rows * columns).reshape(rows, columns)

    def symmetric(self) -> np.ndarray:
        """A matrix that is stored as its lower triangle."""
        dtype, size = _REALS[self.expect("FP", "DP")[0]], self.count()
        packed, matrix = self.array(dtype, size * (size + 1) // 2), np.empty((size, size), dtype)
        rows, columns = np.tril_indices(size)
        matrix[rows, columns] = matrix[columns, rows] = packed
        return matrix


class Writer:
    """Builds one binary object."""

    def __init__(self) -> None:
        self.data = bytearray(BINARY_MARK)

    def token(self, *tokens: str) -> None:
        for token in tokens:
            self.data += token.encode() + b" "

    def integer(self, *values: int) -> None:
        for value in values:
            self.data += struct.pack("<bi", 4, value)

    def unsigned(self, value: int) -> None:
        self.data += struct.pack("<bI", -4, value)

    def real(self, value: float) -> None:
        self.data += struct.pack("<bf", 4, value)

    def integers(self, values: ArrayLike) -> None:
        array = np.asarray(values, "<i4")
        self.integer(len(array))
        self.data += array.tobytes()

    def reals(self, values: np.ndarray) -> None:
        """A vector or a matrix, in single precision."""
        self.token("FV" if values.ndim == 1 else "FM")
        self.integer(*values.shape)
        self.data += values.astype("<f4").tobytes()

    def symmetric(self, matrix: np.ndarray) -> None:
        self.token("FP")
        self.integer(len(matrix))
        self.data += matrix[np.tri(len(matrix), dtype=bool)].astype("<f4").tobytes()

    def save(self, path: Path) -> None:
        path.write_bytes(self.data)


def read_matrix(path: Path) -> np.ndarray:
    reader = Reader.of_object(path)
    matrix = reader.matrix()
    if not np.isfinite(matrix).all():
        reader.fail("a value of the matrix is not a finite number")
    return matrix


def write_matrix(path: Path, matrix: np.ndarray) -> None:
    writer = Writer()
    writer.reals(matrix)
    writer.save(path)
