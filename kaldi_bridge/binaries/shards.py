"""Utterances shared out among jobs. In a command, JOB stands for a shard's name, as in Kaldi."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.data import Speech
from kaldi_bridge.formats.archives import (
    append_matrix,
    read_alignments,
    read_matrices,
    write_alignments,
    write_matrices,
)
from kaldi_bridge.formats.tables import write_rows

Matrices = Iterable[tuple[str, np.ndarray]]
Alignments = Mapping[str, np.ndarray]

_MOST_HOURS = 1.0  # in a shard, as programs keep its alignments and posteriors in memory
_STREAMED_FRAMES = 20_000  # enough to repay loading a graph


@dataclass(frozen=True)
class Shards:
    space: Workspace
    members: dict[str, list[str]]  # each shard's name and utterances

    @classmethod
    def by_utterance(cls, space: Workspace, name: str, speech: Speech) -> "Shards":
        """Shards of equal length, whoever speaks, with their features in JOB.feats."""
        return cls._of_groups(space, name, speech, [[u] for u in range(len(speech))])

    @classmethod
    def by_speaker(cls, space: Workspace, name: str, speech: Speech) -> "Shards":
        """Shards that keep each speaker whole, and that also have JOB.spk2utt."""
        speakers = speech.by_speaker()
        shards = cls._of_groups(space, name, speech, list(speakers.values()))
        rows = [[speaker, *(speech.ids[u] for u in own)] for speaker, own in speakers.items()]
        for shard, ids in shards.members.items():
            present = set(ids)
            write_rows(space / f"{shard}.spk2utt", (row for row in rows if row[1] in present))
        return shards

    @classmethod
    def _of_groups(
        cls, space: Workspace, name: str, speech: Speech, groups: Sequence[list[int]]
    ) -> "Shards":
        lengths = np.diff(speech.offsets)
        count = space.threads * math.ceil(speech.hours / _MOST_HOURS / space.threads)
        parts = split_evenly([int(lengths[group].sum()) for group in groups], count)
        members = {
            f"{name}{number}": [speech.ids[u] for group in part for u in groups[group]]
            for number, part in enumerate(parts, 1)
        }
        shards = cls(space, members)
        shards.write_features(speech)
        return shards

    @classmethod
    def streamed(cls, space: Workspace, matrices: Matrices) -> Iterator["Shards"]:
        """One small shard after another, each written to its JOB.feats when it is asked for."""
        remaining = iter(matrices)
        for number, first in enumerate(remaining, 1):
            ids, frames = [first[0]], len(first[1])
            with (space / f"part{number}.feats").open("wb") as stream:
                append_matrix(stream, first[0], first[1].astype(np.float32, copy=False))
                while frames < _STREAMED_FRAMES and (entry := next(remaining, None)):
                    append_matrix(stream, entry[0], entry[1].astype(np.float32, copy=False))
                    ids.append(entry[0])
                    frames += len(entry[1])
            yield cls(space, {f"part{number}": ids})

    def run(self, *commands: str) -> None:
        """Run one pipeline for each shard."""

        def work(shard: str) -> None:
            own = (command.replace("JOB", shard) for command in commands)
            self.space.run(*own, utterances=len(self.members[shard]))

        list(self.space.map(work, self.members))

    def names(self, suffix: str) -> list[str]:
        return [f"{shard}.{suffix}" for shard in self.members]

    def listed(self, suffix: str) -> str:
        """Every shard's file of one kind, as arguments."""
        return " ".join(self.names(suffix))

    def write_features(self, speech: Speech, suffix: str = "feats") -> None:
        frames = dict(speech.items())
        for name, ids in zip(self.names(suffix), self.members.values(), strict=True):
            write_matrices(self.space / name, ((id_, frames[id_]) for id_ in ids))

    def write_integers(self, suffix: str, vectors: Alignments) -> None:
        """Share out alignments or transcripts. Utterances may lack one."""
        for name, ids in zip(self.names(suffix), self.members.values(), strict=True):
            own = ((id_, vectors[id_]) for id_ in ids if id_ in vectors)
            write_alignments(self.space / name, own)

    def read_alignments(self) -> dict[str, np.ndarray]:
        """All that is in JOB.ali."""
        parts = (read_alignments(self.space / name) for name in self.names("ali"))
        return {id_: path for part in parts for id_, path in part.items()}

    def read_matrices(self, suffix: str) -> Iterator[tuple[str, np.ndarray]]:
        for name in self.names(suffix):
            yield from read_matrices(self.space / name)

    def remove(self, *suffixes: str) -> None:
        for name in (name for suffix in suffixes for name in self.names(suffix)):
            (self.space / name).unlink(missing_ok=True)


def split_evenly(sizes: Sequence[int], count: int) -> list[list[int]]:
    """The items' numbers in at most `count` parts of about the same total size, none empty."""
    parts: list[list[int]] = [[] for _ in range(min(count, len(sizes)))]
    totals = [0] * len(parts)
    for item in sorted(range(len(sizes)), key=lambda item: -sizes[item]):
        lightest = totals.index(min(totals))
        parts[lightest].append(item)
        totals[lightest] += sizes[item]
    return [sorted(part) for part in parts]
