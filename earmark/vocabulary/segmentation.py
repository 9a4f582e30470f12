"""A user's own division of words into morphs."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

from earmark.corpus.text import Normaliser
from earmark.errors import InputError
from earmark.textfile import read_lines
from lexicon.subwords import Units

_FORMS = "a word and then its morphs, or Morfessor's `count morph + morph`"


def read_segmentation(path: Path, config: dict[str, Any]) -> list[list[str]]:
    """The morphs of each word, normalised as transcripts are."""
    normaliser, divisions = Normaliser(**config["text"]), []
    for number, line in enumerate(read_lines(path, config["corpus"]["encoding"]), start=1):
        if not line.strip() or line.startswith("#"):
            continue
        first, *rest = line.split()
        morphs = [morph for field in rest for morph in normaliser.words(field.strip("+-="))]
        word = "".join(normaliser.words(first))
        if morphs and not first.isdecimal() and "".join(morphs) != word:
            cause = f"the morphs {' '.join(morphs)!r} do not spell {first!r}; expected {_FORMS}"
            raise InputError(cause, path, number)
        divisions.append(morphs)
    if not any(divisions):
        raise InputError(f"it divides no word; expected on each line {_FORMS}", path)
    return list(filter(None, divisions))


def in_units(morphs: list[str], units_of: Callable[[str], Units]) -> list[Units]:
    """The word's pronunciation, cut after as many units as each of its beginnings has."""
    *beginnings, whole = map(units_of, accumulate(morphs))
    cuts = sorted({0, len(whole), *(min(len(units), len(whole)) for units in beginnings)})
    return [whole[start:end] for start, end in pairwise(cuts)]
