"""Models as NumPy archives, which load far faster than ARPA text and hold no pickles."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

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
    with np.load(path) as stored:
        edges = stored["sizes"].cumsum()[:-1]
        columns = (np.split(stored[name], edges) for name in ("keys", "probs", "backoffs"))
        return NgramModel(Symbols(unpack_words(stored["vocabulary"])), list(map(Level, *columns)))


def pack_words(words: Iterable[str]) -> np.ndarray:
    return np.frombuffer(" ".join(words).encode(), np.uint8)


def unpack_words(packed: np.ndarray) -> list[str]:
    return packed.tobytes().decode().split()
