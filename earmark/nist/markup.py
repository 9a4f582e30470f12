"""The little XML that NIST's formats need, with a line number for every element."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.sax.saxutils import escape

from earmark.nist.fields import Place
from earmark.textfile import read_text
from earmark.xmlfile import scan_xml

FORBIDDEN_CHARACTER = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

_ESCAPES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    place: Place
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def __getitem__(self, name: str) -> str:
        if name not in self.attributes:
            raise self.place.error(f"<{self.tag}> has no {name} attribute")
        return self.attributes[name]

    def seconds(self, name: str) -> float:
        return self.place.seconds(name, self[name])

    def each(self, tag: str) -> list["Element"]:
        """The children, which must all be `tag`: a misspelt one would otherwise vanish."""
        for child in self.children:
            if child.tag != tag:
                raise child.place.error(f"expected <{tag}> in <{self.tag}>, found <{child.tag}>")
        return self.children

    def text_of(self, tag: str) -> str:
        """The text of the only child called `tag`."""
        found = [child for child in self.children if child.tag == tag]
        if len(found) != 1:
            raise self.place.error(f"<{self.tag}> needs one <{tag}>, and has {len(found)}")
        if found[0].children:
            raise found[0].place.error(f"<{tag}> must hold only text; write < as &lt;")
        return found[0].text.strip()


def read_xml(path: Path, root: str) -> Element:
    return parse_xml(read_text(path), path, root)


def parse_xml(text: str, path: Path, root: str) -> Element:
    """The document's root element, which must be called `root`."""
    document = Element("", {}, Place(path, 1))
    unclosed = [document]

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        element = Element(tag, attributes, Place(path, line))
        unclosed[-1].children.append(element)
        unclosed.append(element)

    def add_text(data: str) -> None:
        if not unclosed[-1].children:
            unclosed[-1].text += data

    scan_xml(text, path, root, start, lambda _: unclosed.pop(), add_text)
    return _require_tag(document.children[0], root)


def _require_tag(element: Element, tag: str) -> Element:
    if element.tag != tag:
        raise element.place.error(f"expected <{tag}>, found <{element.tag}>; is it the right file?")
    return element


def escaped(text: str) -> str:
    """`text` as element content or as an attribute value in double quotes."""
    return escape(FORBIDDEN_CHARACTER.sub("\ufffd", text), _ESCAPES)
