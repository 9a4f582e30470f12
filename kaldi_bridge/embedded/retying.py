"""Carrying an alignment over to a new tree."""

from dataclasses import dataclass

import numpy as np

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.alignment import distinct_rows
from kaldi_bridge.embedded.tying import moments
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.formats.tree import Tree


@dataclass(frozen=True)
class Contexts:
    """An alignment, told in terms that hold under any tree."""

    events: np.ndarray  # rows of left, centre and right phone and HMM state
    sums: np.ndarray  # the moments of each one's frames
    event_of_frame: np.ndarray  # -1 where there is no alignment
    arc_of_frame: np.ndarray  # which of its state's transitions is taken

    @classmethod
    def of(
        cls, speech: Speech, alignment: np.ndarray, model: TransitionModel, silence: list[int]
    ) -> "Contexts":
        edges = speech.offsets
        starts = np.union1d(model.phone_starts(alignment), edges[:-1])
        ends, centre = np.r_[starts[1:], edges[-1]], model.phone[alignment[starts]]
        spoken = ~np.isin(centre, silence)
        left = np.roll(centre, 1) * (spoken & ~np.isin(starts, edges))
        right = np.roll(centre, -1) * (spoken & ~np.isin(ends, edges))
        windows = np.repeat(np.column_stack([left, centre, right]), ends - starts, axis=0)
        rows, aligned = np.column_stack([windows, model.hmm_state[alignment]]), alignment > 0
        numbers = np.full(len(alignment), -1)
        events, numbers[aligned] = distinct_rows(rows[aligned])
        arcs = alignment - model.first_id[model.state[alignment]]
        return cls(events, moments(speech.frames, numbers, len(events)), numbers, arcs)

    def alignment(self, tree: Tree, model: TransitionModel) -> np.ndarray:
        table = model.states_in_context(tree, self.events[:, :3])
        first_ids = model.first_id[table[np.arange(len(table)), self.events[:, 3]]]
        ids = first_ids[self.event_of_frame] + self.arc_of_frame
        return np.where(self.event_of_frame >= 0, ids, 0).astype(np.int32)
