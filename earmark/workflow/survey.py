"""Reading a run's sets in order to show what was read."""

from collections import Counter
from collections.abc import Iterator, Mapping

from earmark.corpus.account import Account
from earmark.corpus.problems import Problem
from earmark.corpus.sets import read_set, set_sources
from earmark.corpus.summary import Summary
from earmark.corpus.text import Normaliser
from earmark.layout import WORK
from earmark.workflow.config import Config


def survey(
    config: Config,
    problems: list[Problem],
    durations: Mapping[str, Mapping[str, float | None]] | None = None,
) -> Iterator[Summary]:
    """One for each set, and none for the demo, whose corpus is made by a rule."""
    corpus, normaliser = config["corpus"], Normaliser(**config["text"])
    sets = dict.fromkeys([*set_sources(corpus, WORK.demo), "untranscribed"])
    for name in sets if corpus["train"] else ():
        utterances = read_set(name, corpus, WORK.demo, problems, account := Account())
        if not corpus[name]:
            held = "that is held out" if name == "dev" else "that has no text"
            account = Account(Counter([f"the part of train {held}"]))
        if utterances or corpus[name]:
            yield Summary(name, utterances, account, normaliser, (durations or {}).get(name))
