"""Whole words, with the best n-gram model on dev."""

from pathlib import Path
from typing import Any, NamedTuple

from earmark.context import Context
from earmark.corpus.text import Normaliser
from earmark.dataset import read_text
from earmark.errors import InputError
from earmark.files import write_json
from earmark.textfile import read_lines
from earmark.vocabulary.base import BaseVocabulary
from earmark.vocabulary.pronouncer import Pronouncer
from kaldi_bridge.lang import Lang, PhoneSet
from lm.arpa import write_arpa
from lm.ngram import NgramModel
from lm.selection import build_language_model

Sentences = list[list[str]]


class Texts(NamedTuple):
    """What language models are made from, and the dev text that chooses among them."""

    train: Sentences
    dev: Sentences
    extra: list[Sentences]

    @classmethod
    def of_run(cls, context: Context) -> "Texts":
        def sentences(name: str) -> Sentences:
            lines = read_text(context.layout.set(name)).values()
            # The graph allows a pause between any two words, so the model need not predict it.
            return [[word for word in line if word != "<silence>"] for line in lines]

        paths = context.config["lm"]["extra_text"]
        extra = [read_extra_text(Path(path), context.config) for path in paths]
        return cls(sentences("train"), sentences("dev"), extra)

    @property
    def words(self) -> set[str]:
        return {word for text in (self.train, *self.extra) for line in text for word in line}


def read_extra_text(path: Path, config: dict[str, Any]) -> Sentences:
    lines = read_lines(path, config["corpus"]["encoding"])
    if sentences := list(filter(None, Normaliser(**config["text"]).sentences(lines))):
        return sentences
    raise InputError("it has no words", path)


class Vocabulary(BaseVocabulary):
    def create(self, out: Path) -> None:
        layout, settings = self.context.layout, self.context.config["lm"]
        texts = Texts.of_run(self.context)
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
        )
        if self.options["spell_unknown"]:
            report["unknown_share"] = report["dev_oov_rate"]
        write_vocabulary(out, lang, model, report)


def write_vocabulary(out: Path, lang: Lang, model: NgramModel, report: dict[str, Any]) -> None:
    lang.write(out)
    with (out / "lm.arpa").open("w", encoding="utf-8") as stream:
        write_arpa(model, stream)
    write_json(out / "lm.json", report)
