"""A set of utterances' features, on disk as a Kaldi data directory and in memory."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.archives import read_matrices, write_matrices
from kaldi_bridge.formats.tables import read_rows, write_rows

FRAME_SECONDS = 0.01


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

    def items(self) -> Iterator[tuple[str, np.ndarray]]:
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

    def spread(self, utterances: Sequence[int], seconds: float) -> list[int]:
        """About `seconds` of these utterances, evenly spaced among them."""
        total = np.diff(self.offsets)[list(utterances)].sum() * FRAME_SECONDS
        count = min(len(utterances), int(np.ceil(len(utterances) * seconds / total)))
        return [utterances[n * len(utterances) // count] for n in range(count)]

    def map(self, function: Callable[[np.ndarray, str], np.ndarray]) -> "Speech":
        """New features, from each utterance's frames and speaker."""
        dim = function(self[0], self.speakers[0]).shape[1]
        frames = np.empty((len(self.frames), dim), np.float32)
        for utterance, speaker in enumerate(self.speakers):
            frames[self.span(utterance)] = function(self[utterance], speaker)
        return replace(self, frames=frames)


def write_data(
    folder: Path, features: Iterable[tuple[str, np.ndarray]], speakers: Mapping[str, str]
) -> None:
    """Write `feats.ark`, `utt2spk`, `utt2num_frames` and each speaker's `cmvn.ark` statistics."""
    statistics: dict[str, np.ndarray] = {}
    lengths: dict[str, int] = {}

    def counted() -> Iterator[tuple[str, np.ndarray]]:
        for id_, frames in features:
            if not np.isfinite(frames).all():
                raise KaldiError(f"{id_}: its features are not all numbers; set `features.dither`")
            sums = statistics.setdefault(speakers[id_], np.zeros((2, frames.shape[1] + 1)))
            sums[0] += np.r_[frames.sum(axis=0, dtype=float), len(frames)]
            sums[1, :-1] += np.square(frames, dtype=float).sum(axis=0)
            lengths[id_] = len(frames)
            yield id_, frames

    write_matrices(folder / "feats.ark", counted())
    if not lengths:
        raise KaldiError("no utterance has any usable audio")
    write_matrices(folder / "cmvn.ark", sorted(statistics.items()))
    write_rows(folder / "utt2spk", ((id_, speakers[id_]) for id_ in lengths))
    write_rows(folder / "utt2num_frames", lengths.items())


def read_speakers(folder: Path) -> dict[str, str]:
    return {row[0]: row[1] for row in read_rows(folder / "utt2spk")}


def read_lengths(folder: Path) -> dict[str, int]:
    return {id_: int(frames) for id_, frames in read_rows(folder / "utt2num_frames")}


def read_speech(folder: Path) -> Speech:
    """A data directory's features, with each speaker's mean taken off."""
    speakers = read_speakers(folder)
    means = {
        speaker: (sums[0, :-1] / sums[0, -1]).astype(np.float32)
        for speaker, sums in read_matrices(folder / "cmvn.ark")
    }
    features = {id_: x - means[speakers[id_]] for id_, x in read_matrices(folder / "feats.ark")}
    if features.keys() != speakers.keys():
        raise KaldiError(f"{folder / 'feats.ark'} lacks some utterances; delete it and run again")
    return Speech.join(list(features), [speakers[id_] for id_ in features], [*features.values()])
