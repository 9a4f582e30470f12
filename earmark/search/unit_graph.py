"""Lattices as one graph of units, in which any sequence of sounds can be looked for."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from earmark.search.posterior_index import LONGEST_PAUSE
from earmark.search.timeline import Timeline
from earmark.search.units import SILENCE, UnitSet
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.lattice.mbr import confusion_network

Merging = Literal["none", "words", "slots", "units"]
_LEAST_POSTERIOR = 1e-5
_LEAST_SLOT = 0.02  # emptier slots of a confusion network are left out


class PhoneArcs(NamedTuple):
    """A lattice's arcs cut into phones. `arc` is the lattice arc that each comes from."""

    arc: np.ndarray
    phone: np.ndarray
    start: np.ndarray
    end: np.ndarray

    @classmethod
    def of(
        cls,
        lattice: Lattice,
        arcs: np.ndarray,
        transitions: TransitionModel,
        frames: np.ndarray | None = None,
    ) -> "PhoneArcs":
        """The phones of these arcs, in order. Given each state's frame, arcs stretch to fit."""
        frames = lattice.state_frames() if frames is None else frames
        chosen = lattice.select(arcs)
        starts = np.union1d(transitions.phone_starts(chosen.transitions), chosen.offsets)
        owner = np.searchsorted(chosen.offsets, starts[:-1], side="right") - 1
        origin, span = frames[chosen.source], frames[chosen.target] - frames[chosen.source]
        into_arc = np.stack([starts[:-1], starts[1:]]) - chosen.offsets[owner]
        times = origin[owner] + into_arc * span[owner] // np.diff(chosen.offsets)[owner]
        phone = transitions.phone[chosen.transitions[starts[:-1]]]
        return cls(arcs[owner], phone, *times)


class UnitGraph(NamedTuple):
    """Node `n` has arcs `first[n]:first[n + 1]`, the likeliest first."""

    frame: np.ndarray  # on a timeline
    mass: np.ndarray  # the posterior of passing through the node
    between_words: np.ndarray
    first: np.ndarray
    target: np.ndarray
    unit: np.ndarray
    onward: np.ndarray  # the arc's probability, given its node

    @classmethod
    def join(cls, parts: Iterable["UnitGraph"]) -> "UnitGraph":
        types = (np.int32, np.float32, bool, np.int32, np.int32, np.int16, np.float32)
        columns: list[list[np.ndarray]] = [[np.zeros(0, type_)] for type_ in types]
        nodes = arcs = 0
        for part in parts:
            shifted = part._replace(first=part.first[:-1] + arcs, target=part.target + nodes)
            for column, values, type_ in zip(columns, shifted, types, strict=True):
                column.append(values.astype(type_))
            nodes, arcs = nodes + len(part.frame), arcs + len(part.target)
        graph = cls(*map(np.concatenate, columns))
        return graph._replace(first=np.append(graph.first, np.int32(arcs)))


