"""Dividing pronunciations into morphs, as Morfessor Baseline finds them or as a user gives them."""

import random
from collections.abc import Iterable, Sequence

from lexicon.entries import Unit
from lexicon.subwords import StandIns, Units


class MorphSegmenter:
    def __init__(
        self, words: Iterable[Units], units: Iterable[Unit], given: Sequence[list[Units]], seed: int
    ):
        """With `given` divisions nothing is learnt, and other words are made of their morphs."""
        import morfessor  # slow to import, and a query divides nothing

        self._code, self._model = StandIns(units), morfessor.BaselineModel()
        spelt = (list(map(self._code.write, morphs)) for morphs in given)
        self._divisions = {"".join(morphs): morphs for morphs in spelt}
        if given:
            self._model.load_data((1, m) for morphs in self._divisions.values() for m in morphs)
            return
        # Each type counts once: by tokens, Morfessor leaves the common words whole.
        types = dict.fromkeys(map(self._code.write, words))
        self._model.load_data((1, word) for word in types)
        morfessor.utils.show_progress_bar, state = False, random.getstate()
        random.seed(seed)  # it shuffles with the global generator
        self._model.train_batch()
        random.setstate(state)
        self._divisions = {word: self._model.segment(word) for word in types}

    def split(self, word: Units) -> list[Units]:
        """What no known morph covers comes as single units."""
        if not (text := self._code.write(word)):
            return []
        known = self._divisions.get(text)
        return self._code.read(known or self._model.viterbi_segment(text, addcount=0)[0])
