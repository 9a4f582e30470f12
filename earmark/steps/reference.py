"""Write what a set is scored against: the user's ECF and RTTM, or ones from forced alignment."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from earmark.context import Context
from earmark.corpus.text import TAGS, Normaliser
from earmark.dataset import read_segments, read_text
from earmark.errors import InputError
from earmark.layout import SetLayout
from earmark.nist.ecf import read_ecf, write_ecf
from earmark.nist.rttm import Lexeme, read_rttm, write_rttm
from earmark.search.timeline import Timeline
from earmark.vocabulary.pronouncer import Pronouncer
from kaldi_bridge.data import FRAME_SECONDS
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import ENDS_WORD, STARTS_WORD, Lang, PhoneSet

log = logging.getLogger(__name__)


def run(context: Context, out: Path, name: str, ecf: str | None, rttm: str | None) -> None:
    data = context.layout.set(name)
    timeline = Timeline.of_set(data)
    if rttm:
        normaliser = Normaliser(**context.config["text"])
        lexemes = [
            replace(lexeme, word="".join(normaliser.words(lexeme.word)) or lexeme.word)
            for lexeme in read_rttm(Path(rttm), context.config["corpus"]["encoding"])
        ]
        excerpts = timeline.excerpts()
    else:
        aligned = dict(_align(context, data))
        lexemes = [lexeme for words in aligned.values() for lexeme in words]
        excerpts = timeline.excerpts(aligned)
        if unaligned := [id_ for id_ in timeline.ids if id_ not in aligned]:
            log.warning("%d utterances are not scored, as they do not align", len(unaligned))
            log.debug("%s", " ".join(unaligned))
    if ecf:
        excerpts = read_ecf(Path(ecf))
    for path, entries in ((ecf, excerpts), (rttm, lexemes)):
        if path and not {entry.file for entry in entries} & set(timeline.files):
            raise InputError(
                f"it names none of {name}'s recordings, such as {timeline.files[0]}", path
            )
    write_ecf(out / "ecf.xml", excerpts, "")
    write_rttm(out / "reference.rttm", lexemes)


def _align(context: Context, data: SetLayout) -> Iterator[tuple[str, list[Lexeme]]]:
    """Each utterance's timed words. This lexicon has the set's own words, and serves only here."""
    text, segments, layout = read_text(data), read_segments(data), context.layout
    vocabulary = {word for line in text.values() for word in line}
    lang = Pronouncer.read(layout.lang).lang(PhoneSet.read(layout.lang), vocabulary)
    transitions = TransitionModel.read(layout.model("sat") / "final.mdl")
    for id_, path in context.engine.align(layout.model("sat"), data.features, text, lang).items():
        one, spans = segments[id_], _word_spans(path, transitions, lang) * FRAME_SECONDS
        yield (
            id_,
            [
                Lexeme(
                    *(one.recording, one.channel or 1, one.start + start, end - start, word),
                    subtype="un-lex" if word in TAGS else "lex",
                    speaker=one.speaker,
                )
                for word, (start, end) in zip(text[id_], spans.tolist(), strict=True)
                if word not in TAGS or word == "<unk>"
            ],
        )


def _word_spans(path: np.ndarray, transitions: TransitionModel, lang: Lang) -> np.ndarray:
    edges, boundaries = np.r_[transitions.phone_starts(path), len(path)], lang.phones.boundaries
    places = np.array([boundaries[phone] for phone in transitions.phone[path[edges[:-1]]]])
    starts = edges[:-1][np.isin(places, STARTS_WORD)]
    return np.column_stack([starts, edges[1:][np.isin(places, ENDS_WORD)]])
