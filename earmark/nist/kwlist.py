"""Keyword lists: NIST's kwlist XML, or one keyword a line or row."""

import logging
import re
from dataclasses import dataclass, field
from pathlib import Path

from earmark.errors import InputError
from earmark.files import write_text
from earmark.limits import MOST_KEYWORDS, keyword_fault
from earmark.nist.keyword_table import Warn, keyword_cells, split_columns
from earmark.nist.markup import FORBIDDEN_CHARACTER, Element, escaped, parse_xml
from earmark.textfile import read_text, split_lines
from earmark.workbook import WORKBOOK_SUFFIXES, read_workbook

log = logging.getLogger(__name__)

# Not just "<": a plain list may begin with a tag such as <hes>.
_XML_OPENING = re.compile(r"\s*<(\?xml|!|(kwlist|kwslist|termlist|ecf)\b)")
_STATES_GB2312 = re.compile(r"""<kwlist\b[^<>]*\sencoding\s*=\s*["']gb2312""", re.IGNORECASE)


@dataclass(frozen=True)
class Keyword:
    kwid: str
    text: str
    attributes: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class KeywordList:
    keywords: list[Keyword]
    language: str = ""
    lowercase: bool = False  # whether scoring ignores case
    is_nist: bool = field(default=False, compare=False)  # read from XML, so it holds no patterns


def read_keywords(path: Path, encoding: str | None = None, warn: Warn | None = None) -> KeywordList:
    """`warn` is told the cause, file and line of whatever is left out; by default it is logged."""
    warn = warn or _log
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return _from_rows(next(iter(read_workbook(path).values()), []), path, warn)
    text = read_text(path, _stated_encoding(path) or encoding, warn=warn)
    if path.suffix.lower() == ".xml" or _XML_OPENING.match(text):
        return _from_xml(parse_xml(text, path, "kwlist"))
    lines = split_lines(text, path)
    _require_few(sum(map(bool, map(str.strip, lines))), path)
    return _from_rows(split_columns(lines, path), path, warn)


def _log(cause: str, path: Path, line: int | None = None) -> None:
    log.warning("%s", InputError(cause, path, line))


def write_kwlist(path: Path, keyword_list: KeywordList, *, ecf_filename: str = "") -> None:
    lines = [
        f'<kwlist ecf_filename="{escaped(ecf_filename)}" version="1" '
        f'language="{escaped(keyword_list.language)}" encoding="UTF-8" '
        f'compareNormalize="{"lowercase" if keyword_list.lowercase else ""}">',
        *map(_format_keyword, keyword_list.keywords),
        "</kwlist>\n",
    ]
    write_text(path, "\n".join(lines))


def _stated_encoding(path: Path) -> str | None:
    """NIST's Chinese lists name their encoding on the root element, with no XML declaration."""
    # A pipe can be read only once, so it gets no look ahead.
    if path.is_file() and _STATES_GB2312.search(read_text(path, "latin-1", warn=lambda *_: None)):
        return "gb18030"
    return None


def _from_rows(rows: list[list[str]], path: Path, warn: Warn) -> KeywordList:
    texts = []
    for number, line in keyword_cells(rows, path, warn):
        if control := FORBIDDEN_CHARACTER.search(line):
            cause = f"found the control character U+{ord(control[0]):04X}; save as UTF-8 text"
            raise InputError(cause, path, number)
        if fault := keyword_fault(line):
            raise InputError(fault, path, number)
        if line:
            texts.append(" ".join(line.split()))
            _require_few(len(texts), path)
    if not texts:
        raise InputError("no keywords; give one a line", path)
    distinct = enumerate(dict.fromkeys(texts), start=1)
    return KeywordList([Keyword(f"KW-{n:04d}", text) for n, text in distinct], lowercase=True)


def _require_few(count: int, path: Path) -> None:
    if count > MOST_KEYWORDS:
        raise InputError(f"there are over {MOST_KEYWORDS:,} keywords; split the list", path)


def _from_xml(root: Element) -> KeywordList:
    comparison = root.attributes.get("compareNormalize", "")
    if comparison not in ("", "lowercase"):
        raise root.place.error(f'compareNormalize is {comparison!r}; expected "lowercase" or ""')
    _require_few(len(root.children), root.place.path)
    keywords: dict[str, Keyword] = {}
    for element in root.each("kw"):
        keyword = _parse_keyword(element)
        if keyword.kwid in keywords:
            raise element.place.error(f"kwid {keyword.kwid!r} is used twice")
        keywords[keyword.kwid] = keyword
    language = root.attributes.get("language", "")
    return KeywordList(list(keywords.values()), language, comparison == "lowercase", is_nist=True)


def _parse_keyword(element: Element) -> Keyword:
    text = " ".join(element.text_of("kwtext").split())
    if not text:
        raise element.place.error(f"keyword {element['kwid']!r} has no text")
    if fault := keyword_fault(text):
        raise element.place.error(fault)
    attributes = {
        attribute.text_of("name"): attribute.text_of("value")
        for info in element.children
        if info.tag == "kwinfo"
        for attribute in info.each("attr")
    }
    return Keyword(element["kwid"], text, attributes)


def _format_keyword(keyword: Keyword) -> str:
    attributes = "".join(
        f"<attr><name>{escaped(name)}</name><value>{escaped(value)}</value></attr>"
        for name, value in keyword.attributes.items()
    )
    info = f"<kwinfo>{attributes}</kwinfo>" if attributes else ""
    return (
        f'  <kw kwid="{escaped(keyword.kwid)}"><kwtext>{escaped(keyword.text)}</kwtext>{info}</kw>'
    )
