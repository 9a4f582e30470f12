"""ELAN files and Praat TextGrids."""

import numpy as np
import pytest

from earmark.corpus.sources import ReadOptions, read_corpus
from earmark.errors import InputError
from tests.corpus.samples import eaf, spans, textgrid


def test_textgrid_in_utf16_with_quotes_and_line_breaks(write):
    write("talk.wav")
    text = textgrid({"Mary": [(0, 1, " "), (1, 2.5, 'say ""xmin = 3""!\nnúi')]})
    (one,) = read_corpus(write("talk.TextGrid", text, "utf-16"))
    assert spans([one]) == [("talk", 1, 2.5, 'say "xmin = 3"! núi')]
    assert text.split("\n")[one.line - 1].startswith('text = "say')


@pytest.mark.parametrize(("leak", "channels"), [(0.1, [2, 1]), (0.9, [None, None])])
def test_a_speaker_gets_the_channel_they_are_loud_in(write, record, leak, channels):
    gains = np.repeat([[leak, 1], [1, leak]], 8000, axis=0)
    record("talk.wav", samples=gains * np.random.default_rng(0).uniform(-0.5, 0.5, (16000, 1)))
    tiers = {"Ana": [(0, 1, "hi")], "Bo": [(1, 2, "ho")], "Ana - words": [(0, 1, "hi")]}
    utterances = read_corpus(write("talk.TextGrid", textgrid(tiers)))
    assert spans(utterances) == [("Ana", 0, 1, "hi"), ("Bo", 1, 2, "ho")]
    assert [one.channel for one in utterances] == channels


def test_parallel_tiers_need_a_choice(write):
    write("talk.wav")
    path = write("talk.TextGrid", textgrid({"Abui": [(0, 1, "a")], "English": [(0, 1, "e")]}))
    with pytest.raises(InputError, match=r"talk\.TextGrid: .*'Abui', 'English'.*corpus\.tiers"):
        read_corpus(path)
    assert [one.text for one in read_corpus(path, ReadOptions(tiers=("abu*",)))] == ["a"]
    with pytest.raises(InputError, match="no tier matches"):
        read_corpus(path, ReadOptions(tiers=("Malay",)))


def test_elan_finds_each_speakers_transcript_among_toolbox_tiers(write):
    write("talk.wav")
    tiers = {
        'TIER_ID="ref@A"': [(500, 2000, "story.001")],
        'TIER_ID="tx@A" PARENT_REF="ref@A"': [(1, "salt &amp; fish")],
        'TIER_ID="ft@A" PARENT_REF="tx@A"': [(2, "a translation")],
        'TIER_ID="Guest" PARTICIPANT="Bo B"': [(500, 2000, "yes"), (3000, 4000, "")],
    }
    utterances = read_corpus(write("talk.eaf", eaf(tiers)))
    assert spans(utterances) == [("A", 0.5, 2, "salt & fish"), ("Bo_B", 0.5, 2, "yes")]
    assert [one.line for one in utterances] == [7, 13]


def test_elan_joins_subdivisions_that_have_no_times(write):
    write("talk.wav")
    tiers = {
        'TIER_ID="timed"': [(0, None, "a"), (None, None, "b"), (None, 900, "c"), (900, 1500, "d")],
        'TIER_ID="parts" PARENT_REF="timed"': [(4, "d1"), (4, "d2")],
    }
    path = write("talk.eaf", eaf(tiers))
    assert spans(read_corpus(path)) == [("talk", 0, 0.9, "a b c"), ("talk", 0.9, 1.5, "d")]
    assert spans(read_corpus(path, ReadOptions(tiers=("parts",)))) == [("talk", 0.9, 1.5, "d1 d2")]


@pytest.mark.parametrize("name", ["notes/My Talk.wav", "audio/my talk.flac", "notes/session.wav"])
def test_elan_survives_a_stale_media_link(write, tmp_path, name):
    audio = write(name)
    path = write("notes/session.eaf", eaf({'TIER_ID="default"': [(0, 900, "hi")]}))
    assert [one.audio for one in read_corpus(tmp_path) + read_corpus(path)] == [audio, audio]


def test_elan_times_start_at_the_media_origin(write):
    write("talk.wav")
    text = eaf({'TIER_ID="tx"': [(0, 900, "hi")]}, 'MEDIA_URL="talk.wav" TIME_ORIGIN="2000"')
    assert spans(read_corpus(write("talk.eaf", text))) == [("talk", 2, 2.9, "hi")]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.eaf", "<ANNOTATION_DOCUMENT>\n<TIER>", r"a\.eaf:2: not a valid ELAN XML"),
        ("a.eaf", '<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entity 'b' is not allowed"),
        ("a.eaf", eaf({}), r"put My.*Talk\.wav or a\.wav beside"),
        ("a.TextGrid", textgrid({"A": [(0, 1, "x")]})[:-11], r"TextGrid:21: .*end of the file"),
        ("a.TextGrid", "ooBinaryFile\bTextGrid\0", "Save as text file"),
    ],
)
def test_broken_files_name_their_cause(write, name, text, message):
    with pytest.raises(InputError, match=message):
        read_corpus(write(name, text))


def test_real_field_files(shared):
    abui = read_corpus(shared / "field/elan/abui_4.eaf")
    assert [span[:3] for span in spans(abui)] == [("SL", 0.66, 2.57), ("SL", 3.95, 6.04)]
    talk = read_corpus(shared / "field/textgrid/two_speakers.TextGrid")
    sides = [(one.speaker, one.channel) for one in talk]
    assert sides == [("speaker_a", 1)] * 3 + [("speaker_b", 2)] * 4
