"""Models as NumPy archives, which load far faster than ARPA text and hold no pickles."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from zipfile import ZipFile

import numpy as np

from lm.errors import LmError
from lm.model import Level, NgramModel
from lm.symbols import Symbols


def save_model(model: NgramModel, path: Path) -> None:
    np.savez(
        path,
        vocabulary=pack_words(model.vocabulary),
        sizes=[len(level.keys) for level in model.levels],
        keys=np.concatenate([level.keys for level in model.levels]),
        probs=np.concatenate([level.log10_probs for level in model.levels]),
        backoffs=np.concatenate([level.log10_backoffs for level in model.levels]),
    )


def load_model(path: Path) -> NgramModel:
    with stored_arrays(path) as stored:
        return _checked_model(**stored)


@contextmanager
def stored_arrays(path: Path) -> Iterator[Mapping[str, np.ndarray]]:
    """Whatever goes wrong in using them is put down to the file."""
    with path.open("rb") as stream:
        try:
            if sum(part.file_size for part in ZipFile(stream).infolist()) > path.stat().st_size:
                raise LmError("it claims to hold more than its size")
            with np.lib.npyio.NpzFile(stream) as stored:
                yield stored
        except Exception as error:  # zipfile and NumPy have a dozen kinds for a damaged file
            raise LmError(f"{path}: the language model is damaged: {error}") from None


def _checked_model(
    vocabulary: np.ndarray,
    sizes: np.ndarray,
    keys: np.ndarray,
    probs: np.ndarray,
    backoffs: np.ndarray,
) -> NgramModel:
    """Kernels follow the keys without checking them."""
    words, columns = unpack_words(vocabulary), (keys, probs, backoffs)
    symbols = Symbols(words)
    if [column.dtype.kind for column in (sizes, *columns)] != list("iiff"):
        raise LmError("an array has the wrong type")
    if sizes.min() < 0 or {column.shape for column in columns} != {(sum(sizes.tolist()),)}:
        raise LmError("its arrays differ in size")
    if tuple(words) != symbols.vocabulary or sizes[0] != len(symbols):
        raise LmError("its words do not fit its unigrams")
    if not (np.isfinite(probs).all() and np.isfinite(backoffs).all()):
        raise LmError("a probability is not a finite number")
    levels = list(map(Level, *(np.split(column, sizes.cumsum()[:-1]) for column in columns)))
    for level, contexts in zip(levels, [1, *sizes.tolist()], strict=False):
        bounded = np.r_[-1, level.keys, contexts * len(symbols)]
        if (bounded[1:] <= bounded[:-1]).any():
            raise LmError("its n-grams are out of order or out of range")
    return NgramModel(symbols, levels)


def pack_words(words: Iterable[str]) -> np.ndarray:
    return np.frombuffer(" ".join(words).encode(), np.uint8)


def unpack_words(packed: np.ndarray) -> list[str]:
    return packed.tobytes().decode().split()
