"""Labelled frames, kept on disk and streamed in shuffled chunks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from earmark.neural.augmentation import Augmentation
from earmark.neural.bodies import STRIDE
from earmark.neural.hardware import device


class Batch(NamedTuple):
    inputs: Tensor  # chunks × frames × inputs
    wanted: Tensor  # the places in the flattened chunks of the frames to learn from
    transitions: Tensor  # the transition id of each of those, or 0 if it is not known
    language: int = 0


@dataclass(frozen=True)
class Frames:
    """Utterances end to end."""

    inputs: np.ndarray
    transitions: np.ndarray

    @classmethod
    def store(cls, path: Path, utterances: Iterable[tuple[np.ndarray, np.ndarray]]) -> "Frames":
        """Each utterance is its inputs and its transition ids."""
        labels = []
        with path.open("wb") as stream:
            for inputs, transitions in utterances:
                stream.write(inputs.astype(np.float16).tobytes())
                labels.append(transitions)
        joined = np.concatenate(labels, dtype=np.int32)
        return cls(np.memmap(path, np.float16, "r").reshape(len(joined), -1), joined)

    def __len__(self) -> int:
        return len(self.transitions)

    def shuffled(
        self, length: int, chunks: int, augmentation: Augmentation, random: np.random.Generator
    ) -> Iterator[Batch]:
        """Batches without end. Each pass cuts the frames at new places, and uses each once."""
        starts = np.zeros(0, int)
        while True:
            while len(starts) < chunks:
                cuts = np.arange(0, len(self), length) + random.integers(length)
                starts = np.r_[starts, random.permutation(cuts)]
            speeds = augmentation.speeds(chunks, random)
            inputs, transitions = self._read(starts[:chunks], length, speeds)
            augmentation.apply(inputs, speeds, random)
            # Neighbouring frames teach much the same, so one of each few is enough.
            wanted = np.arange(0, chunks * length, STRIDE)
            yield _batch(inputs, transitions, wanted + random.integers(STRIDE, size=len(wanted)))
            starts = starts[chunks:]

    def in_order(self, length: int, chunks: int) -> Iterator[Batch]:
        starts = np.arange(0, len(self), length)
        for some in np.array_split(starts, -(-len(starts) // chunks)):
            inputs, transitions = self._read(some, length, np.ones(len(some)))
            yield _batch(inputs, transitions, np.arange(0, transitions.size, STRIDE - 1))

    def _read(
        self, starts: np.ndarray, length: int, speeds: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        rows = (starts[:, None] + np.outer(speeds, np.arange(length)).round().astype(int)) % len(
            self
        )
        return torch.from_numpy(self.inputs[rows]).float().numpy(), self.transitions[rows]


def _batch(inputs: np.ndarray, transitions: np.ndarray, wanted: np.ndarray) -> Batch:
    labels = transitions.ravel()[wanted].astype(np.int64)
    inputs_, wanted_, labels_ = (torch.from_numpy(x).to(device()) for x in (inputs, wanted, labels))
    return Batch(inputs_, wanted_, labels_)
