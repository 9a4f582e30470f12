"""How the intervals of tiers lie against each other in time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from earmark.corpus.tiers.tier import Interval

_MOST_NEIGHBOURS = 200  # intervals that are compared with one


class Timeline:
    def __init__(self, intervals: Iterable[Interval]):
        self.intervals = sorted(intervals, key=lambda one: one[:2])
        self._starts = [one.start for one in self.intervals]
        self._reached = list(accumulate((one.end for one in self.intervals), max))
        self.seconds = sum(one.end - one.start for one in self.intervals)

    def overlaps(self, span: Interval) -> Iterator[tuple[float, Interval]]:
        """Each interval that shares time with the span, after the seconds that it shares."""
        first = bisect_right(self._reached, span.start)
        last = min(bisect_left(self._starts, span.end), first + _MOST_NEIGHBOURS)
        for one in self.intervals[first:last]:
            if (shared := min(one.end, span.end) - max(one.start, span.start)) > 0:
                yield shared, one

    def covers(self, spans: Sequence[Interval]) -> float:
        """The share of their time during which this has text."""
        shared = sum(min(s.end - s.start, sum(t for t, _ in self.overlaps(s))) for s in spans)
        return shared / (sum(span.end - span.start for span in spans) or 1)

    def matches(self, spans: Sequence[Interval]) -> float:
        """The share of them for which this has an interval with much the same times."""

        def has_match(span: Interval) -> bool:
            return any(
                shared >= 0.5 * (max(one.end, span.end) - min(one.start, span.start))
                for shared, one in self.overlaps(span)
            )

        return sum(map(has_match, spans)) / max(1, len(spans))
