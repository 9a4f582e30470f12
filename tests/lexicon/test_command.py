import subprocess
import sys
from pathlib import Path

import pytest


def run(tmp_path, content, *options):
    path = tmp_path / "words.txt"
    path.write_bytes(content)
    command = [sys.executable, "-m", "earmark", "lexicon", *options, path]
    root = Path(__file__).parents[2]
    return subprocess.run(command, cwd=root, capture_output=True, encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_prints_each_word_once(tmp_path, encoding):
    result = run(tmp_path, "Né\r\n\r\n क \r\nNé".encode(encoding))
    assert result.stdout == "Né\tn+latin e+latin+acute\nक\tk+devanagari a+devanagari\n"


def test_without_inherent_vowels(tmp_path):
    assert run(tmp_path, "क".encode(), "--no-inherent-vowels").stdout == "क\tk+devanagari\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"a\nn\xe9\n", "words.txt:2: byte 0xe9"),
        (b" \n", "words.txt: the file has no words"),
    ],
)
def test_bad_input_gets_one_line(tmp_path, content, message):
    result = run(tmp_path, content)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert message in result.stderr
