"""The texts that language models are made from."""

import logging
import math
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from earmark.context import Context
from earmark.corpus.text import Normaliser
from earmark.dataset import read_text
from earmark.errors import InputError
from earmark.registry.lineage import teacher_of
from earmark.textfile import read_lines
from kaldi_bridge.formats.tables import read_rows
from kaldi_bridge.lang import UNKNOWN_WORD
from lm.selection import Report

log = logging.getLogger(__name__)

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

    def with_heard(self, context: Context, options: dict[str, Any]) -> "Texts":
        """With a teacher's transcripts of the untranscribed speech, less its unsure new words."""
        folder = context.layout.set("untranscribed").transcript(*teacher_of(options))
        lines = [words for _, *words in read_rows(folder / "hyp.txt") if words]
        timed = read_rows(folder / "hyp.ctm")
        least = options["confidence"]
        trusted = self.words | {word for *_, word, sure in timed if float(sure) >= least}
        heard = [[word if word in trusted else UNKNOWN_WORD for word in line] for line in lines]
        return self._replace(extra=[*self.extra, heard]) if heard else self

    def dev_cost(self, report: Report, known: Collection[str]) -> float:
        """Of dev under a model, in nats, where a word that it lacks must be spelt out."""
        words = [word for line in self.dev for word in line]
        unknown = [word for word in words if word not in known]
        predicted = len(words) - len(unknown) + len(self.dev)
        letters = len(set("".join(words))) + 1
        spelling = sum(len(word) + 1 for word in unknown) * math.log(letters)
        return predicted * math.log(report["dev_perplexity"] or 1) + spelling


def read_extra_text(path: Path, config: dict[str, Any]) -> Sentences:
    lines = read_lines(path, config["corpus"]["encoding"])
    if sentences := list(filter(None, Normaliser(**config["text"]).sentences(lines))):
        return sentences
    raise InputError("it has no words", path)
