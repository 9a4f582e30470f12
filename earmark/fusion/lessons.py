"""What a dev set teaches about which hits are right, whole and as several shorter archives."""

import zlib
from typing import NamedTuple

import numpy as np

from earmark.fusion.alignment import Candidates
from earmark.scoring.twv import BETA
from earmark.search.keywords import Search
from earmark.search.tuning import DevSet

_PARTS = (3, 9)
_IN_VAIN = 0.1  # keywords that an archive lacks, for each that it has


class Lesson(NamedTuple):
    """The places that the reference can judge."""

    candidates: Candidates
    search: Search
    right: np.ndarray
    gains: np.ndarray  # in the TWV of its keyword, of accepting each

    @classmethod
    def of(cls, dev: DevSet, candidates: Candidates) -> "Lesson":
        judged, gains = dev.judge(candidates.scored(candidates.scores.sum(axis=1)))
        rows, said = judged.index, sum(count > 0 for count in dev.reference.counts.values())
        candidates = Candidates(candidates.places.loc[rows], candidates.scores[rows])
        return cls(candidates, dev.search, judged["correct"].to_numpy(), gains * said)

    @property
    def checksums(self) -> np.ndarray:
        """For each place, a number that stands for its keyword in every lesson."""
        kwids = self.candidates.places["kwid"]
        return kwids.map({one: zlib.crc32(one.encode()) for one in set(kwids)}).to_numpy(np.int64)

    def at_every_length(self) -> list["Lesson"]:
        """Itself, and then its thirds and its ninths."""
        places = self.candidates.places.reset_index(drop=True)
        in_time = places.sort_values(["file", "channel", "start"]).index.to_numpy()
        parts = (self._part(rows, n) for n in _PARTS for rows in np.array_split(in_time, n))
        return [self, *parts]

    def _part(self, rows: np.ndarray, count: int) -> "Lesson":
        """With keywords as they would have been drawn from this part alone."""
        keywords, right = self.checksums[rows], self.right[rows]
        said = np.unique(keywords[right])
        unsaid = np.setdiff1d(keywords, said)[: int(_IN_VAIN * len(said))]
        rows = rows[np.isin(keywords, np.r_[said, unsaid])]
        candidates = Candidates(self.candidates.places.iloc[rows], self.candidates.scores[rows])
        search, right = self.search._replace(trials=self.search.trials // count), self.right[rows]
        times = np.bincount(candidates.keywords, right)[candidates.keywords]
        gains = np.where(right, 1 / times.clip(1), -BETA / (search.trials - times).clip(1))
        return Lesson(candidates, search, right, gains * (times > 0))


def importance(lessons: list[Lesson]) -> np.ndarray:
    """So weighted, the odds that a model learns are the likelihood ratio over beta."""
    return np.abs(np.concatenate([one.gains for one in lessons])) / (1 + len(_PARTS))
