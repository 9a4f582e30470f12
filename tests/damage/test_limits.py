"""Input beyond the limits is refused with its cause, in little memory and time."""

import gzip
import os
import struct
import subprocess
import sys
from pathlib import Path

import pytest

from earmark import limits
from earmark.corpus.audio import load_audio, probe
from earmark.corpus.check import check_corpus
from earmark.corpus.text import Normaliser
from earmark.corpus.utterance import Utterance
from earmark.nist.kwlist import read_keywords
from earmark.search.keywords import draw_keywords
from earmark.textfile import read_lines
from tests.corpus.samples import workbook

CAPPED = """
import resource, sys
from pathlib import Path
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError
from kaldi_bridge.errors import KaldiError
from earmark.textfile import read_lines
path = Path(sys.argv[1])
whole = Utterance("u", path, "r", "s", None)
try:
    {}
except (InputError, KaldiError) as error:
    print(error)
"""
TEXT = "read_lines(path)"
KEYWORDS = "from earmark.nist.kwlist import read_keywords; read_keywords(path)"
CORPUS = "from earmark.corpus.sources import read_corpus; read_corpus(path)"
CONFIG = "from earmark.workflow.config import load_config; load_config([path])"
MATRICES = "from kaldi_bridge.formats.archives import read_matrices; list(read_matrices(path))"
SAMPLES = "from earmark.corpus.audio import load_audio; load_audio(whole, 16000)"
PROBE = "from earmark.corpus.audio import probe; probe(whole)"


def text(*parts):
    """Writes the parts, repeating those that come with a count."""
    return lambda path: path.write_text(
        "".join(part if isinstance(part, str) else part[0] * part[1] for part in parts)
    )


def sparse(size, head=b""):
    def write(path):
        path.write_bytes(head)
        os.truncate(path, len(head) + size)

    return write


def wave(hours, rate=8000):
    size = round(hours * 3600 * rate) * 2
    form = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, rate, 2 * rate, 2, 16)
    head = b"RIFF" + struct.pack("<I", size + 36) + b"WAVE" + form
    return sparse(size, head + b"data" + struct.pack("<I", size))


def gzip_bomb(path):
    path.write_bytes(gzip.compress(b"a" * 1_000_000) * 5000)


def huge_matrix(path):
    path.write_bytes(b"u \0BFM " + struct.pack("<bibi", 4, 2**31 - 1, 4, 40))


def many_speakers(path):
    path.write_text("".join(f"*S{n}:\ta \x150_9\x15\n" for n in range(1001)))


def far_cell(path):
    cells = '<row r="1"><c r="A1"><v>1</v></c></row>'
    workbook(path, {"a": cells + '<row r="5000"><c r="XFD5000"><v>1</v></c></row>'})


def laughs(line):
    return "".join(line.format(n + 1, n, n, n) for n in range(30))


ENTITIES = '<!DOCTYPE a [<!ENTITY e0 "ha">' + laughs('<!ENTITY e{} "&e{};&e{};&e{};">') + "]>"
DEFAULTS = '<!DOCTYPE a [<!ATTLIST a b CDATA "', ("b", 100_000), '">]>'

