"""What vocabularies that build on another one share."""

from collections.abc import Iterable, Mapping
from functools import cached_property

from earmark.errors import InputError
from earmark.textfile import read_lines
from earmark.vocabulary.base import BaseVocabulary
from earmark.vocabulary.words import Texts
from kaldi_bridge.lang import Lang
from lexicon.entries import Unit
from lm.arpa import parse_arpa
from lm.errors import LmError
from lm.events import Events
from lm.model import Floats, NgramModel
from lm.symbols import Symbols


class DerivedVocabulary(BaseVocabulary):
    """Its option `base` names the vocabulary that it starts from."""

    @cached_property
    def base_lang(self) -> Lang:
        lang = Lang.read(self.context.layout.vocabulary(self.options["base"]))
        if lang.has_word_parts:
            raise InputError(f"vocabularies.{self.name}: its base must be of whole words")
        return lang

    @cached_property
    def base_ngrams(self) -> NgramModel:
        """The model that the base's graphs hold."""
        path = self.context.layout.vocabulary(self.options["base"]) / "lm.arpa"
        try:
            return parse_arpa(read_lines(path))
        except LmError as error:
            raise InputError(error.cause, path, error.line) from None

    @cached_property
    def texts(self) -> Texts:
        return Texts.of_run(self.context)

    def dev_events(self, symbols: Symbols) -> Events:
        """Dev's known words and sentence ends, on which weights are tuned."""
        return Events.of_text(symbols.encode(self.texts.dev), symbols.unknown_id)

    def lang_with(self, new: Mapping[str, Iterable[Iterable[Unit]]]) -> Lang:
        """The base's lexicon and these pronunciations."""
        names = {word: [[unit.name for unit in units] for units in new[word]] for word in new}
        added = Lang.build(self.base_lang.phones, names)
        entries = added.pronunciations | self.base_lang.pronunciations
        return Lang(added.phones, dict(sorted(entries.items())))

    def describe(self, model: NgramModel) -> dict[str, object]:
        """The keys that every vocabulary's `lm.json` has."""
        words = [word for sentence in self.texts.dev for word in sentence]
        unknown = sum(word not in model.symbols.ids for word in words)
        grams = self.dev_events(model.symbols).grams(model.order)
        return {
            "order": model.order,
            "vocabulary_size": len(model.vocabulary),
            "ngrams": [len(level.keys) for level in model.levels],
            "dev_perplexity": perplexity_of(model.log10_probs(grams)),
            "dev_oov_rate": unknown / len(words) if words else None,
        }


def perplexity_of(log10_probs: Floats) -> float | None:
    return float(10 ** -log10_probs.mean()) if len(log10_probs) else None
