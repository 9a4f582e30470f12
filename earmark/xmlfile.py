"""The one place where users' XML is parsed, in time and memory in proportion to its size."""

from collections.abc import Callable
from pathlib import Path
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from earmark.errors import InputError
from earmark.limits import DEEPEST_NESTING, LONGEST_LINE, MOST_XML_TAGS

_BLOCK = 1_000_000  # characters
_LINE = "#line"  # no attribute in a file can have this name


def line_of(element: Element) -> int:
    return int(element.attrib[_LINE])


def read_tree(text: str, path: Path, kind: str, *roots: str) -> Element:
    """The whole document, whose root must be one of `roots`. `kind` names the format."""
    builder = TreeBuilder()

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        attributes[_LINE] = str(line)
        builder.start(tag, attributes)

    scan_xml(text, path, kind, start, builder.end, builder.data)
    if (root := builder.close()).tag not in roots:
        raise InputError(f"not a valid {kind} file: its root element is {root.tag}", path)
    return root


def scan_xml(
    text: str,
    path: Path,
    kind: str,
    on_start: Callable[[str, dict[str, str], int], object],
    on_end: Callable[[str], object],
    on_text: Callable[[str], object],
) -> None:
    """`on_start` is given each element's tag, attributes and line. `kind` names the format."""
    if text.count("<") > MOST_XML_TAGS:
        raise InputError(f"the file has over {MOST_XML_TAGS:,} XML tags", path)
    parser = expat.ParserCreate()
    body = text.lstrip()
    skipped_lines = text.count("\n", 0, len(text) - len(body))
    depth = unbroken = 0

    def refuse(cause: str) -> NoReturn:
        raise InputError(cause, path, parser.CurrentLineNumber + skipped_lines) from None

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, unbroken
        depth, unbroken = depth + 1, 0
        if depth > DEEPEST_NESTING:
            refuse(f"elements are nested over {DEEPEST_NESTING} deep; is an end tag missing?")
        on_start(tag, attributes, parser.CurrentLineNumber + skipped_lines)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        on_end(tag)

    def refuse_entity(name: str, *_: object) -> None:
        refuse(f"the entity {name!r} is not allowed; write its text in place")

    def refuse_default(_tag: str, name: str, _type: str, default: str | None, _: int) -> None:
        if default is not None:  # it is copied into every element, so it expands as entities do
            refuse(f"a default for the attribute {name!r} is not allowed; write it in place")

    parser.buffer_text, parser.buffer_size = True, _BLOCK
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = on_text
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    parser.AttlistDeclHandler = refuse_default
    try:
        for at in range(0, len(body), _BLOCK):
            # Expat reads an unfinished tag or comment again with every block.
            if unbroken >= LONGEST_LINE:
                refuse(f"over {LONGEST_LINE:,} characters pass with no new element")
            unbroken += _BLOCK
            parser.Parse(body[at : at + _BLOCK], False)
        parser.Parse("", True)
    except expat.ExpatError as error:
        refuse(f"not a valid {kind} XML file: {expat.ErrorString(error.code)}")