CASES = {
    "large.txt": (sparse(5 * 10**9), TEXT, "limit of 4,000,000,000 bytes"),
    "bomb.txt.gz": (gzip_bomb, TEXT, "200 times its size"),
    "line.txt": (text("a\n", ("b", limits.LONGEST_LINE + 1)), TEXT, ":2: the line has over"),
    "line.tsv": (text("audio\n", ("b", limits.LONGEST_LINE + 1)), CORPUS, ":2: the line has over"),
    "deep.json": (text(("[", 100_000)), CORPUS, "nested too deeply"),
    "long keyword.txt": (text("a\n", ("b", 1001)), KEYWORDS, ":2: the keyword has over 1,000"),
    "many keywords.txt": (text(("a\n", 1_000_001)), KEYWORDS, "over 1,000,000 keywords"),
    "entities.xml": (text(ENTITIES, "<a>&e30;</a>"), KEYWORDS, "entity 'e0'"),
    "defaults.xml": (text(*DEFAULTS, "<a>", ("<a/>", 100_000)), KEYWORDS, "attribute 'b'"),
    "deep.xml": (text(("<a>", 10**6)), KEYWORDS, "nested over 50"),
    "comment.xml": (text("<a><!--", ("<b>", 5 * 10**6)), KEYWORDS, "no new element"),
    "entities.eaf": (text(ENTITIES, "<a>&e30;</a>"), CORPUS, "entity 'e0'"),
    "deep.eaf": (text(("<a>", 10**6)), CORPUS, "nested over 50"),
    "tags.eaf": (text(("<", limits.MOST_XML_TAGS + 1)), CORPUS, "XML tags"),
    "large.eaf": (sparse(10**9), CORPUS, "limit of 500,000,000 bytes"),
    "entities.trs": (text(ENTITIES, "<a>&e30;</a>"), CORPUS, "entity 'e0'"),
    "deep.flextext": (text(("<a>", 10**6)), CORPUS, "nested over 50"),
    **{
        f"large.{suffix}": (sparse(10**9), CORPUS, "limit of 500,000,000 bytes")
        for suffix in ("TextGrid", "exb", "srt", "cha", "tbt")
    },
    "tiers.cha": (many_speakers, CORPUS, "over 1,000 tiers"),
    "wide.csv": (text("audio", (",a", 10**5), "\n"), CORPUS, "over 1,000 columns"),
    "large.xlsx": (sparse(10**9), CORPUS, "limit of 100,000,000 bytes"),
    "far.xlsx": (far_cell, CORPUS, "over 10,000,000 cells"),
    "aliases.yaml": (text("a: &a0 ha\n", laughs("a{0}: &a{0} [*a{1}, *a{1}]\n")), CONFIG, "expand"),
    "itself.yaml": (text("lm: &a {order: *a}"), CONFIG, "holds itself"),
    "deep.yaml": (text(("[", 10_000)), CONFIG, "nested over 50"),
    "large.yaml": (text(("# note\n", 30_000)), CONFIG, "limit of 200,000 bytes"),
    "bomb.ark.gz": (gzip_bomb, MATRICES, "200 times its size"),
    "huge.ark": (huge_matrix, MATRICES, "not a whole binary matrix"),
    "zeros.ark": (sparse(5 * 10**9), MATRICES, "not a whole binary matrix"),
    "utterance.wav": (wave(24), SAMPLES, "lasts over 2 hours"),
    "recording.wav": (wave(241, rate=1000), PROBE, "lasts 241.0 hours"),
}


@pytest.mark.parametrize("name", CASES)
def test_refusal_within_a_gigabyte_and_seconds(tmp_path, name):
    write, read, cause = CASES[name]
    write(path := tmp_path / name)
    done = subprocess.run(
        [sys.executable, "-c", CAPPED.format(read), path],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves address space
        capture_output=True,
        text=True,
        timeout=30,
        check=False,
    )
    path.unlink()
    assert done.stdout.startswith(str(path)) and cause in done.stdout, done.stdout + done.stderr


def test_a_day_long_recording_is_read_in_segments(tmp_path):
    wave(24)(path := tmp_path / "day.wav")
    last_second = Utterance("u", path, "r", "s", None, start=86399.0)
    assert probe(last_second).seconds == 86400
    assert len(load_audio(last_second, 8000)) == 8000


@pytest.mark.parametrize("listen", [True, False])
def test_the_corpus_check_skips_an_overlong_utterance(tmp_path, listen):
    wave(3)(path := tmp_path / "talk.wav")
    utterance = Utterance("u", path, "r", "s", None, end=3 * 3600.0)
    problem = check_corpus("eval", [utterance], Normaliser(), listen=listen)[0]
    assert problem.utterance == "u" and "over 2 hours" in problem.cause


def test_xml_may_be_one_line_of_any_length(tmp_path):
    keywords = (f'<kw kwid="{n}"><kwtext>{"a" * 1000}</kwtext></kw>' for n in range(11_000))
    (tmp_path / "kwlist.xml").write_text(f"<kwlist>{''.join(keywords)}</kwlist>")
    assert [len(k.text) for k in read_keywords(tmp_path / "kwlist.xml").keywords] == [1000] * 11_000


def test_a_pipe_is_read():
    reading, writing = os.pipe()
    os.write(writing, b"one\ntwo\n")
    os.close(writing)
    assert read_lines(Path(f"/dev/fd/{reading}")) == ["one", "two"]
    os.close(reading)


def test_drawn_keywords_are_within_the_limit():
    assert list(draw_keywords([["short"], ["long" * 300]], 100, seed=0).values()) == [["short"]]
