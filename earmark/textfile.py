"""The one place where users' text files are decoded."""

import codecs
import io
import re
from collections.abc import Callable
from pathlib import Path

from earmark.errors import InputError
from earmark.limits import LARGEST_TEXT_BYTES, LONGEST_LINE
from kaldi_bridge.formats.compression import unpacked

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DOCUMENTS = (
    (b"PK\x03\x04", "a spreadsheet, a Word document or a zip archive"),
    (b"\xd0\xcf\x11\xe0", "an Excel or Word document"),
    (b"%PDF-", "a PDF document"),
    (b"{\\rtf", "a Rich Text document"),
)
_BINARY = re.compile(r"[\x01-\x08\x0e-\x14]")
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*\sencoding=["']([\w.-]+)["']""")


def read_text(
    path: Path,
    encoding: str | None = None,
    most: int = LARGEST_TEXT_BYTES,
    warn: Callable[[str, Path, int], object] | None = None,
) -> str:
    """The file's text with Unix line ends, unless it has over `most` bytes.

    `encoding` is for files that are not Unicode. If there is someone to `warn`, a few stray NULs
    are taken out instead of being refused.
    """
    text = _unix_line_ends(_decode(_read_bytes(path, most), encoding, path))
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        if not (warn and _has_only_stray_nuls(text)):
            raise InputError("this is not a text file: it holds NUL bytes", path, line)
        warn("the file holds stray NUL bytes, which are ignored", path, line)
        text = text.replace("\0", "")
    # Joined files keep their byte-order marks, and DOS ends a file with Ctrl-Z.
    return text.lstrip("\ufeff").replace("\n\ufeff", "\n").removesuffix("\x1a")


def read_lines(path: Path, encoding: str | None = None) -> list[str]:
    """Every line, blank ones too, so that an index plus one is a line number."""
    return split_lines(read_text(path, encoding).removesuffix("\n"), path)


def split_lines(text: str, path: Path) -> list[str]:
    lines = text.split("\n")
    if len(longest := max(lines, key=len)) > LONGEST_LINE:
        cause = f"the line has over {LONGEST_LINE:,} characters; are its line breaks missing?"
        raise InputError(cause, path, lines.index(longest) + 1)
    return lines


def _has_only_stray_nuls(text: str) -> bool:
    text = text.rstrip("\0")  # a crash or a full disk pads a file with them
    few = text.count("\0") <= max(2, len(text) // 100)
    return bool(text) and few and not _BINARY.search(text)


def _read_bytes(path: Path, most: int) -> bytes:
    too_large = InputError(f"the text is over the limit of {most:,} bytes", path)
    try:
        if path.stat().st_size > most:
            raise too_large
        data = unpacked(path.read_bytes() if path.is_file() else _read_pipe(path, most), most)
    except (OSError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or str(error), path) from None
    if len(data) > most:
        raise too_large
    for signature, kind in _DOCUMENTS:
        if data.startswith(signature):
            raise InputError(f"this is {kind}; save it as plain text or CSV in UTF-8", path)
    return data


def _read_pipe(path: Path, most: int) -> bytes:
    """It has no size, and may have no end."""
    data = io.BytesIO()
    with path.open("rb") as stream:
        while data.tell() <= most and (block := stream.read(1 << 20)):
            data.write(block)
    return data.getvalue()


def _decode(data: bytes, encoding: str | None, path: Path) -> str:
    name = _encoding_of(data, encoding)
    try:
        return data.decode(name)
    except LookupError:
        raise InputError(
            f"{name!r} is not a known encoding; names look like cp1252, cp1251 or gb18030", path
        ) from None
    except UnicodeDecodeError as error:
        before = _unix_line_ends(data[: error.start].decode(name, errors="replace"))
        raise InputError(
            f"byte 0x{data[error.start]:02x} is not valid {name}; save the file as UTF-8, "
            "or name its code page in the setting corpus.encoding (such as cp1252)",
            path,
            before.count("\n") + 1,
        ) from None
    except UnicodeError:
        raise InputError(f"the text is not valid {name}; save it as UTF-8", path) from None


def _encoding_of(data: bytes, fallback: str | None) -> str:
    """What the bytes show comes first, since one project's files rarely share an encoding."""
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return name
    if b"\0" in data and (unmarked := _unmarked_utf16(data)):
        return unmarked
    if _is_utf8(data):
        return "utf-8"
    declared = _XML_DECLARATION.match(data)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return fallback or ("latin-1" if _is_binary(data) else "utf-8")  # to be refused for its NULs


def _is_binary(data: bytes) -> bool:
    return b"\0" in data and not _has_only_stray_nuls(data.decode("latin-1"))


def _unmarked_utf16(data: bytes) -> str | None:
    """The byte order that yields more ASCII: text in any script has spaces and line ends."""
    readings = {}
    for name in ("utf-16-le", "utf-16-be"):
        try:
            text = data.decode(name)
        except UnicodeDecodeError:
            continue
        spaces = sum(map(text.count, " \t\n"))
        readings[name] = spaces, len(text.encode("ascii", errors="ignore"))
    best = max(readings, key=readings.__getitem__, default=None)
    if best is None:
        return None
    # UTF-8 with a stray NUL also decodes, but as ideographs, and few of its spaces survive.
    spaces, text = readings[best][0], data.decode(best)
    garbled = 2 * len(re.findall("[^\0-\u1fff]", text[:1000])) > len(text[:1000])
    if garbled and 2 * spaces < sum(map(data.count, b" \t\n")) and _is_utf8(data):
        return None
    return best if spaces or b"\n" not in data else None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _unix_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")
