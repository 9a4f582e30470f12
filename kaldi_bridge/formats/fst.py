"""OpenFst's binary files of tropical-weight transducers, as flat arrays."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from kaldi_bridge.formats.limits import LARGEST_COST, MOST_WORDS
from kaldi_bridge.formats.stream import Reader, open_output
from kaldi_bridge.jit import int64, kernel

ARC = np.dtype([("input", "<i4"), ("output", "<i4"), ("weight", "<f4"), ("to", "<i4")])
_CONST_STATE = np.dtype([("final", "<f4"), ("first", "<u4"), ("arcs", "<u4"), ("eps", "<u4", 2)])
_MAGIC, _SYMBOLS_MAGIC = 2125659606, 2125658996
_HAS_INPUT_SYMBOLS, _HAS_OUTPUT_SYMBOLS, _IS_ALIGNED = 1, 2, 4
_EXPANDED_AND_MUTABLE = 3
_SMALLEST_STATE = 12  # bytes


@dataclass(frozen=True)
class Header:
    kind: str
    arc_type: str
    start: int
    num_states: int
    num_arcs: int = 0
    aligned: bool = False

    @classmethod
    def read(cls, reader: Reader) -> "Header":
        def string() -> str:
            return reader.array("u1", reader.unpack("<i")[0]).tobytes().decode(errors="replace")

        if reader.unpack("<i")[0] != _MAGIC:
            reader.fail("not in OpenFst's binary form")
        kind, arc_type = string()[:40], string()[:40]
        version, flags, _, start, num_states, num_arcs = reader.unpack("<iiQqqq")
        for table in (_HAS_INPUT_SYMBOLS, _HAS_OUTPUT_SYMBOLS):
            if flags & table:
                if reader.unpack("<i")[0] != _SYMBOLS_MAGIC:
                    reader.fail("a symbol table is damaged")
                string()
                for _ in range(reader.unpack("<qq")[1]):
                    string()
                    reader.unpack("<q")
        if not -1 <= start < num_states <= len(reader.data) // _SMALLEST_STATE:
            reader.fail("the number of states is impossible; the file is cut short or damaged")
        aligned = bool(flags & _IS_ALIGNED) or version == 1
        return cls(kind, arc_type, start, num_states, num_arcs, aligned)

    def pack(self) -> bytes:
        names = b"".join(struct.pack("<i", len(n)) + n.encode() for n in (self.kind, self.arc_type))
        sizes = struct.pack("<iiQqqq", 2, 0, _EXPANDED_AND_MUTABLE, self.start, self.num_states, 0)
        return struct.pack("<i", _MAGIC) + names + sizes


@dataclass(frozen=True)
class Fst:
    """State `s` has the arcs `arcs[offsets[s]:offsets[s + 1]]`."""

    start: int
    finals: np.ndarray  # infinite where a state is not final
    offsets: np.ndarray
    arcs: np.ndarray

    @property
    def sources(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.finals), dtype=np.int32), np.diff(self.offsets))

    @classmethod
    def from_arcs(
        cls, start: int, finals: np.ndarray, sources: np.ndarray, arcs: np.ndarray
    ) -> "Fst":
        offsets = np.r_[0, np.bincount(sources, minlength=len(finals)).cumsum()]
        order = np.argsort(sources, kind="stable")
        return cls(start, finals.astype(np.float32), offsets, arcs[order])

    @classmethod
    def from_rows(
        cls, rows: Sequence[tuple[int, int, int, float, int]], final_states: Sequence[int]
    ) -> "Fst":
        """From rows of source, input, output, weight and destination. State 0 is the start."""
        sources = np.array([row[0] for row in rows])
        arcs = np.array([row[1:] for row in rows], ARC)
        finals = np.full(max(sources.max(), arcs["to"].max()) + 1, np.inf)
        finals[list(final_states)] = 0
        return cls.from_arcs(0, finals, sources, arcs)

    @classmethod
    def read(cls, path: Path) -> "Fst":
        reader = Reader(path)
        header = Header.read(reader)
        if header.arc_type != "standard" or header.kind not in ("vector", "const"):
            reader.fail(f"a {header.kind!r} FST of {header.arc_type!r} arcs is not a graph")
        read_body = _read_vector if header.kind == "vector" else _read_const
        finals, counts, arcs = read_body(reader, header)
        if header.start < 0:
            reader.fail("the graph is empty")
        in_range = (arcs["to"] >= 0) & (arcs["to"] < len(finals)) & (arcs["input"] >= 0)
        in_range &= (arcs["output"] >= 0) & (arcs["output"] < MOST_WORDS)
        if counts.sum() != len(arcs) or not in_range.all():
            reader.fail("the graph's arcs are damaged")
        if not all((costs > -LARGEST_COST).all() for costs in (finals, arcs["weight"])):
            reader.fail("a cost is far below zero or is not a number")
        graph = cls(header.start, finals.copy(), np.r_[0, counts.cumsum(dtype=int)], arcs.copy())
        if _has_epsilon_cycle(graph.offsets, graph.arcs):  # which the decoder might never leave
            reader.fail("the graph has a cycle of arcs that take no input")
        return graph

    def write(self, path: Path) -> None:
        heads = np.zeros((len(self.finals), 3), "<i4")
        heads[:, 0], heads[:, 1] = self.finals.view("<i4"), np.diff(self.offsets)
        is_head = _mark_heads(self.offsets)
        words = np.empty(len(is_head), "<i4")
        words[is_head], words[~is_head] = heads.ravel(), self.arcs.view("<i4")
        with open_output(path) as stream:
            stream.write(Header("vector", "standard", self.start, len(self.finals)).pack())
            stream.write(words.data)


def _mark_heads(offsets: np.ndarray) -> np.ndarray:
    """In a vector FST a state takes three 32-bit words, and each of its arcs then takes four."""
    states = len(offsets) - 1
    is_head = np.zeros(3 * states + 4 * offsets[-1], bool)
    is_head[(3 * np.arange(states) + 4 * offsets[:-1])[:, None] + np.arange(3)] = True
    return is_head


@kernel
def _has_epsilon_cycle(offsets: np.ndarray, arcs: np.ndarray) -> bool:
    """Take away each state that no such arc enters. Any that remain lie on or after a cycle."""
    entering = np.zeros(len(offsets) - 1, np.int64)
    for arc in arcs:
        entering[arc.to] += arc.input == 0
    free, taken = [state for state in range(len(entering)) if entering[state] == 0], 0
    while free:
        state, taken = free.pop(), taken + 1
        for arc in arcs[offsets[state] : offsets[state + 1]]:
            if arc.input == 0:
                entering[arc.to] -= 1
                if entering[arc.to] == 0:
                    free.append(int64(arc.to))
    return taken < len(entering)


@kernel
def _count_arcs(words: np.ndarray, num_states: int) -> np.ndarray:
    counts, position = np.zeros(num_states, np.int64), 0
    for state in range(num_states):
        if position + 3 > len(words) or words[position + 1] < 0:
            return counts[:state]
        counts[state] = words[position + 1]
        position += 3 + 4 * counts[state]
    return counts if position <= len(words) else counts[:-1]


def _read_vector(reader: Reader, header: Header) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    words = reader.array("<i4", (len(reader.data) - reader.position) // 4).copy()
    counts = _count_arcs(words, header.num_states)
    if len(counts) < header.num_states:
        reader.fail("the file is cut short")
    is_head = _mark_heads(np.r_[0, counts.cumsum()])
    words = words[: len(is_head)]
    return words[is_head][::3].view("<f4"), counts, words[~is_head].view(ARC)


def _read_const(reader: Reader, header: Header) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    def section(dtype: np.dtype, count: int) -> np.ndarray:
        reader.position += -reader.position % 16 if header.aligned else 0
        return reader.array(dtype, count)

    states = section(_CONST_STATE, header.num_states)
    return states["final"], states["arcs"], section(ARC, header.num_arcs)
