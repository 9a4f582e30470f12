"""Stretches of speech, who speaks in them, and the choices that decide both."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from earmark.errors import InputError

MUSIC, CHANNELS = ("skip", "keep"), ("auto", "mix", "separate")
MOST_SPEAKERS = 100


class Span(NamedTuple):
    start: float
    end: float


class Turn(NamedTuple):
    start: float
    end: float
    speaker: str


@dataclass(frozen=True)
class Listening:
    """None makes no choice, which for a new recording means the first of the alternatives."""

    music: str | None = None
    speakers: int | None = None  # in each channel; 0 finds their number
    channels: str | None = None

    def __post_init__(self) -> None:
        for name, allowed in (("music", MUSIC), ("channels", CHANNELS)):
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"{name} must be one of {', '.join(allowed)}")
        if self.speakers not in (None, *range(MOST_SPEAKERS + 1)):
            raise InputError(f"speakers must be a whole number from 0 to {MOST_SPEAKERS}")

    def over(self, earlier: "Listening") -> "Listening":
        return replace(earlier, **{k: v for k, v in vars(self).items() if v is not None})


USUAL = Listening("skip", 0, "auto")


def speaker_at(turns: Sequence[Turn], time: float) -> str | None:
    """That of the nearest turn. The turns are one channel's, in order."""
    after = bisect_right(turns, time, key=lambda turn: turn.start)
    nearby = turns[max(0, after - 1) : after + 1]
    nearest = min(nearby, key=lambda turn: max(turn.start - time, time - turn.end), default=None)
    return nearest.speaker if nearest else None
