"""The hits that a listener has marked right or wrong, kept in the index's `verdicts.json`."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from earmark.archive.documents import reading, write_document
from earmark.locks import locked

FORMAT_VERSION = 2  # the first had no field after `verdict`
VERDICTS = ("right", "wrong")
KINDS = ("typed", "pattern", "spoken")  # of search


@dataclass(frozen=True)
class Mark:
    keyword: str  # normalised
    recording: str  # its key
    file: str
    start: float
    end: float
    verdict: str | None
    channel: int | None = None
    kind: str = "typed"
    heard: str = ""
    raw_probability: float | None = None  # what the hit had before any mark was counted
    model: str | None = None  # the id of the one that gave it that

    def covers(self, start: float, end: float, channel: int | None = None) -> bool:
        """Loosely, as a hit's edges can move a little when the archive grows."""
        shared = min(end, self.end) - max(start, self.start)
        is_near = 2 * shared >= min(end - start, self.end - self.start)
        return is_near and (channel == self.channel or None in (channel, self.channel))


class Verdicts:
    def __init__(self, index: Path):
        self.marks: list[Mark] = []
        self._by_keyword: dict[str, dict[str, list[Mark]]] = defaultdict(lambda: defaultdict(list))
        if (path := index / "verdicts.json").exists():
            with reading(path, FORMAT_VERSION, oldest=1) as stored:
                for one in stored["marks"]:
                    numbers = (
                        n for n in ("start", "end", "raw_probability") if one.get(n) is not None
                    )
                    self.marks.append(mark := Mark(**one | {n: float(one[n]) for n in numbers}))
                    self._by_keyword[mark.keyword][mark.recording].append(mark)

    def of(self, keyword: str) -> list[Mark]:
        return [mark for some in self._by_keyword.get(keyword, {}).values() for mark in some]

    def at(
        self, keyword: str, recording: str, start: float, end: float, channel: int | None = None
    ) -> list[Mark]:
        nearby = self._by_keyword.get(keyword, {}).get(recording, ())
        return [mark for mark in nearby if mark.covers(start, end, channel)]


@contextmanager
def marking(index: Path) -> Iterator[Verdicts]:
    """What the block leaves in `marks` is saved."""
    with locked(index / ".verdicts.lock", wait=True):
        yield (verdicts := Verdicts(index))
        kept = [vars(one) for one in verdicts.marks if one.verdict]
        write_document(index / "verdicts.json", {"format_version": FORMAT_VERSION, "marks": kept})


def record_verdict(index: Path, mark: Mark) -> None:
    """In place of any earlier one on that hit. A verdict of None only removes."""
    with marking(index) as verdicts:
        earlier = verdicts.at(mark.keyword, mark.recording, mark.start, mark.end, mark.channel)
        verdicts.marks = [*(one for one in verdicts.marks if one not in earlier), mark]
