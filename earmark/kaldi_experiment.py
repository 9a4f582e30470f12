"""Keyword search in lattices that a Kaldi recipe made. It needs no training, and no Kaldi."""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from earmark.errors import InputError
from earmark.nist.kwlist import KeywordList
from earmark.search.hits import Hits
from earmark.search.posterior_index import PosteriorIndex, Weighting
from earmark.search.timeline import Timeline
from earmark.textfile import read_lines
from kaldi_bridge.data import FRAME_SECONDS
from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.lattices import read_lattices
from kaldi_bridge.formats.tables import read_symbols
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import read_boundaries
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.lattice.word_alignment import WordAligner

_CHANNELS = {"A": 1, "B": 2, "1": 1, "2": 2}

Place = tuple[str, int, float]  # of an utterance: file, channel, and seconds into it


@dataclass(frozen=True)
class Search:
    hits: Hits
    timeline: Timeline
    oov_counts: dict[str, int]  # for each keyword, its words that words.txt lacks


@dataclass(frozen=True)
class Experiment:
    archives: list[Path]
    words: Path
    boundaries: Path
    model: Path
    data: Path | None
    subsampling: int

    @classmethod
    def find(
        cls,
        lattices: Sequence[Path],
        lang: Path,
        model: Path | None = None,
        data: Path | None = None,
        subsampling: int | None = None,
    ) -> "Experiment":
        """Look for what is not given where Kaldi's recipes put it."""
        archives = [archive for path in lattices for archive in _archives(path)]
        decoded = archives[0].absolute().parent
        model = model or _first_file(
            "name it with --model", decoded / "final.mdl", decoded.parent / "final.mdl"
        )
        words = _first_file("--lang is a lang or graph folder", lang / "words.txt")
        boundaries = _first_file(
            "the phones must be position-dependent",
            lang / "phones" / "word_boundary.int",
            lang / "word_boundary.int",
        )
        return cls(archives, words, boundaries, model, data, subsampling or _subsampling(model))

    def search(self, keywords: KeywordList, weighting: Weighting) -> Search:
        def spelling(word: str) -> str:
            return unicodedata.normalize("NFC", word.lower() if keywords.lowercase else word)

        # Words that the keyword list cannot tell apart share the first one's id.
        ids: dict[str, int] = {}
        symbols = enumerate(read_symbols(self.words))
        merged = np.array([n and ids.setdefault(spelling(word), n) for n, word in symbols])
        queries = {k.kwid: list(map(spelling, k.text.split())) for k in keywords.keywords}
        timeline, index = self._index(merged, weighting)
        oov_counts = {kwid: sum(w not in ids for w in words) for kwid, words in queries.items()}
        return Search(index.find_words(timeline, queries, ids), timeline, oov_counts)

    def _index(self, word_ids: np.ndarray, weighting: Weighting) -> tuple[Timeline, PosteriorIndex]:
        segments = _read_segments(self.data) if self.data else None
        rows: dict[str, tuple[str, int, float, int]] = {}
        arcs = []
        for archive, id_, lattice in self._aligned(word_ids):
            if id_ in rows:
                raise InputError(f"utterance {id_} has a second lattice here", archive)
            if segments is not None and id_ not in segments:
                raise InputError(f"utterance {id_} of {archive} is not listed", self.data)
            place = (id_, 1, 0.0) if segments is None else segments[id_]
            rows[id_] = (*place, int(lattice.state_frames()[-1]))
            arcs.append(PosteriorIndex.arcs_of(lattice, 0, weighting))
        if not rows:
            raise InputError("there is no lattice in it", self.archives[0])
        files, channels, starts, lengths = map(list, zip(*rows.values(), strict=True))
        frame_seconds = FRAME_SECONDS * self.subsampling
        timeline = Timeline(list(rows), files, channels, starts, lengths, frame_seconds)
        for own, offset in zip(arcs, timeline.offsets, strict=False):
            own[:, :2] += offset
        return timeline, PosteriorIndex.of_arcs(arcs)

    def _aligned(self, word_ids: np.ndarray) -> Iterator[tuple[Path, str, Lattice]]:
        aligner = WordAligner(TransitionModel.read(self.model), read_boundaries(self.boundaries))
        for archive in self.archives:
            for id_, lattice in read_lattices(archive):
                if (highest := lattice.word.max()) >= len(word_ids):
                    raise InputError(f"{id_} has word {highest}, which {self.words} lacks", archive)
                try:
                    aligned = aligner.align(lattice)
                except KaldiError as error:
                    raise InputError(f"{id_}: {error} ({self.model})", archive) from None
                yield archive, id_, aligned._replace(word=word_ids[aligned.word].astype(np.int32))


def _archives(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if found := sorted(path.glob("lat.*.gz")):
        return found
    raise InputError("there is no lat.*.gz in this folder", path)


def _first_file(advice: str, *candidates: Path) -> Path:
    for path in candidates:
        if path.is_file():
            return path
    raise InputError(f"cannot find {' or '.join(map(str, candidates))}; {advice}")


def _subsampling(model: Path) -> int:
    """A chain model's folder says how many frames of audio make one of its own."""
    path = model.parent / "frame_subsampling_factor"
    if not path.exists():
        return 1
    factor = read_lines(path)[0].strip()
    if not factor.isdecimal() or not int(factor):
        raise InputError("expected a whole number, such as 3", path, 1)
    return int(factor)


def _read_segments(data: Path) -> dict[str, Place]:
    """Each utterance's place. Without `segments`, every utterance is a whole recording."""
    sides, listing = {}, data / "reco2file_and_channel"
    for line, (recording, file, channel) in _rows(listing, "recording file channel"):
        if channel not in _CHANNELS:
            raise InputError(f"the channel is {channel}; expected A, B, 1 or 2", listing, line)
        sides[recording] = file, _CHANNELS[channel]

    segments = data / "segments"
    if not segments.exists():
        scp = _first_file("--data is a Kaldi data directory", data / "wav.scp")
        names = (line.split()[0] for line in read_lines(scp) if line.strip())
        return {name: (*sides.get(name, (name, 1)), 0.0) for name in names}
    places = {}
    for line, (id_, recording, start, _) in _rows(segments, "utterance recording start end"):
        try:
            seconds = float(start)
        except ValueError:
            seconds = math.nan
        if not 0 <= seconds < math.inf:
            raise InputError(f"the start, {start}, is not a time in seconds", segments, line)
        places[id_] = (*sides.get(recording, (recording, 1)), seconds)
    return places


def _rows(path: Path, columns: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(read_lines(path) if path.exists() else [], 1):
        if fields := line.split():
            if len(fields) != len(columns.split()):
                raise InputError(f"expected the fields: {columns}", path, number)
            yield number, fields
