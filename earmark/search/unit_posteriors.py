"""Each frame's posterior for each unit, from lattices or straight from an acoustic model."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy  # its parts load on first use, which a query never comes to

from earmark.acoustic.base import load_model
from earmark.layout import SetLayout
from earmark.search.base import BaseSearcher
from earmark.search.posterior_index import Weighting
from earmark.search.timeline import Timeline
from earmark.search.unit_graph import PhoneArcs
from earmark.search.units import SILENCE, UnitSet
from kaldi_bridge.formats.archives import read_alignments
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lattice.lattice import Lattice

_LEAST_POSTERIOR = 1e-4


def lattice_units(
    lattice: Lattice, costs: np.ndarray, transitions: TransitionModel, units: UnitSet
) -> np.ndarray:
    """Frames × units."""
    shares = lattice.posteriors(costs)
    pieces = PhoneArcs.of(lattice, np.flatnonzero(shares >= _LEAST_POSTERIOR), transitions)
    changes, heard = np.zeros((pieces.end.max() + 1, len(units))), units.of_phone[pieces.phone]
    np.add.at(changes, (pieces.start, heard), shares[pieces.arc])
    np.add.at(changes, (pieces.end, heard), -shares[pieces.arc])
    return changes.cumsum(axis=0)[:-1].clip(0, 1)


class UnitPosteriors:
    """For a searcher with the options `source`, `lm_weight` and `posterior_scale`."""

    def __init__(self, searcher: BaseSearcher):
        self._searcher, self._units = searcher, searcher.speller.units
        self._transitions = TransitionModel.read(searcher.tree_folder / "final.mdl")

    def training_units(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each utterance of train, its units and their lengths in frames."""
        transitions, spoken = self._transitions, []
        for path in read_alignments(self._searcher.tree_folder / "ali.gz").values():
            starts = transitions.phone_starts(path)
            units = self._units.of_phone[transitions.phone[path[starts]]]
            spoken.append((units, np.diff(starts, append=len(path))))
        return spoken

    def learn(self, dev: SetLayout, timeline: Timeline, out: Path) -> np.ndarray:
        """Fill `out`, and give dev's posteriors.

        One pdf can serve several units, so this counts how train's frames fall among them.
        """
        transitions = self._transitions
        ids = np.concatenate([*read_alignments(self._searcher.tree_folder / "ali.gz").values()])
        counts = np.zeros((transitions.num_pdfs, len(self._units)), np.float32)
        place = transitions.pdf[1:], self._units.of_phone[transitions.phone[1:]]
        np.add.at(counts, place, np.bincount(ids, minlength=len(transitions.pdf))[1:] + 1e-3)
        np.save(out / "pdf_units.npy", counts)
        return self.of_set(dev, timeline, out)

    def of_set(self, data: SetLayout, timeline: Timeline, learnt: Path) -> np.ndarray:
        """Frames × units along the timeline. Frames between utterances are silence."""
        posteriors = np.zeros((timeline.offsets[-1], len(self._units)), np.float32)
        posteriors[:, SILENCE] = 1
        from_lattices = self._searcher.options["source"] == "lattices"
        for id_, rows in (
            self._from_lattices(data) if from_lattices else self._from_model(data, learnt)
        ):
            posteriors[timeline.offset_of[id_] : timeline.offset_of[id_] + len(rows)] = rows
        return posteriors

    def _from_lattices(self, data: SetLayout) -> Iterator[tuple[str, np.ndarray]]:
        for id_, lattice in self._searcher.lattices_of(data):
            costs = Weighting.of(self._searcher.options).costs(lattice)
            yield id_, lattice_units(lattice, costs, self._transitions, self._units)

    def _from_model(self, data: SetLayout, learnt: Path) -> Iterator[tuple[str, np.ndarray]]:
        counts = np.load(learnt / "pdf_units.npy")
        frames = counts.sum(axis=1)
        shares, log_priors = counts / frames[:, None], np.log(frames)
        model = load_model(self._searcher.context, self._searcher.options["model"])
        for id_, scores in model.frame_scores(data):
            yield id_, scipy.special.softmax(scores + log_priors, axis=1) @ shares
