"""Kaldi's binary archives of compact lattices (`lat.1.gz`).

After its header a lattice is all 32-bit words. A state is a final weight and a 64-bit arc count.
An arc is two labels, a weight and a destination. A weight is a graph cost, an acoustic cost, a
length, and that many transition ids.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.fst import Header
from kaldi_bridge.formats.limits import LARGEST_COST, MOST_WORDS
from kaldi_bridge.formats.stream import Reader, open_output
from kaldi_bridge.jit import int64, kernel
from kaldi_bridge.lattice.lattice import Lattice, put_in_order, ranges, running_totals

_ARC_TYPE = "compactlattice44"
_INFINITY = 0x7F800000  # as the bits of a float


def read_lattices(path: Path) -> Iterator[tuple[str, Lattice]]:
    """Each utterance's lattice. Those with no path are left out."""
    reader = Reader(path)
    while not reader.at_end:
        key = reader.token()
        header = Header.read(reader)
        if (header.kind, header.arc_type) != ("vector", _ARC_TYPE):
            reader.fail(f"{key} is not a compact lattice; rewrite the file with lattice-copy")
        rest = np.frombuffer(reader.data, np.uint8, offset=reader.position)
        words = rest[: len(rest) // 4 * 4].view("<i4")
        arcs, used = _parse(words, header.num_states)
        if used < 0:
            reader.fail(f"the lattice of {key} is cut short or damaged")
        if header.start >= 0:
            try:
                lattice = _assemble(arcs, words, header)
            except KaldiError as error:
                reader.fail(f"{key}: {error}")
            if len(lattice.source):
                yield key, lattice
        reader.position += 4 * used


def _assemble(arcs: np.ndarray, words: np.ndarray, header: Header) -> Lattice:
    final = header.num_states
    endings = np.flatnonzero(arcs[:, 1] == final)
    if len(endings) == 1:
        state, weight = arcs[endings[0], 0], arcs[endings[0], 3]
        if not words[weight : weight + 3].any() and (arcs[:, 0] == state).sum() == 1:
            final, arcs = state, np.delete(arcs, endings, axis=0)
    source, target, word, weight = arcs.T
    lengths = words[weight + 2].astype(np.int64)
    costs = words[weight].view("<f4"), words[weight + 1].view("<f4")
    if not (np.abs(costs) < LARGEST_COST).all():
        raise KaldiError("a cost is huge or is not a number")
    transitions = words[ranges(weight + 3, weight + 3 + lengths)]
    if transitions.min(initial=1) < 1 or word.max(initial=0) >= MOST_WORDS:
        raise KaldiError("a word or transition id is out of range")
    lattice = Lattice.build(source, target, word, *costs, running_totals(lengths), transitions)
    lattice = put_in_order(lattice, header.start, int(final))[0]
    _require_one_time_a_state(lattice)
    return lattice


def _require_one_time_a_state(lattice: Lattice) -> None:
    """As in Kaldi, paths may differ in length only where they end."""
    frames = lattice.state_frames()
    late = frames[lattice.source] + np.diff(lattice.offsets) != frames[lattice.target]
    if (lattice.target[late] != len(frames) - 1).any():
        raise KaldiError("paths reach one state at different times")


@kernel
def _parse(words: np.ndarray, num_states: int) -> tuple[np.ndarray, int]:
    """Rows of source, target, word and the weight's place; and the words read, or -1 on a fault.

    A final weight becomes an arc to one more state.
    """
    rows = [0 for _ in range(0)]
    failure = np.zeros((0, 4), np.int64), -1
    at = 0
    for state in range(num_states):
        if at + 5 > len(words) or not 0 <= words[at + 2] <= len(words) - at - 5:
            return failure
        if words[at] != _INFINITY:
            rows.extend((state, num_states, 0, at))
        at += 5 + words[at + 2]
        if words[at - 2] < 0 or words[at - 1]:
            return failure
        for _ in range(words[at - 2]):
            if at + 6 > len(words) or not 0 <= words[at + 4] <= len(words) - at - 6:
                return failure
            target = int64(words[at + 5 + words[at + 4]])
            if not 0 <= target < num_states or words[at] < 0:
                return failure
            rows.extend((state, target, int64(words[at]), at + 2))
            at += 6 + words[at + 4]
    return np.array(rows).reshape(-1, 4), at


def write_lattices(path: Path, lattices: Iterable[tuple[str, Lattice]]) -> None:
    with open_output(path) as stream:
        for key, lattice in lattices:
            header = Header("vector", _ARC_TYPE, 0, lattice.num_states)
            stream.write(key.encode() + b" " + header.pack() + _pack(lattice).tobytes())


def _pack(lattice: Lattice) -> np.ndarray:
    states, arcs = lattice.num_states, len(lattice.source)
    words = np.zeros(5 * states + 6 * arcs + len(lattice.transitions), "<i4")
    first = np.searchsorted(lattice.source, np.arange(states + 1))
    heads = 5 * np.arange(states) + 6 * first[:-1] + lattice.offsets[first[:-1]]
    words[heads[:-1]] = words[heads[:-1] + 1] = _INFINITY
    words[heads + 3] = np.diff(first)
    at = 5 * (lattice.source + 1) + 6 * np.arange(arcs) + lattice.offsets[:-1]
    lengths = np.diff(lattice.offsets)
    words[at] = words[at + 1] = lattice.word
    words[at + 2], words[at + 3] = lattice.graph_cost.view("<i4"), lattice.acoustic_cost.view("<i4")
    words[at + 4], words[at + 5 + lengths] = lengths, lattice.target
    words[ranges(at + 5, at + 5 + lengths)] = lattice.transitions
    return words
