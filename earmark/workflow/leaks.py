"""Speech or text that is both learnt from and tested on, which flatters the scores."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from math import inf
from pathlib import Path

from earmark.corpus.problems import Problem
from earmark.corpus.text import Normaliser
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError
from earmark.vocabulary.texts import read_extra_text
from earmark.workflow.plan import Plan

_FEWEST_WORDS = 5  # a shorter sentence may well be said twice by chance
_MOST_SHARED = 0.5  # of an utterance's length; neighbours' edges often overlap a little


def find_leaks(plan: Plan) -> list[Problem]:
    return [*_shared_speech(plan), *_shared_text(plan)]


def _shared_speech(plan: Plan) -> Iterator[Problem]:
    names = [name for name in ("train", "dev", "eval") if name in plan.utterances]
    for learnt, tested in combinations(names, 2):
        by_audio = defaultdict(list)
        for one in plan.utterances[learnt]:
            by_audio[one.audio].append(one)
        if shared := sum(
            _is_mostly_among(one, by_audio[one.audio]) for one in plan.utterances[tested]
        ):
            cause = f"{shared} utterances of {tested} are in {learnt} too, so its scores flatter"
            yield Problem(False, cause)


def _is_mostly_among(one: Utterance, others: Sequence[Utterance]) -> bool:
    end = one.end or inf
    return any(
        min(end, other.end or inf) - max(one.start, other.start)
        >= _MOST_SHARED * min(end - one.start, (other.end or inf) - other.start)
        for other in others
        if one.channel == other.channel or None in (one.channel, other.channel)
    )


def _shared_text(plan: Plan) -> Iterator[Problem]:
    normaliser = Normaliser(**plan.config["text"])
    for path in map(Path, plan.config["lm"]["extra_text"]):
        tested = {
            tuple(words): name
            for name in plan.searched_sets
            for one in plan.utterances.get(name, [])
            if len(words := normaliser.words(one.text or "")) >= _FEWEST_WORDS
        }
        found: dict[str, set[tuple[str, ...]]] = defaultdict(set)
        with suppress(InputError):  # told where the text is read for its own sake
            for sentence in map(tuple, read_extra_text(path, plan.config)):
                if sentence in tested:
                    found[tested[sentence]].add(sentence)
        for name, sentences in found.items():
            cause = f"it holds {len(sentences)} sentences of {name}, so its scores flatter"
            yield Problem(False, cause, path)
