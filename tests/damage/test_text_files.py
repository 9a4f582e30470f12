"""A damaged NIST file, annotation or configuration is refused by name, or else can be used."""

import gzip
import math

import pytest

from earmark.corpus.sources import read_corpus
from earmark.errors import InputError
from earmark.nist.ecf import count_trials, read_ecf
from earmark.nist.kwlist import read_keywords
from earmark.nist.kwslist import read_submission
from earmark.nist.rttm import read_rttm
from earmark.textfile import read_text
from earmark.workflow.config import _Layer
from tests.corpus.samples import (
    AUDACITY,
    ENGLISH,
    SPEECH,
    SRT,
    TWO_TURNS,
    textgrid,
    timed,
    workbook,
)
from tests.damage import mutations
from tests.damage.mutations import survivors

RTTM = "SPEAKER f 1 0 9 <NA> <NA> s <NA>\nLEXEME f 1 0.5 0.25 word lex s <NA> ;; note\n"
EXCERPT = '<excerpt audio_filename="f.sph" channel="1" tbeg="0" dur="9.5" source_type="cts"/>\n'
KWLIST = """<?xml version="1.0" encoding="UTF-8"?>
<kwlist compareNormalize="lowercase"><kw kwid="K1"><kwtext>two words</kwtext>
<kwinfo><attr><name>OOV</name><value>0</value></attr></kwinfo></kw></kwlist>"""
KWSLIST = """<kwslist min_score="0" max_score="1"><detected_kwlist kwid="K1" oov_count="0">
<kw file="f" channel="1" tbeg="1.5" dur="0.5" score="0.9" decision="YES"/>
</detected_kwlist></kwslist>"""
ELAN = """<ANNOTATION_DOCUMENT><HEADER><MEDIA_DESCRIPTOR MEDIA_URL="a.wav" TIME_ORIGIN="5"/>
</HEADER><TIME_ORDER><TIME_SLOT TIME_SLOT_ID="s" TIME_VALUE="100"/>
<TIME_SLOT TIME_SLOT_ID="e" TIME_VALUE="900"/></TIME_ORDER><TIER TIER_ID="A"><ANNOTATION>
<ALIGNABLE_ANNOTATION ANNOTATION_ID="a" TIME_SLOT_REF1="s" TIME_SLOT_REF2="e">
<ANNOTATION_VALUE>word</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
</ANNOTATION_DOCUMENT>"""
CORPORA = {
    "a.eaf": ELAN,
    "a.TextGrid": '"ooTextFile" "TextGrid" 0 9 <exists> 1 "IntervalTier" "A" 0 9 1 0.5 1 "word"',
    "a.stm": "a 1 speaker 0.5 0:01:15 word\n",
    "a.tsv": "audio\tstart\tduration\tchannel\ttext\na.wav\t0.5\t2\t1\tword\n",
    "a.jsonl": '{"audio": "a.wav", "start": 0.5, "end": 2, "text": "word"}\n',
    "talk.srt": SRT,
    "talk_labels.txt": AUDACITY,
    "bare.csv": "a.wav,0.5,2,speaker,one word\na.wav,2,3,speaker,two words\n",
    "tiers.TextGrid": textgrid(
        {"One": timed(SPEECH[:3]), "Two": timed(ENGLISH[:3]), "Speaker": timed("ABA")}
    ),
    **TWO_TURNS,
}


@pytest.fixture
def accepted(tmp_path):
    def accepted(name, text, read):
        (tmp_path / name).write_text(text, "utf-8")
        return survivors(tmp_path / name, read, InputError, text=True)

    return accepted


def test_rttm(accepted):
    for lexemes in accepted("rttm", RTTM, read_rttm):
        assert all(0 <= one.start <= one.end + 1e-4 < 1e10 for one in lexemes)


def test_ecf(accepted):
    for excerpts in accepted("ecf", f"<ecf>\n{EXCERPT * 2}</ecf>", read_ecf):
        assert 0 <= count_trials(excerpts) < 1e10


def test_kwlist(accepted):
    for listed in accepted("kwlist.xml", KWLIST, read_keywords):
        assert all(0 < len(keyword.text) <= 1000 for keyword in listed.keywords)


def test_keywords_with_glosses(accepted):
    for listed in accepted("k.csv", 'word,gloss\nisu,"go, run"\nworo,dog\n', read_keywords):
        assert all(0 < len(keyword.text) <= 1000 for keyword in listed.keywords)


def test_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr(mutations, "COUNT", mutations.COUNT // 10)  # each starts a process
    path = workbook(tmp_path / "a.xlsx", {"a": [["audio", "start", "end"], ["a.wav", 0.5, 2]]})
    for utterances in survivors(path, read_corpus, InputError):
        assert all(0 <= one.start < (one.end or 1e10) <= 1e10 for one in utterances)


def test_kwslist(accepted):
    for submission in accepted("kwslist", KWSLIST, lambda path: read_submission(path, {"K1"})):
        assert all(map(math.isfinite, submission.hits[["start", "duration", "score"]].sum()))


@pytest.mark.parametrize("name", CORPORA)
def test_corpora(accepted, tmp_path, name):
    for stem in ("a", "talk", "tiers"):
        (tmp_path / f"{stem}.wav").touch()
    for utterances in accepted(name, CORPORA[name], read_corpus):
        assert all(0 <= one.start < (one.end or 1e10) <= 1e10 for one in utterances)


def test_yaml(accepted):
    text = "lm: &a {order: 3}\nmodels:\n  sat: {<<: *a, tiers: [a, 2.5]}\n"
    for layer in accepted("config.yaml", text, _Layer):
        assert isinstance(layer.values, dict)


def test_gzipped_text(tmp_path):
    (tmp_path / "text.gz").write_bytes(gzip.compress(RTTM.encode(), mtime=0))
    for text in survivors(tmp_path / "text.gz", read_text, InputError):
        assert text == RTTM or not (tmp_path / "text.gz").read_bytes().startswith(b"\x1f\x8b")
