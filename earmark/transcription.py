"""Transcripts from lattices, with a time and a confidence for each word."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from earmark.corpus.text import TAGS
from earmark.corpus.utterance import Utterance
from earmark.files import read_json
from earmark.nist.ctm import TimedWord, write_ctm
from earmark.vocabulary.base import BaseVocabulary, Word
from kaldi_bridge.data import FRAME_SECONDS
from kaldi_bridge.formats.tables import write_rows
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.lattice.mbr import minimum_risk_words


@dataclass(frozen=True)
class Transcriber:
    lm_weight: float
    word_penalty: float

    @classmethod
    def read(cls, folder: Path) -> "Transcriber":
        return cls(**read_json(folder / "tuned.json")["parameters"])

    def transcribe(self, lattice: Lattice, vocabulary: BaseVocabulary) -> list[Word]:
        found = minimum_risk_words(lattice, lattice.costs(self.lm_weight, self.word_penalty))
        tokens = [
            Word(vocabulary.symbols[id_], start * FRAME_SECONDS, end * FRAME_SECONDS, confidence)
            for id_, start, end, confidence in found
        ]
        return vocabulary.join_tokens([token for token in tokens if token.text not in TAGS])


def write_transcripts(
    out: Path, segments: Mapping[str, Utterance], found: Mapping[str, Sequence[Word]]
) -> None:
    write_rows(out / "hyp.txt", ([id_, *(w.text for w in found.get(id_, ()))] for id_ in segments))
    timed = [
        TimedWord(one.recording, one.channel or 1, one.start + start, end - start, text, confidence)
        for id_, one in segments.items()
        for text, start, end, confidence in found.get(id_, ())
    ]
    write_ctm(out / "hyp.ctm", timed)
