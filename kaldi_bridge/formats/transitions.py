"""Kaldi's transition model, which gives transition ids their meaning.

A *transition state* is one HMM state of one phone with one pdf. A *transition id* is one arc out
of it, numbered from 1. Alignments and lattices list one id a frame, in Kaldi's usual "reordered"
form: the arc that leaves a state comes first and the state's self-loops follow it.
"""

from pathlib import Path

import numpy as np

from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.limits import LARGEST_COST, MOST_PDFS
from kaldi_bridge.formats.stream import Reader, Writer
from kaldi_bridge.formats.topology import Topology, read_topology, write_topology
from kaldi_bridge.formats.tree import Tree


class TransitionModel:
    """Arrays indexed by transition id, and `first_id` by transition state. Id 0 is unused."""

    def __init__(self, topology: Topology, states: np.ndarray, log_probs: np.ndarray | None = None):
        """`states` has a row for each transition state: phone, HMM state, pdf, self-loop pdf."""
        self.topology, self.states = topology, states
        rows, probabilities = [(-1, 0, -1, -1, -1, 0)], [1.0]
        for number, (phone, hmm_state, pdf, loop_pdf) in enumerate(states.tolist()):
            hmm = topology[phone]
            for to, probability in hmm[hmm_state].transitions:
                emitted = loop_pdf if to == hmm_state else pdf
                rows.append((number, phone, hmm_state, to, emitted, to == len(hmm) - 1))
                probabilities.append(probability)
        columns = np.array(rows, np.int32).T.copy()
        self.state, self.phone, self.hmm_state, self.destination, self.pdf = columns[:5]
        self.ends_phone = columns[5].astype(bool)
        self.is_self_loop = (self.destination == self.hmm_state) & (self.state >= 0)
        self.first_id = np.searchsorted(self.state, np.arange(len(states) + 1)).astype(np.int32)
        self.log_probs = np.log(probabilities) if log_probs is None else log_probs.astype(float)

    @classmethod
    def for_tree(cls, topology: Topology, tree: Tree) -> "TransitionModel":
        states = [
            (phone, number, pdf, pdf)
            for phone, hmm in sorted(topology.items())
            for number, state in enumerate(hmm[:-1])
            for pdf in tree.possible_pdfs(phone, state.pdf_class)
        ]
        return cls(topology, np.array(states, np.int32))

    @property
    def num_pdfs(self) -> int:
        return int(self.pdf.max()) + 1

    def states_in_context(self, tree: Tree, windows: np.ndarray) -> np.ndarray:
        """For each window of phones, the transition state of each HMM state, padded with -1."""
        longest = max(map(len, self.topology.values())) - 1
        pdf_classes = np.full((max(self.topology) + 1, longest), -1)
        for phone, hmm in self.topology.items():
            pdf_classes[phone, : len(hmm) - 1] = [state.pdf_class for state in hmm[:-1]]
        centres = windows[:, tree.centre]
        rows, hmm_states = np.nonzero(pdf_classes[centres] >= 0)
        pdfs = tree.pdfs(np.column_stack([windows[rows], pdf_classes[centres[rows], hmm_states]]))

        def key(phone: np.ndarray, hmm_state: np.ndarray, pdf: np.ndarray) -> np.ndarray:
            return (phone.astype(np.int64) * longest + hmm_state << 32) + pdf

        known, wanted = key(*self.states[:, :3].T), key(centres[rows], hmm_states, pdfs)
        found = np.searchsorted(known, wanted).clip(max=len(known) - 1)
        if (known[found] != wanted).any():
            raise KaldiError("the tree and the model were not made together")
        table = np.full((len(windows), longest), -1, np.int32)
        table[rows, hmm_states] = found
        return table

    def log_leave_probs(self) -> np.ndarray:
        """For each transition id, the log probability that its state does not loop."""
        stay = np.zeros(len(self.states) + 1)
        stay[self.state[self.is_self_loop]] = np.exp(self.log_probs[self.is_self_loop])
        return np.log1p(-stay.clip(max=1 - 1e-10))[self.state]  # Kaldi's floor too

    def costs(self, self_loop_scale: float) -> np.ndarray:
        """Negative log probabilities, with the choice of staying or leaving scaled."""
        leaving = self.log_probs + (self_loop_scale - 1) * self.log_leave_probs()
        return -np.where(self.is_self_loop, self_loop_scale * self.log_probs, leaving)

    def phone_starts(self, alignment: np.ndarray) -> np.ndarray:
        """The frames at which a phone begins."""
        moves = np.flatnonzero(~self.is_self_loop[alignment])
        return moves[np.r_[True, self.ends_phone[alignment[moves[:-1]]]][: len(moves)]]

    @classmethod
    def read(cls, path: Path) -> "TransitionModel":
        """Read the start of any `final.mdl`, whatever kind of model follows."""
        return cls.read_from(Reader.of_object(path))

    @classmethod
    def read_from(cls, reader: Reader) -> "TransitionModel":
        reader.expect("<TransitionModel>")
        topology = read_topology(reader)
        width = 3 if reader.expect("<Triples>", "<Tuples>") == "<Triples>" else 4
        fields = reader.array([("size", "i1"), ("value", "<i4")], reader.count() * width)
        states = fields["value"].reshape(-1, width)[:, [0, 1, 2, width - 1]]
        reader.expect("</Triples>", "</Tuples>")
        reader.expect("<LogProbs>")
        log_probs = reader.vector()
        reader.expect("</LogProbs>")
        reader.expect("</TransitionModel>")
        if not len(states) or states.min() < 0 or states[:, 2:].max() >= MOST_PDFS:
            reader.fail("a transition state has an id out of range")
        try:
            arcs = [len(topology[p][state].transitions) for p, state in states[:, :2].tolist()]
        except (KeyError, IndexError):
            reader.fail("a transition state is not in the topology")
        if not all(arcs) or len(log_probs) != 1 + sum(arcs):
            reader.fail("the transition states do not fit their probabilities")
        if not ((log_probs > -LARGEST_COST) & (log_probs <= 0)).all():
            reader.fail("a transition has an impossible probability")
        return cls(topology, states, log_probs)

    def write_to(self, writer: Writer) -> None:
        chain = bool((self.states[:, 2] != self.states[:, 3]).any())
        name = "Tuples" if chain else "Triples"
        writer.token("<TransitionModel>")
        write_topology(writer, self.topology)
        writer.token(f"<{name}>")
        writer.integer(len(self.states), *self.states[:, : 3 + chain].ravel().tolist())
        writer.token(f"</{name}>", "<LogProbs>")
        writer.reals(self.log_probs)
        writer.token("</LogProbs>", "</TransitionModel>")
