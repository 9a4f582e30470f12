"""Subtitles, labels, exports and the formats of other annotation programs."""

import gzip
import json

import pytest

from earmark.corpus.sources import read_corpus
from earmark.errors import InputError
from tests.corpus.samples import (
    AUDACITY,
    CUT,
    ENGLISH,
    RECORDING,
    SPEECH,
    SRT,
    SUPERVISIONS,
    TWO_TURNS,
    read,
    spans,
    timed,
)

TURNS = [("Ana", 0.5, 1.5, "ŋari tolu"), ("Bo", 2, 3, "isu woro")]
NAMELESS = [("talk", *turn[1:]) for turn in TURNS]


@pytest.fixture(autouse=True)
def talk(write):
    return write("talk.wav")


@pytest.mark.parametrize("name", TWO_TURNS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_form_alone_and_in_its_folder(write, talk, name, encoding):
    path = write(name, TWO_TURNS[name].replace("\n", "\r\n"), encoding)
    for source in (path, path.parent):
        utterances, messages, _ = read(source)
        assert (spans(utterances), messages) == (TURNS, [])
        assert {one.audio for one in utterances} == {talk}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("talk.srt", SRT),
        ("talk.qab.srt", SRT.replace("\n\n", "\n")),
        ("talk.txt", SRT),
        ("talk.txt", AUDACITY),
        ("talk_labels.txt", AUDACITY.replace(".", ",")),
        ("Label Track.txt", AUDACITY),
    ],
)
def test_forms_without_speakers(write, name, text):
    path = write(name, text)
    assert spans(read_corpus(path)) == spans(read_corpus(path.parent)) == NAMELESS


def test_names_before_subtitles_are_speakers(write):
    texts = ["Ana: isu", "Old Bo: woro", "tolu: gemba", "Ana: kelan"]
    cues = (f"0:00:0{start} --> 0:00:0{end}\n{text}\n" for start, end, text in timed(texts))
    assert [(one.speaker, one.text) for one in read_corpus(write("talk.srt", "\n".join(cues)))] == [
        *(("Ana", "isu"), ("Old_Bo", "woro"), ("Old_Bo", "tolu: gemba"), ("Ana", "kelan"))
    ]


def test_a_damaged_time_line_is_never_speech(write):
    text = SRT + "\n3\n00:00:04,000 00:00:05,000\nlost\n\n4\n00:00:06,000 --> 00:00:07,000\n12\n"
    utterances, messages, _ = read(write("talk.srt", text))
    assert [one.text for one in utterances] == ["ŋari tolu", "isu woro", "12"]
    assert len(messages) == 1 and "is not like 00:01:02,500" in messages[0]


def test_subtitles_in_two_languages_are_tiers_to_choose_from(write, tmp_path):
    for language, texts in (("en", ENGLISH), ("qab", SPEECH)):
        cues = (f"0:00:0{start} --> 0:00:0{end}\n{text}\n" for start, end, text in timed(texts))
        write(f"talk.{language}.srt", "\n".join(cues))
    utterances, messages, _ = read(tmp_path)
    assert [(one.text, one.source.name) for one in utterances] == [
        (text, "talk.qab.srt") for text in SPEECH
    ]
    assert len(messages) == 1 and 'tiers: ["qab"]' in messages[0]
    assert [one.text for one in read(tmp_path, tiers=("en",))[0]] == ENGLISH


def test_chat_keeps_what_was_audible_and_counts_what_has_no_times(write):
    body = (
        "*A:\t&-um &+ka ice+cream &=laughs xxx \x150_900\x15 tolu . \x151000_1900\x15\n*A:\tisu .\n"
    )
    utterances, messages, _ = read(write("talk.cha", "@Begin\n" + body))
    assert [one.text for one in utterances] == ["um ka ice cream <laughs> <unk>", "tolu"]
    assert messages == ["1 annotations of 'A' have no times, and are left out"]
    with pytest.raises(InputError, match=r"talk\.cha:2: the text has no times"):
        read_corpus(write("talk.cha", "@Begin\n*A:\tisu .\n"))


def test_exmaralda_joins_a_word_that_is_cut_after_an_accent(write):
    text = TWO_TURNS["talk.exb"].replace("isu wo<", "isu wo\u0301<")
    assert read_corpus(write("talk.exb", text))[1].text == "isu wo\u0301ro"


def test_elans_export_finds_the_media_named_above_it(write, talk):
    text = '"#file:///C:/field/talk.wav -- offset: 500, duration: 00:00:09.000"\n\n'
    text += "Ana\t\t0\t1000\t1000\tŋari tolu\nBo\t\t1500\t2500\t1000\tisu woro\n"
    assert spans(read_corpus(write("export.txt", text))) == TURNS


def test_elans_export_repeats_a_sentence_for_each_of_its_words(write):
    text = "Begin Time - ss.msec\tEnd Time - ss.msec\ttx\twords\n"
    text += "0.5\t1.0\tŋari tolu\tŋari\n1.0\t1.5\tŋari tolu\ttolu\n"
    assert spans(read_corpus(write("talk.txt", text))) == NAMELESS[:1]


@pytest.mark.parametrize(
    "text",
    [
        "Begin Time - ss.msec,End Time - ss.msec,Qab,File\n0.5,1.5,ŋari tolu,talk.eaf\n",
        "audio,tier,start,end,text\ntalk.wav,tx,0.5,1.5,ŋari tolu\ntalk.wav,ft,0.5,1.5,a dog\n",
    ],
)
def test_tiers_in_a_table_that_names_its_recording(write, text):
    path = write("export.csv", text)
    assert spans(read_corpus(path)) == spans(read_corpus(path.parent)) == NAMELESS[:1]


def test_lhotse_recordings_with_supervisions(write, tmp_path):
    stereo = RECORDING | {"sources": [{"type": "file", "channels": [0, 1], "source": "talk.wav"}]}
    recordings = write("data/x_recordings_all.jsonl", json.dumps(stereo))
    assert spans(read_corpus(recordings)) == [("talk", 0, None, None)]
    lines = (json.dumps(one | {"channel": n}) for n, one in enumerate(SUPERVISIONS))
    supervisions = tmp_path / "data/x_supervisions_all.jsonl.gz"
    supervisions.write_bytes(gzip.compress("\n".join(lines).encode()))
    for source in (recordings, supervisions, tmp_path / "data"):
        utterances = read_corpus(source)
        assert spans(utterances) == TURNS
        assert [(one.id, one.channel) for one in utterances] == [("u0", 1), ("u1", 2)]


def test_lhotse_times_count_from_the_cut_and_commands_need_leave(write):
    cut = CUT | {"start": 10, "recording": RECORDING, "supervisions": SUPERVISIONS[:1]}
    assert spans(read_corpus(write("cuts.jsonl", json.dumps(cut))))[0][1:3] == (10.5, 11.5)
    piped = json.dumps(cut).replace('"file"', '"command"')
    with pytest.raises(InputError, match=r"cuts\.jsonl:1: .*corpus\.allow_pipes"):
        read_corpus(write("cuts.jsonl", piped))


def test_stm_takes_the_first_alternative(write):
    text = "talk 1 a 0 1 {ŋari/ŋali} { @ / uh } { tolu { isu / su } / tolisu } {laugh}\n"
    assert read_corpus(write("talk.stm", text))[0].text.split() == [
        "ŋari",
        "tolu",
        "isu",
        "{laugh}",
    ]
