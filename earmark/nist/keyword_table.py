"""Finding the keywords in a list that has other columns too, such as glosses."""

import csv
import re
from collections.abc import Callable, Iterator
from pathlib import Path

_SEPARATORS = "\t,;|"
# As people type them. A phrase may hold one of these too, so nearly every line must.
_TYPED_SEPARATOR = re.compile(r"\s[-–—=:/]+>?\s|:\s|\s{2}|[，、；]|\s(?=[(‘“\"].{0,200}[)’”\"]$)")
_KEYWORD_NAMES = re.compile(
    r"(key ?|head ?|search ?)?(words?|terms?)|kw(text)?|quer(y|ies)|lexemes?|forms?|text|phrases?"
    r"|mots?|palab?v?ras?|vernacular"
)
_OTHER_NAMES = re.compile(
    r"gloss(es)?|translation|meaning|definition|english|french|spanish|notes?|comments?|pos|kwid|id"
)
_ID = re.compile(r"[A-Za-z]*\d*[-_]?\d+\.?")
_NO_ROW = re.compile(r"sep=.?|```\w*|# .*")  # a note to Excel, a Markdown fence, a remark
_TITLE_LINES = 20

Warn = Callable[[str, Path, int], object]


def split_columns(lines: list[str], path: Path) -> list[list[str]]:
    """The cells of each line. A comma in a few lines of a plain list is part of a phrase."""
    filled = [line for line in lines if line.strip()]
    counts = {one: sum(one in line for line in filled) for one in _SEPARATORS}
    is_table = path.suffix.lower() == ".csv"
    common = [
        one
        for one, count in counts.items()
        if count and (is_table or (count > 1 and 2 * count >= len(filled)))
    ]
    if any("\t" in line.strip() for line in filled) and not (is_table and set(common) - {"\t"}):
        common = ["\t"]
    typed = [found for line in filled if (found := _TYPED_SEPARATOR.search(line.strip()))]

    def earliness(one: str) -> int:
        """A gloss may hold other separators, but only after the one that opens it."""
        return sum(-min(line.find(one) % 1000, 100) for line in filled)

    separator = max(common, key=lambda one: (counts[one], earliness(one)), default=None)
    if separator != "\t" and len(typed) >= max(2, 0.75 * len(filled)):
        is_earlier = (not separator or separator not in m.string[: m.start()] for m in typed)
        if 2 * sum(is_earlier) > len(typed):
            return [_TYPED_SEPARATOR.split(line.strip(), maxsplit=1) for line in lines]
    return [_cells(line, separator) if separator else [line] for line in lines]


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, strict=True, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def keyword_cells(rows: list[list[str]], path: Path, warn: Warn) -> Iterator[tuple[int, str]]:
    """Each keyword with its line. What is left out is named."""
    stripped = ((number, [cell.strip() for cell in row]) for number, row in enumerate(rows, 1))
    filled = [(number, cells) for number, cells in stripped if any(cells)]
    if remarks := [number for number, cells in filled if cells[0].startswith("# ")]:
        warn(f"{len(remarks)} lines that start with '# ' are taken for remarks", path, remarks[0])
    filled = [row for row in filled if not _NO_ROW.fullmatch(" ".join(row[1]).strip())]
    width = max((len(cells) for _, cells in filled), default=0)
    header = _header(filled, is_table=width > 1 or path.suffix.lower() not in (".txt", ""))
    names = [] if header is None else [cell.lower() for cell in filled[header][1]]
    if header is not None:
        warn(f"{' '.join(names)[:50]!r} is taken for the list's heading", path, filled[header][0])
        filled = filled[header + 1 :]
    column = _keyword_column([cells for _, cells in filled], names, width)
    others = ((n, c) for n, cells in filled for at, c in enumerate(cells) if c and at != column)
    if other := next(others, None):
        cause = f"the keywords are read from column {column + 1}, without the rest"
        warn(f"{cause}, such as {other[1][:50]!r}", path, other[0])
        if not names and sum(map(bool, filled[0][1])) == 1:
            first = "".join(filled[0][1])[:50]
            warn(
                f"{first!r} is read as a keyword; take it out if it is a title", path, filled[0][0]
            )
    for number, cells in filled:
        if column < len(cells) and cells[column]:
            yield number, cells[column]
        else:
            warn(f"the row has no keyword in column {column + 1}", path, number)


def _header(rows: list[tuple[int, list[str]]], *, is_table: bool) -> int | None:
    """`word` may be a gloss or a keyword, so it does not make a heading of a row by itself."""
    for at, (_, cells) in enumerate(rows[:_TITLE_LINES] if is_table else ()):
        names = [cell.lower() for cell in cells if cell]
        known = [n for n in names if _KEYWORD_NAMES.fullmatch(n) or _OTHER_NAMES.fullmatch(n)]
        if len(known) > 1 or {"keyword", "keywords", "gloss", "translation"} & set(names):
            return at
        if len(names) > 1 and (_KEYWORD_NAMES.fullmatch(names[0]) or names[1] == "english"):
            return at
        is_entry = len(names) > 1 and not re.search(r"\d{4}", names[1])
        if is_entry:  # a title stands apart from the entries, and a word without a gloss does not
            return at - 1 if at and rows[at - 1][0] < rows[at][0] - 1 else None
    return None


def _keyword_column(rows: list[list[str]], names: list[str], width: int) -> int:
    """The one that is named so, or else the first that is not empty, numbering or a gloss."""
    named = (at for at, name in enumerate(names) if _KEYWORD_NAMES.fullmatch(name))

    def could_be(at: int) -> bool:
        cells = [row[at] for row in rows if at < len(row) and row[at]]
        is_other = at < len(names) and _OTHER_NAMES.fullmatch(names[at])
        return not (is_other or all(map(_ID.fullmatch, cells)))

    return next(named, next(filter(could_be, range(min(width, 20))), 0))
