"""Tuning a few values, one at a time, from where experience says that they belong."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

Outcome = TypeVar("Outcome")
Value = float | np.ndarray

_DOUBT = 0.5  # standard errors that a gain must clear


class Choices(NamedTuple):
    values: Sequence[Any]  # in order
    usual: Any  # the nearest value to this is tried first

    @classmethod
    def of(cls, values: "Sequence[Any] | Choices") -> "Choices":
        """A plain list starts from its middle."""
        return values if isinstance(values, Choices) else cls(values, values[len(values) // 2])

    @property
    def start(self) -> int:
        return min(range(len(self.values)), key=lambda n: abs(self.values[n] - self.usual))


def climb(
    attempt: Callable[..., tuple[Value, Outcome]], choices: Mapping[str, Choices], margin: float
) -> tuple[dict[str, Any], Outcome]:
    """Each argument in turn moves for as long as a step gains more than `margin`.

    `attempt` gives a value to maximise, and whatever else is wanted of the best attempt. A value
    may come as parts that add up to it, such as each keyword's. A gain that those disagree about
    may be luck, and has to be larger.
    """

    def arguments(place: dict[str, int]) -> dict[str, Any]:
        return {name: choices[name].values[number] for name, number in place.items()}

    place = {name: own.start for name, own in choices.items()}
    best, outcome = attempt(**arguments(place))
    for name, own in choices.items() if margin < float("inf") else ():
        for step in (1, -1):
            while 0 <= place[name] + step < len(own.values):
                moved = place | {name: place[name] + step}
                result = attempt(**arguments(moved))
                if _sure_gain(result[0] - best) <= margin:
                    break
                place, (best, outcome) = moved, result
            if place[name] != own.start:
                break
    return arguments(place), outcome


def _sure_gain(gains: Value) -> float:
    return float(np.sum(gains) - _DOUBT * np.std(gains) * np.sqrt(np.size(gains)))
