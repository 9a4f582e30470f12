"""ARPA files, in and out."""

import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from math import inf, isnan, nan
from typing import TextIO

import numpy as np

from lm.errors import LmError
from lm.model import ABSENT, LOG_ZERO, Level, NgramModel
from lm.symbols import BOS, EOS, UNK, Ids, Symbols

_DECLARATION = re.compile(r"ngram\s+(\d{1,18})\s*=\s*(\d{1,18})")
_HIGHEST_ORDER = 32  # restoring pruned histories takes time that grows steeply with it
_ADDED_UNKNOWN = -7.0  # log10 P(<unk>) where a file has none: too small to upset the sums

_Lines = Iterator[tuple[int, str]]


def write_arpa(model: NgramModel, stream: TextIO) -> None:
    names = np.array(model.symbols.names, dtype=object)
    # Orders that cut-offs emptied are left out, since not every reader accepts them.
    levels = [level for level in model.levels if len(level.keys)]
    stream.write("\\data\\\n")
    stream.writelines(f"ngram {n}={len(level.keys)}\n" for n, level in enumerate(levels, 1))
    for order, level in enumerate(levels, 1):
        stream.write(f"\n\\{order}-grams:\n")
        for rows, grams in model.grams(order):
            texts = map(" ".join, names[grams].tolist())
            probs, backoffs = level.log10_probs[rows].tolist(), level.log10_backoffs[rows].tolist()
            stream.writelines(
                f"{prob:.7g}\t{text}\t{backoff:.7g}\n"
                if backoff and order < len(levels)
                else f"{prob:.7g}\t{text}\n"
                for prob, text, backoff in zip(probs, texts, backoffs, strict=True)
            )
    stream.write("\n\\end\\\n")


def parse_arpa(lines: Iterable[str]) -> NgramModel:
    """Read a model, adding `<unk>` and any history that pruning removed."""
    numbered = ((n, line) for n, raw in enumerate(lines, 1) if (line := raw.strip()))
    if not any(line == "\\data\\" for _, line in numbered):
        raise LmError("this is not an ARPA language model: it has no \\data\\ line")
    sizes, (number, heading) = _read_sizes(numbered)
    ids: dict[str, int] = {}
    sections = []
    for order, size in enumerate(sizes, 1):
        _expect(f"\\{order}-grams:", heading, number)
        section, start = _Section(order), number
        number, heading = section.read(numbered, ids)
        if len(section.lines) != size:
            cause = f"the header promises {size} {order}-grams but there are {len(section.lines)}"
            raise LmError(cause, start)
        sections.append(section)
    _expect("\\end\\", heading, number)
    if EOS not in ids:
        raise LmError(f"the model has no unigram {EOS}, so no sentence can end")
    for word, prob in ((BOS, LOG_ZERO), (UNK, _ADDED_UNKNOWN)):
        if word not in ids:
            sections[0].add([ids.setdefault(word, len(ids))], prob)
    symbols = Symbols(ids)
    return _assemble(symbols, sections, np.array([symbols.ids[word] for word in ids], np.int32))


@dataclass
class _Section:
    """The n-grams of one order as the file gives them, with words numbered as they appear."""

    order: int
    words: "array[int]" = field(default_factory=lambda: array("i"))
    probs: "array[float]" = field(default_factory=lambda: array("f"))
    backoffs: "array[float]" = field(default_factory=lambda: array("f"))
    lines: "array[int]" = field(default_factory=lambda: array("i"))

    @property
    def grams(self) -> Ids:
        return np.array(self.words, np.int32).reshape(-1, self.order)

    def add(self, gram: Iterable[int], prob: float, backoff: float = 0, line: int = 0) -> None:
        self.words.extend(gram)
        self.probs.append(prob)
        self.backoffs.append(backoff)
        self.lines.append(line)

    def read(self, lines: _Lines, ids: dict[str, int]) -> tuple[int, str]:
        """Read up to the next heading, and return that."""
        number = None
        for number, line in lines:
            if line.startswith("\\"):
                return number, line
            fields = line.split()
            words = fields[1 : self.order + 1]
            if len(fields) - self.order not in (1, 2):
                cause = f"expected a log probability, {self.order} word(s) and perhaps a back-off"
                raise LmError(cause, number)
            prob = _logarithm(fields[0], number)
            if prob > 0:
                raise LmError(f"log probability {prob:g} is above 0", number)
            backoff = _logarithm(fields[-1], number) if len(fields) > self.order + 1 else 0
            if backoff > -LOG_ZERO:
                raise LmError(f"log back-off {backoff:g} is above {-LOG_ZERO:g}", number)
            if self.order == 1:
                ids.setdefault(words[0], len(ids))
            try:
                self.add([ids[word] for word in words], prob, backoff, number)
            except KeyError as error:
                raise LmError(f"{error.args[0][:40]!r} is not among the unigrams", number) from None
        raise LmError("the file ends before \\end\\; it may be cut short", number)


def _read_sizes(lines: _Lines) -> tuple[list[int], tuple[int, str]]:
    sizes: list[int] = []
    for number, line in lines:
        if sizes and line.startswith("\\"):
            return sizes, (number, line)
        match = _DECLARATION.fullmatch(line)
        if not match or int(match[1]) != len(sizes) + 1:
            raise LmError(f"expected 'ngram {len(sizes) + 1}=COUNT', found '{line[:40]}'", number)
        if len(sizes) == _HIGHEST_ORDER:
            raise LmError(f"the model's order is above {_HIGHEST_ORDER}", number)
        sizes.append(int(match[2]))
    raise LmError("the file ends in its header; it may be cut short")


def _expect(wanted: str, found: str, line: int) -> None:
    if found != wanted:
        raise LmError(f"expected '{wanted}', found '{found[:40]}'", line)


def _logarithm(text: str, line: int) -> float:
    try:
        value = float(text)
    except ValueError:
        value = nan
    if isnan(value) or value == inf:
        raise LmError(f"expected a number, found {text[:40]!r}", line)
    return max(value, LOG_ZERO)


def _assemble(symbols: Symbols, sections: list[_Section], new_ids: Ids) -> NgramModel:
    model = NgramModel(symbols, [])
    while model.order < len(sections):
        section = sections[model.order]
        grams = new_ids[section.grams]
        contexts = model.find(grams[:, :-1])
        if (orphans := contexts == ABSENT).any():
            # Add the missing histories to the order below, and build that again.
            for history in np.unique(section.grams[orphans, :-1], axis=0):
                sections[model.order - 1].add(history.tolist(), nan)
            model.levels.pop()
            continue
        keys = contexts * len(symbols) + grams[:, -1]
        ranking = np.argsort(keys, kind="stable")
        if len(repeats := ranking[1:][np.diff(keys[ranking]) == 0]):
            raise LmError("this n-gram is listed twice", section.lines[repeats.min()])
        probs = np.array(section.probs, np.float32)
        backoffs = np.array(section.backoffs, np.float32)
        if (added := np.isnan(probs)).any():
            weights = model.levels[-1].log10_backoffs[contexts[added]]
            probs[added] = weights + model.log10_probs(grams[added, 1:])
        model.levels.append(Level(keys[ranking], probs[ranking], backoffs[ranking]))
    return model
