"""Features of the user's own, such as a pretrained encoder's, listed in Kaldi `feats.scp` files."""

import re
import struct
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from kaldiio import matio

from earmark.corpus.readers.media import locate
from earmark.errors import InputError
from earmark.textfile import read_lines

_LARGEST_VALUE = 1e15  # its square still fits a 32-bit float


class _Entry(NamedTuple):
    place: str
    scp: Path
    line: int


def read_supplied(scps: Sequence[Path], lengths: Mapping[str, int]) -> Iterator[np.ndarray]:
    """Each utterance's features, stretched from whatever rate they have to its length."""
    entries, columns = _entries(scps), None
    for id_, length in lengths.items():
        if id_ not in entries:
            raise InputError(
                f"there are no features for utterance {id_}", ", ".join(map(str, scps))
            )
        entry = entries[id_]
        try:
            matrix = _matrix(entry)
            columns = columns or matrix.shape[1]
            if matrix.shape[1] != columns:
                raise InputError(f"{matrix.shape[1]} columns, where others have {columns}")
        except InputError as error:
            raise InputError(error.cause, entry.scp, entry.line) from None
        yield matrix[np.arange(length) * len(matrix) // length]


def _entries(scps: Sequence[Path]) -> dict[str, _Entry]:
    entries: dict[str, _Entry] = {}
    for scp in scps:
        for number, line in enumerate(read_lines(scp), 1):
            if not (fields := line.strip().split(maxsplit=1)):
                continue
            id_ = unicodedata.normalize("NFC", fields[0])
            if len(fields) < 2:
                raise InputError("expected an utterance id, then archive:offset", scp, number)
            if first := entries.get(id_):
                raise InputError(f"{id_} is also at {first.scp}:{first.line}", scp, number)
            entries[id_] = _Entry(fields[1], scp, number)
    return entries


def _matrix(entry: _Entry) -> np.ndarray:
    if "|" in entry.place:
        raise InputError("commands are never run; write the features to an archive")
    parts = re.fullmatch(r"(.+):(\d{1,18})", entry.place)
    name, offset = parts.groups() if parts else (entry.place, 0)
    path = locate(name, list(entry.scp.parents)[:4])
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    try:
        with path.open("rb") as stream:
            stream.seek(int(offset))
            matrix = matio.read_matrix_or_vector(stream)  # the general reader would unpickle
    except (AssertionError, ValueError, OverflowError, MemoryError, OSError, struct.error):
        matrix = np.zeros(0)
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"{entry.place} is not a binary Kaldi matrix")
    if not (np.abs(matrix) < _LARGEST_VALUE).all():
        raise InputError(f"{entry.place} has values that are huge or are not numbers")
    return matrix
