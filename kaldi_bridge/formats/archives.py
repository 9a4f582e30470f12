"""Kaldi's binary archives of matrices and alignments."""

import io
import re
import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from kaldiio import matio

from kaldi_bridge.errors import FormatError
from kaldi_bridge.formats.limits import LONGEST_TOKEN
from kaldi_bridge.formats.stream import BINARY_MARK, Reader, open_input, open_output

# In an alignment every integer is preceded by its size.
_SIZED_INTEGER = np.dtype([("size", "i1"), ("value", "<i4")])
# kaldiio's general reader would unpickle an entry of another type that asks for it.
_MATRIX_KEY = re.compile(rb"([^ ]+) (?=\0B(?:[FD][MV]|CM[23]?) )")


def read_matrices(path: Path) -> Iterator[tuple[str, np.ndarray]]:
    """Each key with its matrix or vector, compressed or not, one at a time.

    Values may be NaN, as Kaldi's own PLP of digital silence is.
    """
    with open_input(path) as stream:
        size, start = stream.seek(0, io.SEEK_END), 0
        while stream.seek(start) < size:
            try:
                key, matrix = _read_entry(stream, size)
            except (AssertionError, ValueError, struct.error):
                cause = "the entry is not a whole binary matrix"
                raise FormatError(f"{path}: byte {start}: {cause}") from None
            start = stream.tell()
            yield key, matrix


def _read_entry(stream: BinaryIO, size: int) -> tuple[str, np.ndarray]:
    start = stream.tell()
    if not (key := _MATRIX_KEY.match(stream.read(LONGEST_TOKEN))):
        raise ValueError
    stream.seek(start + key.end())
    with np.errstate(all="ignore"):  # a damaged range overflows
        matrix = matio.read_matrix_or_vector(_WholeReads(stream, size))
    if len(matrix) and not matrix.size:
        raise ValueError
    return key[1].decode(), matrix


class _WholeReads:
    """kaldiio asks for as many bytes as a header claims, and makes do with fewer."""

    def __init__(self, stream: BinaryIO, size: int):
        self._stream, self._left = stream, size - stream.tell()

    def read(self, count: int) -> bytes:
        if not 0 <= count <= self._left:
            raise ValueError
        self._left -= count
        return self._stream.read(count)


def append_matrix(stream: BinaryIO, key: str, matrix: np.ndarray) -> None:
    stream.write(key.encode() + b" ")
    matio.write_array(stream, np.ascontiguousarray(matrix))


def write_matrices(path: Path, matrices: Iterable[tuple[str, np.ndarray]]) -> None:
    with open_output(path) as stream:
        for key, matrix in matrices:
            append_matrix(stream, key, matrix)


def read_alignments(path: Path) -> dict[str, np.ndarray]:
    """Each utterance's transition ids, one a frame."""
    reader, alignments = Reader(path), {}
    while not reader.at_end:
        key = reader.token()
        reader.binary_mark()
        fields = reader.array(_SIZED_INTEGER, reader.count())
        if ((fields["size"] != 4) | (fields["value"] < 0)).any():
            reader.fail(f"the alignment of {key!r} is damaged")
        alignments[key] = fields["value"].copy()
    return alignments


def write_alignments(path: Path, alignments: Iterable[tuple[str, np.ndarray]]) -> None:
    with open_output(path) as stream:
        for key, transitions in alignments:
            body = np.empty(len(transitions) + 1, _SIZED_INTEGER)
            body["size"], body["value"] = 4, np.r_[len(transitions), transitions]
            stream.write(key.encode() + b" " + BINARY_MARK + body.tobytes())
