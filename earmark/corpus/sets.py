"""The sets of a run (train, dev, eval, untranscribed) and the files that go with them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from earmark.corpus.account import Account
from earmark.corpus.problems import Problem
from earmark.corpus.sources import ReadOptions, read_corpus
from earmark.corpus.split import hold_out
from earmark.corpus.untranscribed import free_to_learn_from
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
    if name == "untranscribed":
        return _read_untranscribed(corpus, problems, account)
    source = set_sources(corpus, demo)[name]
    of_train = name == "train" or (name == "dev" and holds_out_dev(corpus))
    options = replace(ReadOptions.of(corpus), with_untranscribed=of_train)
    utterances = read_corpus(source, options, problems, account)
    if of_train:
        transcribed = [one for one in utterances if one.text is not None] or utterances
        if name == "train" and (others := len(utterances) - len(transcribed)):
            cause = f"{others} recordings or utterances have no text, so count as untranscribed"
            problems.append(Problem(False, cause, source))
        if transcribed and holds_out_dev(corpus):
            return hold_out(transcribed, corpus["held_out"])[name == "dev"]
        return transcribed
    return utterances


def _read_untranscribed(
    corpus: dict[str, Any], problems: list[Problem], account: Account | None
) -> list[Utterance]:
    """What `corpus.untranscribed` lists, and whatever has no text in train's source."""
    options = replace(ReadOptions.of(corpus), with_untranscribed=True)

    def listed(name: str) -> list[Utterance]:
        """Its problems are told when it is read as a set of its own."""
        return read_corpus(Path(corpus[name]), options, []) if corpus[name] else []

    train = listed("train")
    offered = [one for one in train if one.text is None]
    if corpus["untranscribed"]:
        offered = read_corpus(Path(corpus["untranscribed"]), options, problems, account) + offered
    if not offered:
        return []
    transcribed = (one for one in train if one.text is not None)
    return free_to_learn_from(offered, transcribed, listed("dev") + listed("eval"), problems)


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
