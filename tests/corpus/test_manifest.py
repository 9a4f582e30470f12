import json
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest

from earmark.corpus.sources import read_corpus
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError

TSV = "audio\tspeaker\ttext\nclips/é.wav\tAna María\tsí, claro\nclips/b.wav\tBo\tno\n"


@pytest.mark.parametrize(
    "text",
    [
        TSV,
        TSV.replace("\n", "\r\n\r\n"),
        TSV.replace("\t", " ; "),
        TSV.replace("\t", "|"),
        TSV.replace("/", "\\"),
        "Recordings of 2019\t\t\n\n" + TSV + "\t\t\n",
        unicodedata.normalize("NFD", TSV).replace("i\u0301,", "í,"),
        'sep=,\nSentence,Speaker ID,File Name\n"sí, claro",Ana María,é.wav\nno,Bo,b\n',
        "client_id\tpath\tsentence\tage\nAna María\té.wav\tsí, claro\t\nBo\tb.wav\tno\n",
        '{"audio_filepath": "clips/é.wav", "text": "sí, claro", "speaker": "Ana María"}\n\n'
        '{"audio": {"path": "clips/b.wav"}, "duration": 2, "text": "no", "speaker": "Bo"}\n',
    ],
)
def test_every_layout_gives_the_same_utterances(write, text):
    first, second = write("clips/é.wav"), write("clips/b.wav")
    utterances = read_corpus(write("corpus.txt", text))
    assert [(one.id, one.audio, one.speaker, one.text, one.end) for one in utterances] == [
        ("é", first, "Ana_María", "sí, claro", None),
        ("b", second, "Bo", "no", None),
    ]


def test_quotation_marks_never_swallow_rows(write):
    rows = 'audio\ttext\na.wav\t"He left\nb.wav\tand so on"\nc.wav\t"No," she said\n'
    texts = [one.text for one in read_corpus(write("m.tsv", rows))]
    assert texts == ['"He left', 'and so on"', '"No," she said']


def test_a_quoted_cell_may_span_lines(write):
    utterances = read_corpus(write("m.csv", 'audio,text\na.wav,"one,\n""two"""\nb.wav,three\n'))
    assert [(one.text, one.line) for one in utterances] == [('one,\n"two"', 2), ("three", 4)]


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("start;end", "61.5;63"),
        ("Start (s);End (s)", "61,5;63,0"),
        ("Begin Time;End Time", "00:01:01.500;1:03"),
        ("start_ms;end_ms", "61500;63000"),
        ("offset;duration", "61.5;1.5"),
    ],
)
def test_times(write, columns, cells):
    (one,) = read_corpus(write("m.csv", f"audio;{columns}\ntalk.wav;{cells}\n"))
    assert (one.id, one.start, one.end, one.text) == ("talk-0006150-0006300", 61.5, 63, None)


def test_names_are_unique_and_speakers_default_to_recordings(write):
    rows = "audio,channel\nx/a.wav,\ny/a.wav,\ny/a.mp3,\nx_a.wav,\nmy call.wav,A\nmy call.wav,2\n"
    utterances = read_corpus(write("m.csv", rows))
    names = ["x_a_", "y_a_wav", "y_a_mp3", "x_a", "my_call-ch1", "my_call-ch2"]
    assert [one.id for one in utterances] == [one.speaker for one in utterances] == names
    assert [(one.recording, one.channel) for one in utterances[4:]] == [
        ("my_call", 1),
        ("my_call", 2),
    ]


def test_all_bad_rows_are_listed_at_once(write):
    good = "".join(f"{number}.wav,0,1,ok\n" for number in range(30))
    bad = "a.wav,soon,2,x\nb.wav,3,2,x\n,0,1,x\nc.wav,0,1,yes, no\n0.wav,0,1,again\nd.wav,,1,x\n"
    path = write("m.csv", "audio,start,end,text\n" + bad + good)
    problems = []
    assert len(read_corpus(path, problems=problems)) == 30
    causes = {problem.line: problem.cause for problem in problems if not problem.fatal}
    assert len(problems) == len(causes) == 6
    assert "'soon' is not a time" in causes[2]
    assert "not after the start" in causes[3]
    assert "no audio file" in causes[4]
    assert "put quotes" in causes[5]
    assert "duplicate id 0-0000000-0000100" in causes[8]
    assert "no start" in causes[7]
    with pytest.raises(InputError, match=r"m\.csv:2: 'soon'"):
        read_corpus(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("audio\ttext\n", "no usable utterances"),
        ("a.wav\thello\n", "no column is named audio"),
        ("audio,start\na.wav,0\nb.wav,x\nc.wav,x\nd.wav,x\n", "too much is unreadable"),
    ],
)
def test_an_unusable_manifest_is_fatal(write, text, cause):
    problems = []
    read_corpus(write("m.tsv", text), problems=problems)
    assert problems[-1].fatal
    assert cause in problems[-1].cause


def test_a_misnamed_text_column_is_pointed_out(write):
    problems = []
    read_corpus(write("m.tsv", "audio\ttekst\na.wav\thello\n"), problems=problems)
    assert "'tekst' is not read" in str(problems[0])


def test_a_folder_stands_for_its_only_manifest(write, tmp_path):
    write("speakers.csv", "name,age\nBo,40\n")
    write("metadata.csv", "file_name,transcription\na.wav,hello\n")
    assert read_corpus(tmp_path)[0].text == "hello"
    write("dev.tsv", TSV)
    with pytest.raises(InputError, match=r"several manifests \(dev.tsv, metadata.csv\)"):
        read_corpus(tmp_path)


def test_records_survive_json(write):
    for one in read_corpus(write("m.csv", "audio,text,end\na.wav,hi,2\nb.wav,,\n")):
        assert Utterance.from_record(json.loads(json.dumps(one.to_record()))) == one


def test_reading_a_manifest_imports_nothing_heavy(write):
    script = (
        "import sys, pathlib, earmark.corpus.text, earmark.corpus.split, earmark.corpus.sources\n"
        "earmark.corpus.sources.read_corpus(pathlib.Path(sys.argv[1]))\n"
        "assert not {'numpy', 'pandas', 'soundfile', 'av'} & set(sys.modules)"
    )
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-c", script, write("m.tsv", TSV)], cwd=root, check=True)


def test_real_common_voice(shared):
    utterances = read_corpus(shared / "field/commonvoice")
    assert len(utterances) == 12
    assert all(one.audio.is_file() and one.text for one in utterances)
