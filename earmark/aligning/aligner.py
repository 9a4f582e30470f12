"""Forced alignment with a packaged model's GMM. A long utterance is first cut into short ones."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import accumulate, groupby, pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import regex

from earmark.acoustic.base import load_model
from earmark.aligning.anchors import RUN, anchors
from earmark.alignment import Aligned, align_set
from earmark.archive.annotations import Label
from earmark.archive.model import PackagedModel
from earmark.archive.recognition import check_runnable
from earmark.archive.speech import listen
from earmark.archive.turns import Listening, Turn, speaker_at
from earmark.corpus.text import TAGS
from earmark.corpus.utterance import Utterance
from earmark.dataset import extract_features
from earmark.errors import InputError
from earmark.layout import SetLayout
from earmark.search.unit_graph import PhoneArcs
from earmark.search.units import SILENCE, Speller
from earmark.vocabulary.pronouncer import Pronouncer
from kaldi_bridge.data import FRAME_SECONDS
from kaldi_bridge.engine import DecodeOptions
from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.tables import write_rows
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import unit_of

log = logging.getLogger(__name__)
_GMM = "sat"
_LONGEST_WHOLE, _SHORTEST_PIECE = 60.0, 8.0  # seconds
_EDGE = 1.0  # seconds kept around the speech of a piece
_LEAST_SHARED = 0.02  # seconds
_ROUGHLY = DecodeOptions(beam=11.0, lattice_beam=1.0, max_active=2500)


class AlignedWord(NamedTuple):
    text: str  # normalised
    start: float  # seconds into the recording
    end: float
    letters: list[Label]


class _Piece(NamedTuple):
    owner: int  # the place of its utterance
    where: Utterance  # whose speaker is the one to adapt to
    words: list[str]


class Aligner:
    def __init__(self, model: PackagedModel, cores: int):
        check_runnable(model)
        self._model, self._context = model, model.context(cores)
        layout = self._context.layout
        self._gmm = layout.model(_GMM)
        self._speller, self._pronouncer = Speller.read(layout.lang), Pronouncer.read(layout.lang)

    def align(self, utterances: Sequence[Utterance]) -> list[tuple[list[AlignedWord], list[str]]]:
        """For utterances with an end: the words that were placed, and those that were not."""
        speech = {n: _speech_in(one) for n, one in enumerate(utterances) if _is_long(one)}
        pieces = []
        try:
            for owner, one in enumerate(utterances):
                whole = _Piece(owner, one, self._model.normaliser.words(one.text or ""))
                pieces += self._anchored(whole, *speech[owner]) if owner in speech else [whole]
            # Training had no long pauses, so words run on into them. A second pass leaves them out.
            long = [piece for piece in pieces if piece.owner in speech]
            pieces = [piece for piece in pieces if piece.owner not in speech]
            for piece, placed in zip(long, self._place(long), strict=True):
                pieces += _between_pauses(piece, placed, speech[piece.owner][0])
            found = self._place(pieces)
        except KaldiError as error:
            raise InputError(str(error)) from None
        results: list[tuple[list[AlignedWord], list[str]]] = [([], []) for _ in utterances]
        for piece, placed in zip(pieces, found, strict=True):
            words, missed = results[piece.owner]
            words += [one for one in placed if one and one.text not in TAGS]
            missed += [
                w for w, one in zip(piece.words, placed, strict=True) if not (one or w in TAGS)
            ]
        return results

    def _place(self, pieces: Sequence[_Piece]) -> list[list[AlignedWord | None]]:
        named = dict(zip(_ids([piece.where for piece in pieces]), pieces, strict=True))
        spoken = {id_: piece for id_, piece in named.items() if piece.words}
        placed: dict[str, list[AlignedWord | None]] = {}
        if spoken:
            aligned = self._align(spoken)
            for id_ in aligned.paths:
                offset, spans = named[id_].where.start, aligned.word_spans(id_)
                placed[id_] = [
                    self._timed(word, aligned, id_, first, end, offset) if first < end else None
                    for word, (first, end) in zip(named[id_].words, spans, strict=True)
                ]
        return [placed.get(id_) or [None] * len(piece.words) for id_, piece in named.items()]

    def _align(self, pieces: Mapping[str, _Piece]) -> Aligned:
        with self._features({id_: piece.where for id_, piece in pieces.items()}) as data:
            data.text.mkdir()
            write_rows(data.text / "text", ([id_, *pieces[id_].words] for id_ in sorted(pieces)))
            return align_set(self._context, data, self._gmm)

    @contextmanager
    def _features(self, stretches: Mapping[str, Utterance]) -> Iterator[SetLayout]:
        named = {
            id_: replace(stretches[id_], id=id_, speaker=id_.partition("-")[0])
            for id_ in sorted(stretches)
        }
        with TemporaryDirectory(prefix="earmark-") as scratch:
            (data := SetLayout(Path(scratch))).features.mkdir()
            extract_features(self._context, named, data.features)
            yield data

    def _anchored(self, piece: _Piece, spans: list[Utterance], turns: list[Turn]) -> list[_Piece]:
        """Cut where the text surely meets what is recognised."""
        if not spans:
            return [piece]
        owner, whole, words = piece
        end = whole.end or 0
        log.info(
            "finding the way through %.0f minutes of %s", (end - whole.start) / 60, whole.audio
        )
        units, times = self._recognise(spans)
        spelt = [[] if word in TAGS else self._speller.sentence([word]) for word in words]
        firsts = accumulate(map(len, spelt), initial=0)
        word_at = {first: number for number, first in enumerate(firsts)}
        cuts = [(0, max(whole.start, spans[0].start - _EDGE))]
        for said, heard in anchors([unit for own in spelt for unit in own], units):
            said, heard = said + RUN // 2, heard + RUN // 2
            time = float(times[heard - 1, 1] + times[heard, 0]) / 2
            if said in word_at and cuts[-1][1] + _SHORTEST_PIECE <= time <= end - _EDGE:
                cuts.append((word_at[said], time))
        cuts.append((len(words), min(end, (spans[-1].end or 0) + _EDGE)))
        return [
            _Piece(owner, _part_of(whole, start, stop, turns), words[first:last])
            for (first, start), (last, stop) in pairwise(cuts)
        ]

    def _recognise(self, spans: Sequence[Utterance]) -> tuple[list[int], np.ndarray]:
        """The units that the GMM hears, and rows of their starts and ends."""
        layout, ids = self._context.layout, _ids(spans)
        spelling = (
            n for n, v in self._model.config["vocabularies"].items() if v["type"] == "subwords"
        )
        graphs = (layout.graph(_GMM, name) for name in (*spelling, "words"))
        transitions = TransitionModel.read(self._gmm / "final.mdl")
        with self._features(dict(zip(ids, spans, strict=True))) as data:
            data.adaptation(_GMM).mkdir(parents=True)
            (gmm := load_model(self._context, _GMM)).adapt_to(data, data.adaptation(_GMM))
            sources = next(filter(Path.exists, graphs)), data.features, gmm.transforms(data)
            lattices = dict(self._context.engine.decode_gmm(self._gmm, *sources, _ROUGHLY))
        units, times = [], [(0.0, 0.0)]
        for span, lattice in zip(spans, map(lattices.get, ids), strict=True):
            if lattice is not None:
                path = lattice.best_path(lattice.costs(1 / _ROUGHLY.acoustic_scale))
                phones = PhoneArcs.of(
                    lattice, path[np.diff(lattice.offsets)[path] > 0], transitions
                )
                edges = span.start + FRAME_SECONDS * np.column_stack([phones.start, phones.end])
                for unit, (start, end) in zip(
                    self._speller.units.of_phone[phones.phone], edges, strict=True
                ):
                    if unit != SILENCE and end > times[-1][1]:  # spans overlap
                        units.append(int(unit))
                        times.append((start, end))
        return units, np.array(times[1:])

    def _timed(
        self, word: str, aligned: Aligned, id_: str, first: int, end: int, offset: float
    ) -> AlignedWord:
        path = aligned.paths[id_][first:end]
        starts = aligned.transitions.phone_starts(path)
        edges = [
            round(offset + FRAME_SECONDS * (first + n), 3) for n in (*starts.tolist(), len(path))
        ]
        if word in TAGS:
            letters = []
        elif self._pronouncer.supplied is None:
            letters = self._letters(word, len(starts))
        else:
            names = (aligned.lang.phones.names[p] for p in aligned.transitions.phone[path[starts]])
            letters = [(unit_of(name), number) for number, name in enumerate(names, 1)]
        spans = pairwise([0, *(reached for _, reached in letters)])
        labels = [
            Label(edges[a], edges[b], text)
            for (text, _), (a, b) in zip(letters, spans, strict=True)
        ]
        return AlignedWord(word, edges[0], edges[-1], labels)

    def _letters(self, word: str, units: int) -> list[tuple[str, int]]:
        """Each with its marks, and the units said by its end. A silent one joins its neighbour."""
        letters: list[tuple[str, int]] = []
        spelt, waiting = "", ""
        for letter in regex.findall(r"\X", word):
            spelt, waiting = spelt + letter, waiting + letter
            has_sound = any(map(str.isalnum, spelt))
            said = min(units, len(self._pronouncer.pronunciations(spelt)[0].units) * has_sound)
            if said > (letters[-1][1] if letters else 0):
                letters, waiting = [*letters, (waiting, said)], ""
            elif letters:
                letters[-1], waiting = (letters[-1][0] + waiting, letters[-1][1]), ""
        return [*letters[:-1], (letters[-1][0], units)] if letters else [(word, units)]


def _is_long(utterance: Utterance) -> bool:
    return (utterance.end or 0) - utterance.start > _LONGEST_WHOLE and not utterance.command


def _between_pauses(
    piece: _Piece, placed: Sequence[AlignedWord | None], spans: Sequence[Utterance]
) -> list[_Piece]:
    """Each word goes with the stretch of sound that it shares most with."""
    where, stretches = piece.where, list[list[float]]()
    for span in spans:
        start, end = max(span.start, where.start), min(span.end or 0, where.end or 0)
        if stretches and start < min(end, stretches[-1][1]):
            stretches[-1][1] = end
        elif start < end:
            stretches.append([start, end])
    if not (stretches and all(placed)):
        return [piece]
    starts, ends = np.array(stretches).T
    words = [word for word in placed if word]
    shared = np.array([np.minimum(ends, w.end) - np.maximum(starts, w.start) for w in words])
    if not words or shared.max(axis=1).min() < _LEAST_SHARED:  # one was too quiet to be found
        return [piece]
    homes = groupby(zip(shared.argmax(axis=1), words, strict=True), lambda one: one[0])
    return [
        _Piece(
            piece.owner,
            replace(where, start=stretches[home][0], end=stretches[home][1]),
            [word.text for _, word in own],
        )
        for home, own in homes
    ]


def _speech_in(whole: Utterance) -> tuple[list[Utterance], list[Turn]]:
    """Songs have texts too, so no sound is passed over."""
    found = listen(whole.audio, Listening("keep", 0, "separate" if whole.channel else "mix"))
    speech = next((one for one in found if one.channel == whole.channel), found[0])
    clipped = ((max(start, whole.start), min(end, whole.end or 0)) for start, end in speech.spans)
    spans = [
        _part_of(whole, start, end, speech.turns) for start, end in clipped if end - start > 0.2
    ]
    return spans, speech.turns


def _part_of(whole: Utterance, start: float, end: float, turns: Sequence[Turn]) -> Utterance:
    speaker = f"{whole.id} {speaker_at(turns, (start + end) / 2)}"
    return replace(whole, start=round(start, 2), end=round(end, 2), speaker=speaker)


def _ids(stretches: Sequence[Utterance]) -> list[str]:
    """Each begins with its speaker's number, as Kaldi asks."""
    numbers = {name: n for n, name in enumerate(dict.fromkeys(one.speaker for one in stretches))}
    return [f"{numbers[one.speaker]:06}-{n:06}" for n, one in enumerate(stretches)]
