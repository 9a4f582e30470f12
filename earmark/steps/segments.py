"""List a set's stretches of audio, without their text."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from earmark.context import Context
from earmark.corpus.check import check_corpus
from earmark.corpus.problems import Problem
from earmark.corpus.sets import read_set
from earmark.corpus.text import Normaliser
from earmark.dataset import report_problems, write_segments


def run(context: Context, out: Path, name: str, corpus: dict[str, Any]) -> None:
    problems: list[Problem] = []
    listed = read_set(name, corpus, context.layout.demo, problems)
    utterances = [replace(one, text=None) for one in listed]
    problems += check_corpus(f"the {name} set", utterances, Normaliser(), listen=False)
    skipped = report_problems(problems)
    write_segments(out, [one for one in utterances if one.id not in skipped])
