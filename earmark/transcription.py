"""Transcripts from lattices, with a time and a confidence for each word."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from earmark.context import Context
from earmark.corpus.text import TAGS
from earmark.corpus.utterance import Utterance
from earmark.dataset import read_segments, read_set_lattices
from earmark.files import read_json
from earmark.layout import SetLayout
from earmark.nist.ctm import TimedWord, write_ctm
from earmark.nist.hits import Hits, make_hits, read_hits, write_hits
from earmark.registry.lineage import decodings_of
from earmark.vocabulary.base import BaseVocabulary, Word, load_vocabulary
from kaldi_bridge.data import FRAME_SECONDS
from kaldi_bridge.formats.tables import write_rows
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.lattice.mbr import minimum_risk_words
from kaldi_bridge.lattice.pruning import stretches

_LEAST_PROPOSED = 0.03


@dataclass(frozen=True)
class Transcriber:
    lm_weight: float
    word_penalty: float

    @classmethod
    def read(cls, folder: Path) -> "Transcriber":
        return cls(**read_json(folder / "tuned.json")["parameters"])

    def transcribe(self, lattice: Lattice, vocabulary: BaseVocabulary) -> list[Word]:
        def best_words(part: Lattice, costs: np.ndarray) -> list[Word]:
            tokens = [
                Word(vocabulary.symbols[id_], start * FRAME_SECONDS, end * FRAME_SECONDS, sure)
                for id_, start, end, sure in minimum_risk_words(part, costs)
            ]
            return vocabulary.join_tokens([token for token in tokens if token.text not in TAGS])

        return self._in_stretches(best_words, lattice)

    def propose(self, lattice: Lattice, vocabulary: BaseVocabulary) -> list[Word]:
        """The words that a combination may choose among."""
        words = self._in_stretches(partial(vocabulary.likely_words, least=_LEAST_PROPOSED), lattice)
        return [word for word in words if word.text not in TAGS]

    def _in_stretches(
        self, words_of: Callable[[Lattice, np.ndarray], list[Word]], lattice: Lattice
    ) -> list[Word]:
        """Lining up a lattice's words costs the square of its length."""
        words = []
        for first, part in stretches(lattice):
            found = words_of(part, part.costs(self.lm_weight, self.word_penalty))
            late = first * FRAME_SECONDS
            words += [one._replace(start=one.start + late, end=one.end + late) for one in found]
        return words


def transcribe_set(
    context: Context, data: SetLayout, model: str, vocabulary: str, out: Path
) -> None:
    """Write the transcripts, and the words that a combination may choose among."""
    words = load_vocabulary(context, vocabulary)
    transcriber = Transcriber.read(context.layout.transcriber(model, vocabulary))
    found, proposals = {}, []
    for id_, lattice in read_set_lattices(data, model, vocabulary):
        found[id_] = transcriber.transcribe(lattice, words)
        proposals += [
            (text, id_, 1, start, end - start, posterior)
            for text, start, end, posterior in transcriber.propose(lattice, words)
        ]
    write_transcripts(out, read_segments(data), found)
    write_hits(out / "proposals.tsv", make_hits(proposals))


def read_proposals(context: Context, data: SetLayout, combination: str) -> list[Hits]:
    pairs = decodings_of(context.config, combination)
    return [read_hits(data.transcript(*pair) / "proposals.tsv") for pair in pairs]


def transcript_folder(context: Context, data: SetLayout, name: str) -> Path:
    """Where a system's or a combination's transcripts are."""
    if name in context.config["systems"]:
        return data.transcript(*decodings_of(context.config, name)[0])
    return data.consensus(name)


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
