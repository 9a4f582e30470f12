"""Kaldi's `tree`: from a phone in context and an HMM state to a pdf."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from kaldi_bridge.formats.limits import DEEPEST_TREE, MOST_PDFS, MOST_PHONES
from kaldi_bridge.formats.stream import Reader, Writer

PDF_CLASS = -1  # the key that asks about the HMM state; other keys are places in the window
_WIDEST_WINDOW = 15


@dataclass(frozen=True)
class Split:
    key: int
    yes_values: frozenset[int]
    yes: "Node"
    no: "Node"


@dataclass(frozen=True)
class Table:
    key: int
    children: tuple["Node", ...]  # by the key's value


Node = Split | Table | int | None  # an int is a pdf


@dataclass(frozen=True)
class Tree:
    width: int  # phones in a window: 1 for monophones, 3 for triphones
    centre: int
    root: Node

    def pdfs(self, events: np.ndarray) -> np.ndarray:
        """The pdf for each row of a window of phones followed by a pdf class, or else -1."""
        answers = np.full(len(events), -1, np.int32)
        waiting = [(self.root, np.arange(len(events)))]
        while waiting:
            node, rows = waiting.pop()
            if node is None or not len(rows):
                continue
            if isinstance(node, int):
                answers[rows] = node
                continue
            values = events[rows, node.key]
            if isinstance(node, Split):
                yes = np.isin(values, list(node.yes_values), kind="table")
                waiting += [(node.yes, rows[yes]), (node.no, rows[~yes])]
            else:
                waiting += [(child, rows[values == v]) for v, child in enumerate(node.children)]
        return answers

    def possible_pdfs(self, phone: int, pdf_class: int) -> list[int]:
        """Every pdf that this state of this phone has in some context."""
        known = {self.centre: phone, PDF_CLASS: pdf_class}

        def leaves(node: Node) -> Iterator[int]:
            if isinstance(node, int):
                yield node
            elif node is not None:
                for child in _branches(node, known.get(node.key)):
                    yield from leaves(child)

        return sorted(set(leaves(self.root)))

    @classmethod
    def read(cls, path: Path) -> "Tree":
        reader = Reader.of_object(path)
        reader.expect("ContextDependency")
        width, centre = reader.integer(), reader.integer()
        if not 0 <= centre < width <= _WIDEST_WINDOW:
            reader.fail(f"a window of {width} phones cannot have its centre at {centre}")
        reader.expect("ToPdf")
        root = _read_node(reader, width, depth=1)
        reader.expect("EndContextDependency")
        return cls(width, centre, root)

    def write(self, path: Path) -> None:
        writer = Writer()
        writer.token("ContextDependency")
        writer.integer(self.width, self.centre)
        writer.token("ToPdf")
        _write_node(writer, self.root)
        writer.token("EndContextDependency")
        writer.save(path)


def _branches(node: Split | Table, value: int | None) -> tuple[Node, ...]:
    if isinstance(node, Table):
        return node.children if value is None else node.children[value : value + 1]
    if value is None:
        return node.yes, node.no
    return (node.yes if value in node.yes_values else node.no,)


def _read_node(reader: Reader, width: int, depth: int) -> Node:
    if depth > DEEPEST_TREE:
        reader.fail(f"the tree is over {DEEPEST_TREE} levels deep")
    kind = reader.expect("NULL", "CE", "TE", "SE")
    if kind == "NULL":
        return None
    if kind == "CE":
        if not 0 <= (pdf := reader.integer()) < MOST_PDFS:
            reader.fail(f"pdf {pdf} is out of range")
        return pdf
    if not PDF_CLASS <= (key := reader.integer()) < width:
        reader.fail(f"a question is about place {key} in a window of {width} phones")
    if kind == "TE":
        size = reader.count()
        reader.expect("(")
        table = Table(key, tuple(_read_node(reader, width, depth + 1) for _ in range(size)))
        reader.expect(")")
        return table
    yes_values = frozenset(reader.integers().tolist())
    if not yes_values or min(yes_values) < 0 or max(yes_values) >= MOST_PHONES:
        reader.fail("a question names no phone, or one out of range")
    reader.expect("{")
    yes, no = _read_node(reader, width, depth + 1), _read_node(reader, width, depth + 1)
    reader.expect("}")
    return Split(key, yes_values, yes, no)


def _write_node(writer: Writer, node: Node) -> None:
    if node is None:
        writer.token("NULL")
    elif isinstance(node, int):
        writer.token("CE")
        writer.integer(node)
    elif isinstance(node, Table):
        writer.token("TE")
        writer.integer(node.key)
        writer.unsigned(len(node.children))
        writer.token("(")
        for child in node.children:
            _write_node(writer, child)
        writer.token(")")
    else:
        writer.token("SE")
        writer.integer(node.key)
        writer.integers(sorted(node.yes_values))
        writer.token("{")
        _write_node(writer, node.yes)
        _write_node(writer, node.no)
        writer.token("}")
