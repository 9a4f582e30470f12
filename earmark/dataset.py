"""Reading and writing what a run keeps about a set of utterances."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from earmark.context import Context
from earmark.corpus.audio import load_audio
from earmark.corpus.problems import Problem, too_many
from earmark.corpus.text import TAGS
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError
from earmark.files import read_json, write_json
from earmark.layout import FILTERBANKS, Layout, SetLayout
from kaldi_bridge.data import read_speakers, write_columns
from kaldi_bridge.engine import FeatureOptions, WaveLoader
from kaldi_bridge.formats.lattices import read_lattices
from kaldi_bridge.formats.tables import read_transcripts
from kaldi_bridge.lattice.lattice import Lattice

log = logging.getLogger(__name__)
FILTERBANK_BINS = 40
_PROBLEMS_SHOWN = 5


def report_problems(problems: Sequence[Problem]) -> set[str | None]:
    """Log the problems, fail on a fatal one, and give the ids of the utterances to skip."""
    for number, problem in enumerate(problem for problem in problems if not problem.fatal):
        log.log(logging.WARNING if number < _PROBLEMS_SHOWN else logging.DEBUG, "%s", problem)
    if len(problems) > _PROBLEMS_SHOWN:
        log.warning("%d problems in all; `earmark check` lists them", len(problems))
    for problem in problems:
        if problem.fatal:
            raise InputError(problem.cause, problem.path, problem.line)
    return {problem.utterance for problem in problems}


def write_segments(folder: Path, utterances: Iterable[Utterance]) -> None:
    bare = (replace(one, text=None, source=None, line=None) for one in utterances)
    write_json(folder / "segments.json", [one.to_record() for one in bare])


def read_segments(data: SetLayout) -> dict[str, Utterance]:
    return {r["id"]: Utterance.from_record(r) for r in read_json(data.segments / "segments.json")}


def read_text(data: SetLayout) -> dict[str, list[str]]:
    """Each utterance's normalised words and noise tags."""
    return read_transcripts(data.text / "text")


def spoken(tokens: Iterable[str]) -> list[str]:
    return [token for token in tokens if token not in TAGS]


def training_words(layout: Layout) -> set[str]:
    """The words that count as known."""
    lines = (line for data in layout.learnt_from for line in read_text(data).values())
    return {word for line in lines for word in spoken(line)}


def read_set_lattices(
    data: SetLayout, model: str, vocabulary: str
) -> Iterator[tuple[str, Lattice]]:
    return read_lattices(data.lattices(model, vocabulary) / "lat.1.gz")


def wave_loaders(utterances: Mapping[str, Utterance], rate: int) -> dict[str, WaveLoader]:
    """Audio that cannot be read is logged and comes out empty, so that it is skipped."""
    return {id_: partial(_load_or_skip, one, rate) for id_, one in utterances.items()}


def _load_or_skip(utterance: Utterance, rate: int) -> np.ndarray:
    try:
        return load_audio(utterance, rate)
    except InputError as error:
        log.warning("skipping %s: %s", utterance.id, error)
        return np.zeros(0, np.float32)


def extract_features(context: Context, utterances: Mapping[str, Utterance], out: Path) -> None:
    """With the filterbanks that networks read, so that the audio is decoded only once."""
    options = FeatureOptions(**context.config["features"], filterbank_bins=FILTERBANK_BINS)
    features = context.engine.features(wave_loaders(utterances, options.sample_rate), options)
    folders = {out: np.s_[:-FILTERBANK_BINS], out / FILTERBANKS: np.s_[-FILTERBANK_BINS:]}
    write_columns(folders, features, {id_: one.speaker for id_, one in utterances.items()})
    lost = len(utterances) - len(read_speakers(out))
    if too_many(lost, len(utterances)):
        raise InputError(
            f"{lost} of {len(utterances)} utterances have no usable audio; "
            "`earmark check` lists them"
        )
