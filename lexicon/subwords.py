"""Dividing pronunciations into frequent runs of units, with sentencepiece's unigram model."""

import io
from collections.abc import Iterable, Sequence

import sentencepiece

from lexicon.entries import Unit

Units = tuple[Unit, ...]

_FIRST_STAND_IN = 0x4E00
_LONGEST_PIECE = 8


class StandIns:
    """Segmenters work on characters, so each unit stands in as one of the Han block's."""

    def __init__(self, units: Iterable[Unit]):
        self.letters = {unit: chr(_FIRST_STAND_IN + n) for n, unit in enumerate(units)}
        self._units = {letter: unit for unit, letter in self.letters.items()}

    def write(self, word: Units) -> str:
        return "".join(self.letters[unit] for unit in word)

    def read(self, pieces: Iterable[str]) -> list[Units]:
        return [tuple(self._units[letter] for letter in piece) for piece in pieces]


class Segmenter:
    def __init__(self, words: Sequence[Units], units: Iterable[Unit], size: int):
        """Learn up to `size` pieces longer than one unit. Repeats among `words` count."""
        self._code, self._model = StandIns(units), None
        if size:
            stored, letters = io.BytesIO(), self._code.letters.values()
            sentencepiece.SentencePieceTrainer.train(
                sentence_iterator=iter([*map(self._code.write, words), *letters]),
                model_writer=stored,
                vocab_size=size + len(letters) + 3,  # it reserves three ids
                hard_vocab_limit=False,
                character_coverage=1.0,
                max_sentencepiece_length=_LONGEST_PIECE,
                normalization_rule_name="identity",
                add_dummy_prefix=False,
                num_threads=1,
                minloglevel=2,
            )
            self._model = sentencepiece.SentencePieceProcessor(model_proto=stored.getvalue())

    def split(self, word: Units) -> list[Units]:
        if self._model is None:
            return [(unit,) for unit in word]
        return self._code.read(self._model.encode(self._code.write(word), out_type=str))
