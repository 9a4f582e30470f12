import codecs
import gzip

import pytest

from earmark.errors import InputError
from earmark.textfile import read_lines, read_text


@pytest.mark.parametrize("text", ["žluťoučký kůň\n\nend\n", "नमस्ते\nजगत्\n", "一 二\n", "word"])
@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-32"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: gzip.compress(text.encode()),
        lambda text: text.encode() + b"\x1a",
    ],
)
def test_every_way_of_saving_gives_the_same_text(tmp_path, text, encode):
    (path := tmp_path / "file").write_bytes(encode(text))
    assert read_text(path) == text


def test_joined_files_lose_their_marks_and_keep_their_line_numbers(tmp_path):
    (path := tmp_path / "file").write_bytes("a\n\n".encode("utf-8-sig") + "b\n".encode("utf-8-sig"))
    assert read_lines(path) == ["a", "", "b"]


def test_a_code_page_is_asked_for_and_not_guessed(tmp_path):
    (path := tmp_path / "file").write_bytes("one\r\nkůň\r\n".encode("cp1250"))
    with pytest.raises(InputError, match=r"file:2: byte 0xf9 .* corpus\.encoding"):
        read_text(path)
    assert read_text(path, "cp1250") == "one\nkůň\n"
    with pytest.raises(InputError, match="'czech' is not a known encoding"):
        read_text(path, "czech")


def test_the_code_page_spares_files_that_are_unicode(tmp_path):
    (path := tmp_path / "file").write_bytes("kůň".encode())
    assert read_text(path, "cp1250") == "kůň"


def test_xml_names_its_own_encoding(tmp_path):
    text = '<?xml version="1.0" encoding="GB2312"?><kw>你好</kw>'
    (path := tmp_path / "file").write_bytes(text.encode("gb2312"))
    assert read_text(path) == text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04\x14\0", "spreadsheet"),
        (b"RIFF\0\0\0\0WAVE", "not a text file"),
        (b"one\ntwo\0\n\n", "not a text file"),
        (gzip.compress(b"cut off")[:-6], "ended before"),
    ],
)
def test_other_files_are_refused_with_their_cause(tmp_path, content, cause):
    (path := tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(path)
