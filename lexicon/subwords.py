"""Dividing pronunciations into frequent runs of units, with sentencepiece's unigram model."""

import io
from collections.abc import Iterable, Sequence

import sentencepiece

from lexicon.entries import Unit

Units = tuple[Unit, ...]

# Sentencepiece works on characters, so each unit stands in as one of the Han block's.
_FIRST_STAND_IN = 0x4E00
_LONGEST_PIECE = 8


class Segmenter:
    def __init__(self, words: Sequence[Units], units: Iterable[Unit], size: int):
        """Learn up to `size` pieces longer than one unit. Repeats among `words` count."""
        self._letters = {unit: chr(_FIRST_STAND_IN + n) for n, unit in enumerate(units)}
        self._model = None
        if size:
            stored = io.BytesIO()
            sentencepiece.SentencePieceTrainer.train(
                sentence_iterator=iter([*map(self._write, words), *self._letters.values()]),
                model_writer=stored,
                vocab_size=size + len(self._letters) + 3,  # it reserves three ids
                hard_vocab_limit=False,
                character_coverage=1.0,
                max_sentencepiece_length=_LONGEST_PIECE,
                normalization_rule_name="identity",
                add_dummy_prefix=False,
                num_threads=1,
                minloglevel=2,
            )
            self._model = sentencepiece.SentencePieceProcessor(model_proto=stored.getvalue())

    def _write(self, word: Units) -> str:
        return "".join(self._letters[unit] for unit in word)

    def split(self, word: Units) -> list[Units]:
        if self._model is None:
            return [(unit,) for unit in word]
        pieces, start = [], 0
        for piece in self._model.encode(self._write(word), out_type=str):
            pieces.append(word[start : start + len(piece)])
            start += len(piece)
        return pieces
