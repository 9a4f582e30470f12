"""Showing what was read of a corpus, and what is wrong with it."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import click

from earmark.corpus.problems import Problem
from earmark.corpus.punctuation import keep_warnings
from earmark.errors import InputError
from earmark.terminal.text import printable

_SHOWN = 3  # of one kind of problem
# What sets one case of a problem apart from the next: a path, a value or a figure.
_PARTICULARS = re.compile(
    r"^(/|[A-Z]:\\).*?(?=: )|(?<=put ).*(?= beside)|^['\"].*['\"](?= is not)|(?<=first at ).*"
    r"|(?<=^utterance )\S+|(?<=^recording )\S+|(?<=^duplicate id )\S+|(?<=transcript )\(.*\)"
    r"|(?<![\w+])[\d.,]+"
)

all_option = click.option("--all", "everything", is_flag=True, help="List every problem and file.")


def show(lines: Iterable[str], *, err: bool = False) -> None:
    for line in lines:
        click.echo(printable(line), err=err)


def show_problems(
    problems: Sequence[Problem], *, everything: bool = False, err: bool = False, more: str = "--all"
) -> None:
    """Errors last, where they are seen. `more` is how to list those that are only counted."""
    kinds: dict[tuple[bool, str], list[Problem]] = {}
    for problem in dict.fromkeys(problems):
        kinds.setdefault((problem.fatal, _PARTICULARS.sub("", problem.cause)), []).append(problem)
    for (fatal, _), alike in sorted(kinds.items(), key=lambda kind: kind[0][0]):
        label = (
            click.style("error:", "red", bold=True) if fatal else click.style("warning:", "yellow")
        )
        shown = alike if everything or len(alike) <= _SHOWN + 1 else alike[:_SHOWN]
        for problem in shown:
            click.echo(f"{label} {printable(str(problem))}", err=err)
        if rest := len(alike) - len(shown):
            click.echo(f"  and {rest:,} more like this; {more} lists them", err=err)


def show_briefly(config: Path, *, with_errors: bool, err: bool = False) -> None:
    """The short form for a run folder. It opens no more audio than reading does."""
    from earmark.workflow.config import load_config
    from earmark.workflow.survey import survey

    settings = load_config([config])
    problems: list[Problem] = []
    try:
        summaries = list(survey(settings, problems))
    except InputError as error:  # too little to hold a dev set out of
        summaries = []
        problems.append(Problem.of(error))
    for summary in summaries:
        show(summary.short(), err=err)
        if summary.name == "train":
            problems += keep_warnings(summary.lost, summary.normaliser)
    problems = [one for one in problems if with_errors or not one.fatal]
    show_problems(problems, err=err, more="`earmark check --all`")
