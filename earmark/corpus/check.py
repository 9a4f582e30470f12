"""Finding everything that is wrong with a set of utterances, before any training."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from earmark.corpus.audio import load_audio, probe, require_short_utterance
from earmark.corpus.problems import Problem, too_many
from earmark.corpus.spelling import spelling_warnings
from earmark.corpus.text import TAGS, Normaliser
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError

__all__ = ["Problem", "check_corpus"]

_SHORTEST_SECONDS = 0.1
_LONGEST_TRAINING_SECONDS = 600  # a flat start cannot find its way through more
_TOLERATED_OVERRUN = 0.5  # seconds by which a segment may outlast its file, as in Kaldi
_MOST_LETTERS_A_SECOND = 33  # a letter's model takes at least three 10 ms frames
_SILENT_RANGE = 4  # steps of a 16-bit sample; dither stays within it
_LISTENING_SECONDS = 60  # at a time, so that a long recording never fills the memory
_LEAST_TRAINING_SECONDS = 60
_ADVISED_TRAINING_SECONDS = 10 * 60


def check_corpus(
    name: str,
    utterances: Sequence[Utterance],
    normaliser: Normaliser,
    *,
    listen: bool = True,
    durations: dict[str, float | None] | None = None,
) -> list[Problem]:
    """Every problem in the set called `name`. Without `listen`, no audio is opened.

    A problem that names an utterance asks for it to be skipped; the others are warnings unless
    fatal. Only "train" loses utterances over their text, so text never changes what is searched.
    `durations` is given each usable utterance's seconds, by its id.
    """
    if not utterances:
        return [Problem(True, f"{name} has no utterances")]
    training = name == "train"
    problems = list(_duplicate_ids(utterances))
    durations = {} if durations is None else durations
    for utterance in sorted(utterances, key=lambda one: (str(one.audio), one.start)):
        try:
            durations[utterance.id] = _listen(utterance) if listen else _stated_length(utterance)
        except InputError as error:
            cause = error.cause if utterance.source in (None, error.path) else str(error)
            problems.append(_problem(utterance, cause, skip=True))

    transcribed = [
        (utterance, normaliser.words(utterance.text))
        for utterance in utterances
        if utterance.text is not None
    ]
    for utterance, words in transcribed:
        if fault := _text_fault(words, durations.get(utterance.id), training):
            problems.append(_problem(utterance, fault, skip=training))
    unusable = len({problem.utterance for problem in problems} - {None})
    if transcribed:
        problems += [
            _problem(utterance, "there is no transcript", skip=training)
            for utterance in utterances
            if utterance.text is None
        ]
    problems += spelling_warnings(transcribed, normaliser)
    problems.sort(key=lambda problem: (str(problem.path), problem.line or 0))

    if too_many(unusable, len(utterances)):
        cause = f"{unusable} of the {len(utterances)} utterances in {name} cannot be used"
        problems.append(Problem(True, cause))
    elif training:
        skipped = {problem.utterance for problem in problems}
        usable = [durations[one.id] for one, _ in transcribed if one.id not in skipped]
        problems += _too_little_data(usable)
    return problems


def _problem(utterance: Utterance, cause: str, *, skip: bool) -> Problem:
    place = utterance.source or utterance.audio
    return Problem(False, cause, place, utterance.line, utterance.id if skip else None)


def _duplicate_ids(utterances: Sequence[Utterance]) -> Iterator[Problem]:
    by_id = defaultdict(list)
    for utterance in utterances:
        by_id[utterance.id].append(utterance)
    for first, *others in by_id.values():
        for other in others:
            cause = f"duplicate id {first.id}, first at {first.source}:{first.line}"
            yield _problem(other, cause, skip=True)


def _stated_length(utterance: Utterance) -> float | None:
    if not utterance.audio.exists():
        raise InputError("the audio file is missing", utterance.audio)
    if utterance.end is None:
        return None
    require_short_utterance(utterance.end - utterance.start)
    return utterance.end - utterance.start


def _listen(utterance: Utterance) -> float:
    """The utterance's length in seconds, if its audio can be used."""
    info = probe(utterance)
    end = info.seconds if utterance.end is None else utterance.end
    if max(end, utterance.start) > info.seconds + _TOLERATED_OVERRUN:
        raise InputError(
            f"the segment from {utterance.start:.2f} to {end:.2f} s runs past the end of the "
            f"audio at {info.seconds:.2f} s",
            utterance.audio,
        )
    end = min(end, info.seconds)
    seconds = max(0.0, end - utterance.start)
    require_short_utterance(seconds)
    if seconds < _SHORTEST_SECONDS:
        raise InputError(f"the audio lasts only {seconds:.2f} s", utterance.audio)
    # Ogg is slow to decode and steps over damage, so its first sound tells all there is to know.
    step = 0.5 if utterance.audio.suffix.lower() in (".ogg", ".opus") else _LISTENING_SECONDS
    for start in np.arange(utterance.start, end - _SHORTEST_SECONDS / 2, step):
        stretch = replace(utterance, start=start, end=min(end, start + step))
        if np.ptp(load_audio(stretch, info.rate)) > _SILENT_RANGE:
            return seconds
    raise InputError("the audio is silent", utterance.audio)


def _text_fault(words: list[str], seconds: float | None, training: bool) -> str | None:
    if training and not words:
        return "the transcript has no words"
    if seconds is None:
        return None
    spoken = "".join(word for word in words if word not in TAGS)
    letters = sum(unicodedata.category(sign) in ("Ll", "Lu", "Lo") for sign in spoken)
    if letters > _MOST_LETTERS_A_SECOND * seconds:
        return f"the text is too long for its audio: {letters} letters in {seconds:.2f} s"
    if training and seconds > _LONGEST_TRAINING_SECONDS:
        return (
            f"{seconds:.0f} s is too long to train on; "
            f"give times that cut it into pieces under {_LONGEST_TRAINING_SECONDS} s"
        )
    return None


def _too_little_data(durations: list[float | None]) -> list[Problem]:
    if not durations:
        return [Problem(True, "train has no transcribed speech; does it have a text column?")]
    if None in durations:
        return []
    seconds = sum(filter(None, durations))
    if seconds < _LEAST_TRAINING_SECONDS:
        cause = f"train has {seconds:.0f} s of transcribed speech, too little to train on"
        return [Problem(True, f"{cause}; give at least a minute, and an hour or more if you can")]
    if seconds < _ADVISED_TRAINING_SECONDS:
        cause = f"train has only {seconds / 60:.1f} minutes of transcribed speech"
        return [Problem(False, f"{cause}; expect poor results with less than 15")]
    return []
