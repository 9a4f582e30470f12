"""The sets of a run (train, dev, eval, untranscribed) and the files that go with them."""

from collections import defaultdict
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Any

from earmark.corpus.account import Account
from earmark.corpus.problems import Problem
from earmark.corpus.remembered import read_source
from earmark.corpus.sources import ReadOptions
from earmark.corpus.split import hold_out
from earmark.corpus.untranscribed import free_to_learn_from
from earmark.corpus.utterance import Utterance

_DEMO_SETS = ("train", "dev", "eval")


def set_sources(corpus: dict[str, Any], demo: Path) -> dict[str, Path]:
    """Where each set is described. A held-out dev comes from train's first source."""
    if not corpus["train"]:
        return {name: demo / f"{name}.tsv" for name in _DEMO_SETS}
    named = {name: _paths(name, corpus) for name in (*_DEMO_SETS, "untranscribed")}
    named["dev"] = named["dev"] or named["train"]
    return {name: paths[0] for name, paths in named.items() if paths}


def _paths(name: str, corpus: dict[str, Any]) -> list[Path]:
    """Only train may have several."""
    given = corpus[name] or []
    return [Path(path) for path in (given if isinstance(given, list) else [given])]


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
    utterances = read_source(source, options, problems, account)
    if of_train:
        transcribed = [one for one in utterances if one.text is not None] or utterances
        if name == "train" and (others := len(utterances) - len(transcribed)):
            cause = f"{others} recordings or utterances have no text, so count as untranscribed"
            problems.append(Problem(False, cause, source))
        own = transcribed
        if transcribed and holds_out_dev(corpus):
            own = hold_out(transcribed, corpus["held_out"])[name == "dev"]
        return (
            own + _read_further(corpus, transcribed, problems, account) if name == "train" else own
        )
    return utterances


def _read_further(
    corpus: dict[str, Any], first: list[Utterance], problems: list[Problem], account: Account | None
) -> list[Utterance]:
    """Train's other sources, less the speech that an earlier one, dev or eval has."""
    if not (sources := _paths("train", corpus)[1:]):
        return []
    options = replace(ReadOptions.of(corpus), columns=())  # those describe the first source
    earlier = first + _listed("dev", corpus) + _listed("eval", corpus)
    ids, further = {one.id for one in first}, list[Utterance]()
    for source in sources:
        taken = defaultdict(list)
        for one in earlier + further:
            taken[one.audio.resolve()].append(one)
        offered = read_source(source, options, problems, account)
        transcribed = [one for one in offered if one.text is not None]
        fresh = [one for one in transcribed if not _is_among(one, taken[one.audio.resolve()])]
        left_out = {
            "have no text": len(offered) - len(transcribed),
            "overlap speech of an earlier source, of dev or of eval": len(transcribed) - len(fresh),
        }
        problems += [
            Problem(False, f"{count} utterances {why}, and are left out", source)
            for why, count in left_out.items()
            if count
        ]
        for one in fresh:
            while one.id in ids:  # two sources may use one name
                one = replace(one, id=f"{one.id}+", recording=f"{one.recording}+")
            ids.add(one.id)
            further.append(one)
    return further


def _is_among(one: Utterance, others: list[Utterance]) -> bool:
    return any(
        max(one.start, other.start) < min(one.end or inf, other.end or inf)
        for other in others
        if one.channel == other.channel or None in (one.channel, other.channel)
    )


def _listed(name: str, corpus: dict[str, Any]) -> list[Utterance]:
    """A set's first source. Its problems are told when it is read as a set of its own."""
    paths = _paths(name, corpus)
    options = replace(ReadOptions.of(corpus), with_untranscribed=True)
    return read_source(paths[0], options, []) if paths else []


def _read_untranscribed(
    corpus: dict[str, Any], problems: list[Problem], account: Account | None
) -> list[Utterance]:
    """What `corpus.untranscribed` lists, and whatever has no text in train's first source."""
    options = replace(ReadOptions.of(corpus), with_untranscribed=True)
    train = _listed("train", corpus)
    offered = [one for one in train if one.text is None]
    if corpus["untranscribed"]:
        offered = read_source(Path(corpus["untranscribed"]), options, problems, account) + offered
    if not offered:
        return []
    transcribed = [one for one in train if one.text is not None]
    transcribed += _read_further(corpus, transcribed, [], None)
    tested = _listed("dev", corpus) + _listed("eval", corpus)
    return free_to_learn_from(offered, transcribed, tested, problems)


def companion(name: str, corpus: dict[str, Any], suffix: str) -> Path | None:
    """The `X.kwlist.xml`, `X.ecf.xml` or `X.rttm` beside a set's `X.tsv` or folder `X`."""
    if not corpus[name]:
        return None
    source = _paths(name, corpus)[0]
    path = source.with_name((source.name if source.is_dir() else source.stem) + suffix)
    return path if path.is_file() else None


def keyword_file(name: str, corpus: dict[str, Any]) -> Path | None:
    is_last = name == "eval" or (corpus["train"] and not corpus["eval"])
    if corpus["keywords"] and is_last:
        return Path(corpus["keywords"])
    return companion(name, corpus, ".kwlist.xml")
