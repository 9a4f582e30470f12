"""The sets of a run (train, dev, eval, untranscribed) and the files that go with them."""

from pathlib import Path
from typing import Any

from earmark.corpus.account import Account
from earmark.corpus.problems import Problem
from earmark.corpus.sources import ReadOptions, read_corpus
from earmark.corpus.split import hold_out
from earmark.corpus.utterance import Utterance

_DEMO_SETS = ("train", "dev", "eval")


def set_sources(corpus: dict[str, Any], demo: Path) -> dict[str, Path]:
    """Where each set is described. A held-out dev comes from train's source."""
    if not corpus["train"]:
        return {name: demo / f"{name}.tsv" for name in _DEMO_SETS}
    named = {name: corpus[name] for name in (*_DEMO_SETS, "untranscribed")}
    named["dev"] = named["dev"] or named["train"]
    return {name: Path(path) for name, path in named.items() if path}


def holds_out_dev(corpus: dict[str, Any]) -> bool:
    return bool(corpus["train"]) and not corpus["dev"]


def read_set(
    name: str,
    corpus: dict[str, Any],
    demo: Path,
    problems: list[Problem],
    account: Account | None = None,
) -> list[Utterance]:
    source = set_sources(corpus, demo)[name]
    utterances = read_corpus(source, ReadOptions.of(corpus), problems, account)
    if utterances and name in ("train", "dev") and holds_out_dev(corpus):
        transcribed = [one for one in utterances if one.text is not None]
        return hold_out(transcribed or utterances, corpus["held_out"])[name == "dev"]
    return utterances


def companion(name: str, corpus: dict[str, Any], suffix: str) -> Path | None:
    """The `X.kwlist.xml`, `X.ecf.xml` or `X.rttm` beside a set's `X.tsv` or folder `X`."""
    if not corpus[name]:
        return None
    source = Path(corpus[name])
    path = source.with_name((source.name if source.is_dir() else source.stem) + suffix)
    return path if path.is_file() else None


def keyword_file(name: str, corpus: dict[str, Any]) -> Path | None:
    is_last = name == "eval" or (corpus["train"] and not corpus["eval"])
    if corpus["keywords"] and is_last:
        return Path(corpus["keywords"])
    return companion(name, corpus, ".kwlist.xml")
