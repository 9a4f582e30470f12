"""Which of the user's speech without text may be learnt from."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf
from pathlib import Path

from earmark.corpus.problems import Problem
from earmark.corpus.utterance import Utterance


def free_to_learn_from(
    offered: Sequence[Utterance],
    transcribed: Iterable[Utterance],
    tested: Iterable[Utterance],
    problems: list[Problem],
) -> list[Utterance]:
    """Once each, and without what has a transcript already or is in a recording of dev or eval."""
    barred = {_file(one) for one in tested}
    taken: dict[Path | str, list[Utterance]] = {}
    for one in transcribed:
        taken.setdefault(_file(one), []).append(one)
    kept: dict[str, Utterance] = {}
    in_tests = 0
    for one in offered:
        if (file := _file(one)) in barred:
            in_tests += 1
        elif not any(_overlap(one, other) for other in taken.get(file, ())):
            id_ = one.id
            while id_ in kept:  # two sources may use one name
                id_ += "+"
            kept[id_] = replace(one, id=id_, text=None)
            taken.setdefault(file, []).append(one)
    left_out = {
        "are in recordings of dev or eval": in_tests,
        "overlap speech that is transcribed, or listed twice": len(offered) - len(kept) - in_tests,
    }
    problems += [
        Problem(False, f"{count} untranscribed utterances {why}, and are not learnt from")
        for why, count in left_out.items()
        if count
    ]
    return list(kept.values())


def _file(one: Utterance) -> Path | str:
    return one.command or one.audio.resolve()


def _overlap(one: Utterance, other: Utterance) -> bool:
    if one.channel and other.channel and one.channel != other.channel:
        return False
    return max(one.start, other.start) < min(one.end or inf, other.end or inf)
