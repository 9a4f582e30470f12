"""Kaldi's binary archives of matrices and alignments."""

import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from kaldiio import matio

from kaldi_bridge.errors import FormatError
from kaldi_bridge.formats.stream import BINARY_MARK, Reader, open_input, open_output

# In an alignment every integer is preceded by its size.
_SIZED_INTEGER = np.dtype([("size", "i1"), ("value", "<i4")])


def read_matrices(path: Path) -> Iterator[tuple[str, np.ndarray]]:
    """Each key with its matrix or vector, compressed or not, one at a time."""
    with open_input(path) as stream:
        key = None
        try:
            while (key := matio.read_token(stream)) is not None:
                # kaldiio's general reader would unpickle an entry that asks for it.
                yield key, matio.read_matrix_or_vector(stream)
        except (AssertionError, ValueError, struct.error):
            raise FormatError(f"{path}: entry {key!r} is not a whole binary matrix") from None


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
        alignments[key] = reader.array(_SIZED_INTEGER, reader.integer())["value"].copy()
    return alignments


def write_alignments(path: Path, alignments: Iterable[tuple[str, np.ndarray]]) -> None:
    with open_output(path) as stream:
        for key, transitions in alignments:
            body = np.empty(len(transitions) + 1, _SIZED_INTEGER)
            body["size"], body["value"] = 4, np.r_[len(transitions), transitions]
            stream.write(key.encode() + b" " + BINARY_MARK + body.tobytes())
