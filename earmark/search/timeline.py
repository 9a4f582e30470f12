"""A set's utterances laid end to end, so that one number places any frame."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from earmark.dataset import read_segments
from earmark.layout import SetLayout
from earmark.nist.ecf import Excerpt, count_trials, read_ecf
from earmark.search.hits import Hits, make_hits
from kaldi_bridge.data import FRAME_SECONDS, read_lengths

_WINDOW_OVERHANG = 0.015  # seconds by which the last frame's window outlasts its step


@dataclass(frozen=True)
class Timeline:
    """One entry an utterance in each list. A spare frame after each keeps them apart."""

    ids: list[str]
    files: list[str]
    channels: list[int]
    starts: list[float]  # seconds into the recording
    lengths: list[int]  # frames
    frame_seconds: float = FRAME_SECONDS

    @classmethod
    def of_set(cls, data: SetLayout) -> "Timeline":
        lengths, segments = read_lengths(data.features), read_segments(data)
        ordered = [segments[id_] for id_ in lengths]
        return cls(
            list(lengths),
            [one.recording for one in ordered],
            [one.channel or 1 for one in ordered],
            [one.start for one in ordered],
            list(lengths.values()),
        )

    @classmethod
    def join(cls, parts: Sequence["Timeline"]) -> "Timeline":
        lists = ("ids", "files", "channels", "starts", "lengths")
        joined: dict[str, Any] = {
            name: list(chain.from_iterable(getattr(part, name) for part in parts)) for name in lists
        }
        return replace(parts[0], **joined)

    @cached_property
    def offsets(self) -> np.ndarray:
        """Each utterance's first frame, then the length of the whole."""
        return np.append(0, np.cumsum(np.array(self.lengths, np.int64) + 1))

    @cached_property
    def offset_of(self) -> dict[str, int]:
        return dict(zip(self.ids, self.offsets.tolist(), strict=False))

    @cached_property
    def _places(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return np.array(self.files, object), np.array(self.channels), np.array(self.starts)

    @cached_property
    def seconds(self) -> float:
        return sum(self.lengths) * self.frame_seconds

    def in_whole_steps(self, step: int) -> "Timeline":
        """Each utterance then starts a step, and is pooled alike whatever comes before it."""
        return replace(self, lengths=[n + -(n + 1) % step for n in self.lengths])

    def to_json(self) -> dict:
        return asdict(self)

    def excerpts(self, only: Collection[str] | None = None) -> list[Excerpt]:
        rows = zip(self.ids, self.files, self.channels, self.starts, self.lengths, strict=True)
        return [
            Excerpt(file, channel, start, length * self.frame_seconds + _WINDOW_OVERHANG)
            for id_, file, channel, start, length in rows
            if only is None or id_ in only
        ]

    def hits(self, kwids: Sequence[str], spans: np.ndarray, scores: np.ndarray) -> Hits:
        """`spans` are rows of a place in `kwids`, a first frame and an end frame."""
        keyword, start, end = spans.T
        utterance = np.searchsorted(self.offsets, start, side="right") - 1
        into_utterance = (start - self.offsets[utterance]) * self.frame_seconds
        files, channels, starts = (column[utterance] for column in self._places)
        return make_hits(
            {
                "kwid": np.array(kwids, object)[keyword],
                "file": files,
                "channel": channels,
                "start": starts + into_utterance,
                "duration": (end - start) * self.frame_seconds,
                "score": scores,
            }
        )


def trials_of(data: SetLayout, ecf: str | None) -> int:
    """Not from the reference's own excerpts: those depend on the text, and hits must not."""
    return count_trials(read_ecf(Path(ecf)) if ecf else Timeline.of_set(data).excerpts())
