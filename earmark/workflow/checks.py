"""Reading every input of a run, to find all its problems at once."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from earmark.corpus.check import check_corpus
from earmark.corpus.problems import Problem, add_warning
from earmark.corpus.text import Normaliser
from earmark.errors import InputError
from earmark.nist.ecf import read_ecf
from earmark.nist.kwlist import read_keywords
from earmark.nist.rttm import read_rttm
from earmark.vocabulary.pronouncer import read_supplied
from earmark.vocabulary.segmentation import read_segmentation
from earmark.vocabulary.words import read_extra_text
from earmark.workflow.leaks import find_leaks
from earmark.workflow.plan import Plan
from kaldi_bridge.errors import KaldiError

Durations = dict[str, dict[str, float | None]]


def find_problems(plan: Plan, durations: Durations | None = None) -> list[Problem]:
    """`durations` is given the seconds of each usable utterance, by its set and id."""
    durations = {} if durations is None else durations
    normaliser, problems = Normaliser(**plan.config["text"]), []
    for name, utterances in plan.utterances.items():
        if utterances:  # otherwise reading it has already said why
            problems += check_corpus(
                name, utterances, normaliser, durations=durations.setdefault(name, {})
            )
    if plan.utterances.get("dev") and not plan.has_text("dev"):
        problems.append(Problem(True, "dev needs transcripts; is there a text column?"))
    for attempt in _other_inputs(plan, problems):
        try:
            attempt()
        except InputError as error:
            problems.append(Problem.of(error))
        except KaldiError as error:
            problems.append(Problem(True, str(error)))
    return list(dict.fromkeys([*plan.problems, *problems, *find_leaks(plan)]))


def _other_inputs(plan: Plan, problems: list[Problem]) -> list[Callable[[], object]]:
    config, encoding = plan.config, plan.corpus["encoding"]
    warn = partial(add_warning, problems)
    readers: list[Callable[[], object]] = [plan.check_methods]
    readers += [partial(read_extra_text, Path(path), config) for path in config["lm"]["extra_text"]]
    if config["lexicon"]["file"]:
        readers.append(partial(read_supplied, config))
    segmentations = (entry.get("segmentation") for entry in config["vocabularies"].values())
    readers += [partial(read_segmentation, Path(path), config) for path in segmentations if path]
    for name in plan.searched_sets:
        readers += [
            partial(read_keywords, path, encoding, warn) for path in plan.keyword_files(name)
        ]
        readers += [partial(read_ecf, path) for path in plan.companions(name, ".ecf.xml")]
        readers += [partial(read_rttm, path, encoding) for path in plan.companions(name, ".rttm")]
    return readers
