"""Word and character error rates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kaldi_bridge.jit import kernel

# One integer holds both the edits (high part) and how many are substitutions (low part).
_EDIT = 1 << 32


@dataclass(frozen=True)
class ErrorCounts:
    substitutions: int
    deletions: int
    insertions: int
    length: int  # of the references

    @property
    def errors(self) -> int:
        return self.substitutions + self.deletions + self.insertions

    @property
    def percent(self) -> float:
        return 100 * self.errors / max(self.length, 1)


def word_errors(
    references: Mapping[str, Sequence[str]], hypotheses: Mapping[str, Sequence[str]]
) -> ErrorCounts:
    """Errors over the utterances of `references`; one with no hypothesis is all deletions."""
    numbers: dict[str, int] = {}

    def numbered(words: Sequence[str]) -> np.ndarray:
        return np.array([numbers.setdefault(word, len(numbers)) for word in words], dtype=np.int64)

    cost = length = surplus = 0
    for utterance, reference in references.items():
        hypothesis = hypotheses.get(utterance, ())
        cost += _cheapest_edit(numbered(reference), numbered(hypothesis))
        length += len(reference)
        surplus += len(hypothesis) - len(reference)
    edits, substitutions = divmod(cost, _EDIT)
    deletions = (edits - substitutions - surplus) // 2
    return ErrorCounts(substitutions, deletions, deletions + surplus, length)


def character_errors(
    references: Mapping[str, Sequence[str]], hypotheses: Mapping[str, Sequence[str]]
) -> ErrorCounts:
    """The same over code points. Spaces do not count, so neither does where words are cut."""
    return word_errors(
        {utterance: "".join(words) for utterance, words in references.items()},
        {utterance: "".join(words) for utterance, words in hypotheses.items()},
    )


def tuning_errors(
    references: Mapping[str, Sequence[str]], hypotheses: Mapping[str, Sequence[str]]
) -> float:
    """WER plus CER. By WER alone, a word with one wrong letter is as well left out."""
    return sum(count(references, hypotheses).percent for count in (word_errors, character_errors))


@kernel
def _cheapest_edit(reference: np.ndarray, hypothesis: np.ndarray) -> int:
    """Levenshtein distance; of equally short edits, the one with the fewest substitutions."""
    row = np.empty(len(hypothesis) + 1, dtype=np.int64)
    for column in range(len(row)):
        row[column] = column * _EDIT
    for token in reference:
        diagonal = row[0]
        row[0] += _EDIT
        for column in range(1, len(row)):
            replaced = diagonal if token == hypothesis[column - 1] else diagonal + _EDIT + 1
            diagonal = row[column]
            row[column] = min(replaced, diagonal + _EDIT, row[column - 1] + _EDIT)
    return row[-1]
