"""The hits that a listener has marked right or wrong, kept in the index's `verdicts.json`."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from earmark.archive.documents import reading, write_document
from earmark.locks import locked

FORMAT_VERSION = 1
VERDICTS = ("right", "wrong")


@dataclass(frozen=True)
class Mark:
    keyword: str  # normalised
    recording: str  # its key
    file: str
    start: float
    end: float
    verdict: str | None

    def covers(self, start: float, end: float) -> bool:
        """Loosely, as a hit's edges can move a little when the archive grows."""
        shared = min(end, self.end) - max(start, self.start)
        return 2 * shared >= min(end - start, self.end - self.start)


class Verdicts:
    def __init__(self, index: Path):
        self.marks: list[Mark] = []
        self._by_place = defaultdict(list)
        if (path := index / "verdicts.json").exists():
            with reading(path, FORMAT_VERSION) as stored:
                self.marks = [Mark(**mark) for mark in stored["marks"]]
        for mark in self.marks:
            self._by_place[mark.keyword, mark.recording].append(mark)

    def at(self, keyword: str, recording: str, start: float, end: float) -> list[Mark]:
        nearby = self._by_place.get((keyword, recording), ())
        return [mark for mark in nearby if mark.covers(start, end)]


def record_verdict(index: Path, mark: Mark) -> None:
    """In place of any earlier one on that hit. A verdict of None only removes."""
    with locked(index / ".verdicts.lock", wait=True):
        verdicts = Verdicts(index)
        earlier = verdicts.at(mark.keyword, mark.recording, mark.start, mark.end)
        marks = [one for one in [*verdicts.marks, mark] if one is mark or one not in earlier]
        kept = [vars(one) for one in marks if one.verdict]
        write_document(index / "verdicts.json", {"format_version": FORMAT_VERSION, "marks": kept})
