"""The geometry of the report's charts. The template turns it into SVG."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

WIDTH, HEIGHT = 400, 280  # of the plotting area

_LETTER, _LINE, _GAP = 8, 10, 6  # the room that labels take
_MISS_RATES = (0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999)
_FALSE_ALARM_RATES = tuple(10.0**power for power in range(-6, 0))
_SMALLEST_RATE = 1e-9

Point = tuple[float, float]


@dataclass(frozen=True)
class Axis:
    title: str
    ticks: dict[float, str]  # the first and last are the axis's ends
    warp: Callable[[float], float] = float

    def share(self, value: float) -> float:
        """How far along the axis `value` lies, from 0 to 1."""
        low, high = self.warp(min(self.ticks)), self.warp(max(self.ticks))
        return (self.warp(value) - low) / (high - low)

    def labelled(self, length: float, *, across: bool) -> dict[float, str]:
        """The ticks, without the labels that would run into the one before."""
        ticks, taken = {}, -math.inf
        for value, label in self.ticks.items():
            half = (len(label) * _LETTER if across else _LINE) / 2
            place = self.share(value) * length
            ticks[value] = label if place - half >= taken else ""
            taken = place + half + _GAP if ticks[value] else taken
        return ticks


@dataclass(frozen=True)
class Series:
    group: str  # all, known, unknown or ideal
    line: list[Point]
    dot: Point | None = None


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    series: list[Series]

    def position(self, point: Point) -> Point:
        """SVG coordinates. They may lie outside the plotting area, which clips them."""
        x, y = self.x.share(point[0]), self.y.share(point[1])
        return round(x * WIDTH, 1), round((1 - y) * HEIGHT, 1)

    def pinned(self, point: Point) -> Point:
        """The nearest position inside the area: a rate of zero has none on a DET chart."""
        x, y = self.position(point)
        return min(max(x, 0), WIDTH), min(max(y, 0), HEIGHT)


def det_chart(scores: Mapping[str, Any]) -> Chart | None:
    """Misses against false alarms on normal-deviate axes, with a dot at the actual decisions."""
    series = [
        Series(
            group,
            list(zip(curve["p_fa"], curve["p_miss"], strict=True)),
            (measures["p_fa"], measures["p_miss"]),
        )
        for group, measures, curve in _curves(scores)
    ]
    if not series:
        return None
    false_alarms, misses = zip(*(point for each in series for point in each.line), strict=True)
    # Nobody works where nearly everything is missed, so that corner gets little room.
    fewest = max(min(misses), _SMALLEST_RATE)
    misses = (fewest, max(0.95, fewest))
    return Chart(
        _rate_axis("False-alarm probability", _FALSE_ALARM_RATES, false_alarms),
        _rate_axis("Miss probability", _MISS_RATES, misses),
        series,
    )


def twv_chart(scores: Mapping[str, Any]) -> Chart | None:
    """TWV against the threshold, with a dot at each maximum."""
    series = [
        Series(
            group,
            list(zip(curve["threshold"], curve["twv"], strict=True)),
            (measures["threshold"], measures["mtwv"]),
        )
        for group, measures, curve in _curves(scores)
    ]
    if not series:
        return None
    thresholds = [threshold for each in series for threshold, _ in each.line]
    peaks = [max(twv for _, twv in each.line) for each in series]
    # TWV plunges at low thresholds; showing all of that would flatten the peaks.
    floor = 0 if min(peaks) > 0 else min(peaks) * 1.5 - 0.1
    return Chart(
        _linear_axis("Score threshold", min(thresholds), max(thresholds)),
        _linear_axis("Term-weighted value", floor, max(*peaks, 0.1)),
        series,
    )


def reliability_chart(scores: Mapping[str, Any]) -> Chart | None:
    """The share of hits that are right against their score, beside the line where they agree."""
    line = [(group["score"], group["right"]) for group in scores.get("reliability") or ()]
    if not line:
        return None
    series = [Series("all", line), Series("ideal", [(0, 0), (1, 1)])]
    return Chart(_linear_axis("Hit score", 0, 1), _linear_axis("Share that is right", 0, 1), series)


def shades(values: Sequence[Sequence[float]]) -> list[list[float]]:
    """A grid of activations, stretched to run from 0 to 1."""
    low, high = min(map(min, values)), max(map(max, values))
    return [[round((value - low) / (high - low or 1), 2) for value in row] for row in values]


def _curves(scores: Mapping[str, Any]) -> list[tuple[str, Mapping[str, Any], Mapping[str, Any]]]:
    """The name, measures and curve of each group of keywords that has any hits."""
    return [
        (group, scores if group == "all" else scores[group], curve)
        for group, curve in scores.get("curves", {}).items()
        if curve["threshold"]
    ]


def _rate_axis(title: str, marks: Sequence[float], rates: Sequence[float]) -> Axis:
    """The shortest run of at least three `marks` that spans the rates above zero."""
    rates = [rate for rate in rates if rate > 0] or [marks[2]]
    first = min(max(sum(mark <= min(rates) for mark in marks) - 1, 0), len(marks) - 3)
    last = max(sum(mark < max(rates) for mark in marks), first + 2)
    return Axis(title, {mark: _percent(mark) for mark in marks[first : last + 1]}, _normal_deviate)


def _percent(rate: float) -> str:
    return f"{100 * rate:.7f}".rstrip("0").rstrip(".") + "%"


def _normal_deviate(rate: float) -> float:
    return NormalDist().inv_cdf(min(max(rate, _SMALLEST_RATE), 1 - _SMALLEST_RATE))


def _linear_axis(title: str, low: float, high: float) -> Axis:
    """Round ticks, about six of them, that span `low` to `high`."""
    if low == high:
        low, high = low - 0.5, high + 0.5
    rough_step = (high - low) / 7
    power = 10.0 ** math.floor(math.log10(rough_step))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= rough_step)
    multiples = range(math.floor(low / step), math.ceil(high / step) + 1)
    return Axis(title, {n * step: f"{n * step:.7g}".replace("-", "−") for n in multiples})
