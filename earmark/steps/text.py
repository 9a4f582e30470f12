"""Normalise a set's transcripts."""

from pathlib import Path
from typing import Any

from earmark.context import Context
from earmark.corpus.check import check_corpus
from earmark.corpus.sets import read_set
from earmark.corpus.text import Normaliser
from earmark.dataset import read_segments, report_problems
from kaldi_bridge.formats.tables import write_rows


def run(context: Context, out: Path, name: str, corpus: dict[str, Any]) -> None:
    normaliser = Normaliser(**context.config["text"])
    usable = read_segments(context.layout.set(name))
    utterances = [
        one for one in read_set(name, corpus, context.layout.demo, []) if one.id in usable
    ]
    skipped = report_problems(check_corpus(name, utterances, normaliser, listen=False))
    kept = (one for one in utterances if one.id not in skipped)
    write_rows(
        out / "text", ([u.id, *normaliser.words(u.text)] for u in kept if u.text is not None)
    )