class UnitIndexer(NamedTuple):
    """Makes unit graphs. Merging lets a match pass from one lattice path to another.

    With "none" paths stay apart. With "words" they meet wherever words end together, with "slots"
    between the slots of a confusion network, and with "units" wherever any units end together.
    """

    transitions: TransitionModel
    units: UnitSet
    timeline: Timeline
    merging: Merging

    def graph(self, id_: str, lattice: Lattice, costs: np.ndarray) -> UnitGraph:
        if self.merging == "slots":
            lattice, frames, posteriors = self._as_slots(lattice, costs)
        else:
            frames, posteriors = lattice.state_frames(), lattice.posteriors(costs)
        timed = np.diff(lattice.offsets) > 0
        arcs = np.flatnonzero((posteriors >= _LEAST_POSTERIOR) & timed)
        pieces = PhoneArcs.of(lattice, arcs, self.transitions, frames)
        first = np.diff(pieces.arc, prepend=-1) != 0
        last = np.roll(first, -1)

        # A node is its frame, whether a word ends there, and whatever else keeps it apart.
        ends_word = self.units.phone_ends_word[pieces.phone]
        state_ends_word = np.ones(lattice.num_states, bool)
        state_ends_word[lattice.target[pieces.arc[last]]] = ends_word[last]
        follows_word = np.where(first, state_ends_word[lattice.source[pieces.arc]], False)
        before = after = np.zeros(len(first), np.int64)
        if self.merging in ("none", "slots"):
            within = lattice.num_states + np.arange(len(first))
            after = np.where(last, lattice.target[pieces.arc], within)
            before = np.where(first, lattice.source[pieces.arc], within - 1)
        elif self.merging == "words":
            place = np.arange(len(first)) - np.flatnonzero(first)[first.cumsum() - 1]
            after = np.where(last, 0, lattice.word[pieces.arc].astype(np.int64) * 256 + place + 1)
            before = np.where(first, 0, np.roll(after, 1))
        keys = np.r_[pieces.start, pieces.end] << 40 | np.r_[before, after] << 1
        keys, node = np.unique(keys | np.r_[follows_word, ends_word], return_inverse=True)

        shape = (len(keys), len(keys), len(self.units))
        columns = (*np.split(node, 2), self.units.of_phone[pieces.phone])
        distinct, merged = np.unique(np.ravel_multi_index(columns, shape), return_inverse=True)
        source, target, unit = np.unravel_index(distinct, shape)
        posterior, frame = np.bincount(merged, posteriors[pieces.arc]), keys >> 40
        mass = np.bincount(source, posterior, len(keys))
        seconds = (frame[target] - frame[source]) * self.timeline.frame_seconds
        kept = np.flatnonzero((unit != SILENCE) | (seconds <= LONGEST_PAUSE))
        kept = kept[np.lexsort((-posterior[kept], source[kept]))]
        return UnitGraph(
            frame + self.timeline.offset_of[id_],
            mass,
            keys & 1,
            np.searchsorted(source[kept], np.arange(len(keys) + 1)),
            target[kept],
            unit[kept],
            (posterior / mass[source])[kept],
        )

    def _as_slots(
        self, lattice: Lattice, costs: np.ndarray
    ) -> tuple[Lattice, np.ndarray, np.ndarray]:
        """The confusion network as a lattice, with its states' frames and its arcs' posteriors."""
        words, votes = confusion_network(lattice, costs)
        votes = votes[votes[:, 1:, 0].sum(axis=1) >= _LEAST_SLOT]
        mass, starts, ends = votes[:, 1:].sum(axis=1).T
        # Slots meet halfway across a pause, but no word takes in more than half of a long one.
        starts, ends = starts / mass, ends / mass
        pauses = np.r_[starts[1:], ends[-1:]] - ends
        meeting = ends + np.minimum(pauses, LONGEST_PAUSE / self.timeline.frame_seconds) / 2
        frames = np.maximum.accumulate(np.r_[starts[:1], meeting]).astype(np.int64)

        # Each word borrows the phones of one of its arcs, and an empty slot gets a silence.
        is_silent = self.units.of_phone[self.transitions.phone] == SILENCE
        silence = np.flatnonzero(is_silent & self.transitions.ends_phone)[0]
        slot, column = np.nonzero(votes[:, :, 0] >= _LEAST_POSTERIOR)
        example = np.full(words.max() + 1, len(lattice.word))
        spoken = np.flatnonzero(np.isin(lattice.word, words[1:]))
        example[lattice.word[spoken]] = spoken
        padded = Lattice.build(
            *(np.r_[values, 0] for values in lattice[:5]),
            np.r_[lattice.offsets, lattice.offsets[-1] + 1],
            np.r_[lattice.transitions, silence],
        )
        slots = padded.select(example[words[column]])._replace(source=slot, target=slot + 1)
        return slots, frames, votes[slot, column, 0]
