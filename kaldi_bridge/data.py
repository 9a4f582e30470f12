"""A set of utterances' features, on disk as a Kaldi data directory and in memory."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import chain, pairwise, zip_longest
from pathlib import Path

import numpy as np

from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.archives import append_matrix, read_matrices, write_matrices
from kaldi_bridge.formats.tables import read_rows, write_rows

FRAME_SECONDS = 0.01

Features = Iterator[tuple[str, np.ndarray]]  # each utterance's id and frames


@dataclass(frozen=True)
class Speech:
    """Utterance `u` is `frames[offsets[u]:offsets[u + 1]]`."""

    ids: list[str]
    speakers: list[str]
    offsets: np.ndarray
    frames: np.ndarray

    @classmethod
    def join(cls, ids: list[str], speakers: list[str], matrices: Sequence[np.ndarray]) -> "Speech":
        offsets = np.cumsum([0, *map(len, matrices)])
        return cls(ids, speakers, offsets, np.concatenate(matrices, dtype=np.float32))

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, utterance: int) -> np.ndarray:
        return self.frames[self.span(utterance)]

    def span(self, utterance: int) -> slice:
        return slice(self.offsets[utterance], self.offsets[utterance + 1])

    def items(self) -> Features:
        return ((id_, self[number]) for number, id_ in enumerate(self.ids))

    @property
    def hours(self) -> float:
        return len(self.frames) * FRAME_SECONDS / 3600

    def by_speaker(self) -> dict[str, list[int]]:
        groups: dict[str, list[int]] = {}
        for utterance, speaker in enumerate(self.speakers):
            groups.setdefault(speaker, []).append(utterance)
        return groups

    def select(self, utterances: Sequence[int]) -> "Speech":
        ids, speakers = [self.ids[u] for u in utterances], [self.speakers[u] for u in utterances]
        return Speech.join(ids, speakers, [self[u] for u in utterances])

    def only(self, ids: Container[str]) -> "Speech":
        """The utterances that have a transcript, say, or an alignment."""
        kept = [utterance for utterance, id_ in enumerate(self.ids) if id_ in ids]
        return self if len(kept) == len(self) else self.select(kept)

    def sample(self, seconds: float) -> "Speech":
        return self.select(self._spread(range(len(self)), seconds))

    def sample_speakers(self, seconds: float) -> "Speech":
        """So much of each speaker. This also keeps a talkative one from holding up a stage."""
        groups = self.by_speaker().values()
        return self.select([u for own in groups for u in self._spread(own, seconds)])

    def _spread(self, utterances: Sequence[int], seconds: float) -> list[int]:
        """About `seconds` of these utterances, evenly spaced among them."""
        total = np.diff(self.offsets)[list(utterances)].sum() * FRAME_SECONDS
        count = min(len(utterances), int(np.ceil(len(utterances) * seconds / total)))
        return [utterances[n * len(utterances) // count] for n in range(count)]

    def map(self, function: Callable[[np.ndarray, str], np.ndarray]) -> "Speech":
        """New features, from each utterance's frames and speaker."""
        changed = (function(self[u], speaker) for u, speaker in enumerate(self.speakers))
        return replace(self, frames=_stack(changed, self.offsets))


def write_data(
    folder: Path, features: Iterable[tuple[str, np.ndarray]], speakers: Mapping[str, str]
) -> None:
    """Write `feats.ark`, `utt2spk`, `utt2num_frames` and each speaker's `cmvn.ark` statistics."""
    write_columns({folder: slice(None)}, features, speakers)


def write_columns(
    folders: Mapping[Path, slice],
    features: Iterable[tuple[str, np.ndarray]],
    speakers: Mapping[str, str],
) -> None:
    """Several data directories in one pass, each with some columns of the features."""
    statistics: dict[Path, dict[str, np.ndarray]] = {folder: {} for folder in folders}
    lengths: dict[str, int] = {}
    with ExitStack() as stack:
        for folder in folders:
            folder.mkdir(exist_ok=True)
        archives = {f: stack.enter_context((f / "feats.ark").open("wb")) for f in folders}
        for id_, frames in features:
            if not np.isfinite(frames).all():
                raise KaldiError(f"{id_}: its features are not all numbers; set `features.dither`")
            lengths[id_], speaker = len(frames), speakers[id_]
            for folder, columns in folders.items():
                own, sums = np.ascontiguousarray(frames[:, columns]), statistics[folder]
                sums[speaker] = sums.get(speaker, 0) + column_sums(own)
                append_matrix(archives[folder], id_, own)
    if not lengths:
        raise KaldiError("no utterance has any usable audio")
    for folder, sums in statistics.items():
        write_matrices(folder / "cmvn.ark", sorted(sums.items()))
        write_rows(folder / "utt2spk", ((id_, speakers[id_]) for id_ in lengths))
        write_rows(folder / "utt2num_frames", lengths.items())


def read_speakers(folder: Path) -> dict[str, str]:
    return {row[0]: row[1] for row in read_rows(folder / "utt2spk")}


def read_lengths(folder: Path) -> dict[str, int]:
    return {id_: int(frames) for id_, frames in read_rows(folder / "utt2num_frames")}


def stream_features(folder: Path, *, unit_variance: bool = False) -> Features:
    """A data directory's features, with each speaker's mean taken off."""
    speakers, sums = read_speakers(folder), dict(read_matrices(folder / "cmvn.ark"))
    moments = {speaker: mean_and_deviation(own) for speaker, own in sums.items()}
    for wanted, found in zip_longest(
        read_lengths(folder).items(), read_matrices(folder / "feats.ark")
    ):
        if not found or wanted != (found[0], len(found[1])):
            raise KaldiError(f"{folder / 'feats.ark'} lacks some frames; delete it and run again")
        id_, frames = found
        mean, deviation = moments[speakers[id_]]
        yield id_, (frames - mean) / deviation if unit_variance else frames - mean


def collect_speech(folder: Path, features: Features) -> Speech:
    """Any features of a data directory's utterances, in its order."""
    speakers, offsets = read_speakers(folder), np.cumsum([0, *read_lengths(folder).values()])
    matrices = (frames for _, frames in features)
    return Speech(list(speakers), list(speakers.values()), offsets, _stack(matrices, offsets))


def read_speech(folder: Path) -> Speech:
    return collect_speech(folder, stream_features(folder))


def at_frame_rate(rows: np.ndarray, length: int) -> np.ndarray:
    """Rows of any rate, repeated or dropped evenly to make `length` of them."""
    return rows[((np.arange(length) + 0.5) * len(rows) / length).astype(int)]


def column_sums(frames: np.ndarray) -> np.ndarray:
    """Kaldi's statistics for normalising: sums and the count, over sums of squares and a zero."""
    sums, squares = (x.sum(axis=0, dtype=float) for x in (frames, np.square(frames, dtype=float)))
    return np.array([np.r_[sums, len(frames)], np.r_[squares, 0]])


def mean_and_deviation(sums: np.ndarray) -> np.ndarray:
    mean, square = sums[:, :-1] / sums[0, -1]
    return np.array([mean, np.sqrt((square - mean**2).clip(min=0)) + 1e-3], np.float32)


def _stack(matrices: Iterator[np.ndarray], offsets: np.ndarray) -> np.ndarray:
    """Concatenation that never holds the frames twice."""
    first = next(matrices)
    frames = np.empty((offsets[-1], first.shape[1]), np.float32)
    for (start, end), matrix in zip(pairwise(offsets), chain([first], matrices), strict=True):
        frames[start:end] = matrix
    return frames
