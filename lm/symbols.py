"""Words as integers."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from lm.errors import LmError

BOS, EOS, UNK = "<s>", "</s>", "<unk>"
BOS_ID, EOS_ID = 0, 1

Ids = NDArray[np.int32]
Sentences = Sequence[Sequence[str]]


def is_tag(word: str) -> bool:
    """Whether it is a token such as `<noise>`, which names something and does not spell it."""
    return word.startswith("<") and word.endswith(">")


class Symbols:
    """The two sentence marks, then the vocabulary in sorted order. It always holds `<unk>`."""

    def __init__(self, words: Iterable[str]):
        self.vocabulary = tuple(sorted({*words, UNK} - {BOS, EOS}))
        for word in self.vocabulary:
            if word.split() != [word]:
                raise LmError(f"{word!r} is not a word: it is empty or holds white space")
        self.names = (BOS, EOS, *self.vocabulary)
        self.ids = {name: index for index, name in enumerate(self.names)}
        self.unknown_id = self.ids[UNK]

    def __len__(self) -> int:
        return len(self.names)

    def encode(self, sentences: Iterable[Sequence[str]]) -> Ids:
        """The sentences end to end, each between its marks, with `<unk>` for unknown words."""
        return np.fromiter(self._tokens(sentences), np.int32)

    def _tokens(self, sentences: Iterable[Sequence[str]]) -> Iterator[int]:
        find, unknown = self.ids.get, self.unknown_id
        for sentence in sentences:
            yield BOS_ID
            # Some texts come with their own sentence marks.
            yield from (index for word in sentence if (index := find(word, unknown)) > EOS_ID)
            yield EOS_ID
