"""A shard's sound, and the places in an index that are like a template."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from earmark.archive.shards.excerpts import Cut, excerpts_of
from earmark.archive.shards.proposals import LEAST_HOURS, Allowance, Proposal
from earmark.archive.shards.shard import Shard
from earmark.examples.codes import ballot_for
from earmark.examples.sounds import SOUND_STEP, as_floats, scan
from earmark.examples.space import STEP_SECONDS, Space
from earmark.search.cells import CELL
from earmark.search.hits import Hits, make_hits
from earmark.search.storage import stored

Template = Callable[[Space], np.ndarray]  # an example's rows, for a shard with that space

_FEWEST_FOUND, _FOUND_AN_HOUR = 20, 60
_PROPOSED = Allowance(200, 100, 0.1, 1.0)


class Sounds:
    def __init__(self, shard: Shard):
        self.shard, self.space = shard, stored(Space, shard.arrays)
        self._offsets, self._rows = shard.table("sound")

    @cached_property
    def _extents(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each segment's first row and number of steps, and its start."""
        edges = self._offsets[self.shard.first_cells]
        return edges[:-1], (np.diff(edges) - 1).clip(min=0), self.shard.segments["start"].copy()

    def locate(self, place: int, start: float, end: float) -> slice:
        """The steps of this stretch, in the segment that holds most of it."""
        own = slice(*self.shard.table("segments").offsets[place : place + 2])
        rows, steps, starts = (column[own] for column in self._extents)
        if not len(rows):
            return slice(0, 0)
        best = (np.minimum(starts + STEP_SECONDS * steps, end) - np.maximum(starts, start)).argmax()
        first, last = (round((time - starts[best]) / STEP_SECONDS) for time in (start, end))
        return slice(*(int(rows[best] + min(max(step, 0), steps[best])) for step in (first, last)))

    def cut(self, steps: slice) -> np.ndarray:
        return as_floats(self._rows[steps])


def find_sound(
    shards: Sequence[tuple[Sounds, np.ndarray]], template: Template, *, thorough: bool
) -> Hits:
    """The best matches in shards with these keys, scored by their likeness."""
    hours = sum(sounds.shard.seconds for sounds, _ in shards) / 3600
    rows = {id(sounds.shard): template(sounds.space) for sounds, _ in shards}
    cuts, found = [], []
    for sounds, keys in shards:
        shard = sounds.shard
        if not thorough and hours >= LEAST_HOURS and (postings := shard.postings("codes")):
            ballot = ballot_for(rows[id(shard)], shard.arrays["codes/book"])
            found.append((shard, keys, postings.peaks(ballot, shard.cells, _PROPOSED.least_share)))
        else:
            cuts.append(Cut.whole(shard, keys))
    if found:
        reach = 1 + round(0.6 * max(map(len, rows.values())) * SOUND_STEP / CELL)
        cuts += Proposal.of(found, _PROPOSED, hours, reach).cuts
    wanted, hits = int(_FEWEST_FOUND + _FOUND_AN_HOUR * hours), [make_hits()]
    for cut in cuts:
        offsets = cut.shard.table("sound").offsets
        heard = cut.only(offsets[cut.windows.stop] > offsets[cut.windows.first])
        for excerpt in excerpts_of([heard]):
            table = excerpt.table("sound")
            timeline = excerpt.timeline(np.diff(table.offsets), STEP_SECONDS)
            hits.append(scan(table.rows, timeline, rows[id(cut.shard)], wanted))
    return pd.concat(hits, ignore_index=True).nlargest(wanted, "score")
