"""Write what a set is scored against: the user's ECF and RTTM, or ones from forced alignment."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from earmark.alignment import Aligned, align_set
from earmark.context import Context
from earmark.corpus.text import TAGS, Normaliser
from earmark.corpus.utterance import Utterance
from earmark.dataset import read_segments
from earmark.errors import InputError
from earmark.files import write_json
from earmark.nist.ecf import read_ecf, write_ecf
from earmark.nist.rttm import Lexeme, read_rttm, write_rttm
from earmark.search.timeline import Timeline
from kaldi_bridge.data import FRAME_SECONDS

log = logging.getLogger(__name__)


def run(context: Context, out: Path, name: str, ecf: str | None, rttm: str | None) -> None:
    data = context.layout.set(name)
    timeline = Timeline.of_set(data)
    unaligned, skipped = [], 0
    if rttm:
        normaliser = Normaliser(**context.config["text"])
        lexemes = [
            replace(lexeme, word="".join(normaliser.words(lexeme.word)) or lexeme.word)
            for lexeme in read_rttm(Path(rttm), context.config["corpus"]["encoding"])
        ]
        excerpts = timeline.excerpts()
    else:
        aligned, segments = (
            align_set(context, data, context.layout.model("sat")),
            read_segments(data),
        )
        timed = [id_ for id_ in timeline.ids if id_ in aligned.paths]
        lexemes = [lexeme for id_ in timed for lexeme in _lexemes(aligned, segments[id_])]
        excerpts = timeline.excerpts(aligned.paths)
        if unaligned := [id_ for id_ in segments if id_ not in aligned.paths]:
            log.warning("utterances that do not align, and so are not scored: %d", len(unaligned))
        skipped = sum(lexeme.duration == 0 for lexeme in lexemes)
    write_json(out / "alignment.json", {"unaligned": unaligned, "skipped_words": skipped})
    if ecf:
        excerpts = read_ecf(Path(ecf))
    for path, entries in ((ecf, excerpts), (rttm, lexemes)):
        if path and not {entry.file for entry in entries} & set(timeline.files):
            raise InputError(
                f"it names none of {name}'s recordings, such as {timeline.files[0]}", path
            )
    write_ecf(out / "ecf.xml", excerpts, "")
    write_rttm(out / "reference.rttm", lexemes)


def _lexemes(aligned: Aligned, one: Utterance) -> list[Lexeme]:
    """A word that the aligner skipped is still to be found, as the transcript has it."""
    spans = np.reshape(aligned.word_spans(one.id), (-1, 2)) * FRAME_SECONDS
    return [
        Lexeme(
            *(one.recording, one.channel or 1, one.start + start, end - start, word),
            subtype="un-lex" if word in TAGS else "lex",
            speaker=one.speaker,
        )
        for word, (start, end) in zip(aligned.text[one.id], spans.tolist(), strict=True)
        if word not in TAGS or word == "<unk>"
    ]
