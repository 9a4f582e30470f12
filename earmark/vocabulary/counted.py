"""What the vocabularies that are counted straight from text share."""

import logging
from abc import abstractmethod
from pathlib import Path
from typing import Any, NamedTuple

from earmark.files import read_json, write_json
from earmark.vocabulary.base import BaseVocabulary
from earmark.vocabulary.texts import Texts
from kaldi_bridge.lang import Lang
from lm.arpa import write_arpa
from lm.ngram import NgramModel
from lm.selection import Report

log = logging.getLogger(__name__)


class Counted(NamedTuple):
    lang: Lang
    model: NgramModel
    report: Report
    dev_cost: float


class CountedVocabulary(BaseVocabulary):
    @abstractmethod
    def count(self, texts: Texts, like: Report | None = None) -> Counted:
        """`like` is an earlier report, whose choices are kept rather than tuned again."""

    def write(self, out: Path, counted: Counted, texts: Texts) -> None:
        write_vocabulary(out, *counted[:3])

    def create(self, out: Path) -> None:
        texts = Texts.of_run(self.context)
        counted = self.count(texts)
        if self.options["teacher"]:
            grown = texts.with_heard(self.context, self.options)
            better = self.count(grown)
            if gains := better.dev_cost < counted.dev_cost:
                counted, texts, added = better, grown, len(grown.words - texts.words)
                counted.report["words_heard"] = added
            outcome = "gains from" if gains else "does not gain from, and so goes without,"
            log.info("on dev it %s the words heard in the untranscribed speech", outcome)
        self.write(out, counted, texts)

    def refit_into(self, out: Path) -> None:
        texts, tuned = Texts.of_run(self.context), read_json(self.folder / "lm.json")
        if "words_heard" in tuned:
            texts = texts.with_heard(self.context, self.options)
        texts = texts._replace(train=texts.train + texts.dev, dev=[])
        counted = self.count(texts, like=tuned)
        kept = ("dev_perplexity", "dev_oov_rate", "unknown_share", "words_heard")
        counted.report.update({key: tuned[key] for key in kept if key in tuned})
        self.write(out, counted, texts)


def write_vocabulary(out: Path, lang: Lang, model: NgramModel, report: dict[str, Any]) -> None:
    lang.write(out)
    with (out / "lm.arpa").open("w", encoding="utf-8", newline="\n") as stream:
        write_arpa(model, stream)
    write_json(out / "lm.json", report)
