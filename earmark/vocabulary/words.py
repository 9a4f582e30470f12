"""Whole words, with the best n-gram model on dev."""

from earmark.vocabulary.counted import Counted, CountedVocabulary, write_vocabulary
from earmark.vocabulary.pronouncer import Pronouncer
from earmark.vocabulary.texts import Sentences, Texts, read_extra_text
from kaldi_bridge.lang import PhoneSet
from lm.selection import Report, build_language_model

__all__ = ["Sentences", "Texts", "Vocabulary", "read_extra_text", "write_vocabulary"]


class Vocabulary(CountedVocabulary):
    def count(self, texts: Texts, like: Report | None = None) -> Counted:
        layout, settings = self.context.layout, self.context.config["lm"]
        words = texts.words - {"<silence>"}
        lang = Pronouncer.read(layout.lang).lang(PhoneSet.read(layout.lang), words)
        model, report = build_language_model(
            texts.train,
            texts.dev,
            order=settings["order"],
            smoothings=settings["smoothings"],
            cutoffs=settings["cutoffs"],
            extra_texts=texts.extra,
            vocabulary=lang.pronunciations,
            max_ngrams=settings["max_ngrams"],
            like=like,
        )
        if self.options["spell_unknown"]:
            report["unknown_share"] = report["dev_oov_rate"]
        return Counted(lang, model, report, texts.dev_cost(report, lang.pronunciations))
