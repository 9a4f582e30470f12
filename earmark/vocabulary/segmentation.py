"""A user's own division of words into morphs."""

import re
from collections.abc import Callable
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

from earmark.corpus.text import Normaliser
from earmark.errors import InputError
from earmark.textfile import read_lines
from lexicon.subwords import Units

_FORMS = "a word and then its morphs, `morph-morph`, or Morfessor's `count morph + morph`"
_FIELD, _BOUNDARY = re.compile(r'[^\s,;"]+'), re.compile("[-+=]")


def read_segmentation(path: Path, config: dict[str, Any]) -> list[list[str]]:
    """The morphs of each word, normalised as transcripts are."""
    normaliser, divisions = Normaliser(**config["text"]), []

    def morphs_in(*fields: str) -> list[str]:
        return normaliser.words(_BOUNDARY.sub(" ", " ".join(fields)))

    for number, line in enumerate(read_lines(path, config["corpus"]["encoding"]), start=1):
        if not (fields := _FIELD.findall(line)) or line.startswith("#"):
            continue
        first, morphs = fields[0], morphs_in(*fields[1:] or fields)
        if first.isdecimal() or "".join(morphs) == "".join(morphs_in(first)):
            divisions.append(morphs)
        elif divisions or first.lower() != "word":  # which is a heading
            cause = f"the morphs {' '.join(morphs)!r} do not spell {first!r}; expected {_FORMS}"
            raise InputError(cause, path, number)
    if all(len(morphs) < 2 for morphs in divisions):
        raise InputError(f"it divides no word; expected on each line {_FORMS}", path)
    return list(filter(None, divisions))


def in_units(morphs: list[str], units_of: Callable[[str], Units]) -> list[Units]:
    """The word's pronunciation, cut after as many units as each of its beginnings has."""
    *beginnings, whole = map(units_of, accumulate(morphs))
    cuts = sorted({0, len(whole), *(min(len(units), len(whole)) for units in beginnings)})
    return [whole[start:end] for start, end in pairwise(cuts)]
