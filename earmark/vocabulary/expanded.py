"""A vocabulary enlarged with the likeliest new sequences of its language's syllables."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from earmark.corpus.text import Normaliser
from earmark.vocabulary.derived import DerivedVocabulary
from earmark.vocabulary.pronouncer import Pronouncer
from earmark.vocabulary.words import write_vocabulary
from lexicon.entries import Unit
from lexicon.expansion import NewEntry, expand
from lm.unigrams import add_words, unknown_mass


class Vocabulary(DerivedVocabulary):
    def create(self, out: Path) -> None:
        shares: dict[str, float] = defaultdict(float)
        pronunciations: dict[str, list[tuple[Unit, ...]]] = defaultdict(list)
        for word, units, probability in islice(self._new_entries(), self.options["size"]):
            shares[word] += probability
            pronunciations[word].append(units)
        mass = self.options["mass"] or unknown_mass(self.base_ngrams, self.texts.dev)
        model = add_words(self.base_ngrams, shares, mass)
        report = self.describe(model) | {"new_words": len(shares), "mass": mass}
        write_vocabulary(out, self.lang_with(pronunciations), model, report)

    def _new_entries(self) -> Iterator[NewEntry]:
        pronouncer = Pronouncer.read(self.context.layout.lang)
        normaliser = Normaliser(**self.context.config["text"])
        examples = pronouncer.lexicon(sorted(pronouncer.supplied or self.texts.words))
        known = pronouncer.lexicon(self.base_lang.pronunciations)
        settings = {key: self.options[key] for key in ("order", "least_units", "spellings")}
        entries = expand(examples, known, **settings)
        # No keyword could match a spelling that normalisation would change.
        return (entry for entry in entries if normaliser.words(entry.word) == [entry.word])
