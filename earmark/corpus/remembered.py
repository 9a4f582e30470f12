"""Reading each source once, though a run looks at it to show it, to plan, and for other sets."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

from earmark.corpus.account import Account
from earmark.corpus.problems import Problem
from earmark.corpus.sources import ReadOptions, read_corpus
from earmark.corpus.utterance import Utterance

_Outcome = tuple[list[Utterance], list[Problem], Account]


def _read(path: Path, options: ReadOptions) -> _Outcome:
    problems, account = list[Problem](), Account()
    return read_corpus(path, options, problems, account), problems, account


_reader: ContextVar[Callable[[Path, ReadOptions], _Outcome]] = ContextVar("reader", default=_read)


@contextmanager
def reading_once() -> Iterator[None]:
    before = _reader.set(cache(_read))
    try:
        yield
    finally:
        _reader.reset(before)


def read_source(
    path: Path, options: ReadOptions, problems: list[Problem], account: Account | None = None
) -> list[Utterance]:
    """As `read_corpus`."""
    utterances, found, own = _reader.get()(path.absolute(), options)
    problems += found
    if account:
        account.include(own)
    return list(utterances)
