"""`earmark convert`, and what `init` and `check` show."""

import csv
import wave

import numpy as np
import pytest
from click.testing import CliRunner

from earmark.cli.main import earmark
from earmark.corpus.sources import read_corpus
from earmark.corpus.text import Normaliser
from earmark.nist.kwlist import read_keywords
from earmark.workflow.config import load_config
from tests.corpus.samples import ENGLISH, SPEECH, TWO_TURNS, textgrid, timed


def run(*arguments, status=0):
    done = CliRunner().invoke(earmark, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output


def rows(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def as_trained(source):
    def words(text):
        return None if text is None else Normaliser().words(text)

    return [
        (u.id, u.recording, u.speaker, u.audio, u.start, u.end, u.channel, words(u.text))
        for u in read_corpus(source)
    ]


@pytest.mark.parametrize(
    "files",
    [
        {"talk.exb": TWO_TURNS["talk.exb"]},
        {"cuts.jsonl": TWO_TURNS["cuts.jsonl"]},
        {"wav.scp": "r talk.wav\n", "text": "r Isu, [laugh]!\n", "utt2spk": "r =SUM(1)\n"},
        {
            "wav.scp": "r talk.wav\n",
            "segments": "u r 0.123456789 -1 1\n-v r 0 1 0\n",
            "text": "u ...",
        },
        {"m.csv": 'audio,speaker,text\n"a, ""b"".wav",\'=x,isu\nx/talk.wav,,woro\ntalk.wav,,\n'},
        {"more/talk.mp3": "", "=1.wav": ""},
    ],
)
@pytest.mark.parametrize("output", ["in/out.tsv", "elsewhere/out.tsv"])
def test_the_manifest_reads_back_as_the_source(write, tmp_path, files, output):
    for name, text in {"talk.wav": "", **files}.items():
        write(f"in/{name}", text)
    expected = as_trained(tmp_path / "in")
    run("convert", tmp_path / "in", "-o", tmp_path / output)
    assert as_trained(tmp_path / output) == expected
    written = rows(tmp_path / output)
    assert list(written[0])[:6] == ["audio", "speaker", "start", "end", "channel", "text"]
    assert not any(cell.startswith(tuple("=+-@")) for row in written for cell in row.values())


def test_clips_are_mono_and_sixteen_bit(write, record, tmp_path):
    record("talk.wav", samples=np.tile([0.5, -0.25], (16000, 1)))
    source = write(
        "m.csv", "audio,start,end,channel,id\ntalk.wav,0,1,2,../a\ntalk.wav,1,1.5,,../A\n"
    )
    run("convert", source, "-o", tmp_path / "out.tsv", "--clips", tmp_path / "cut")
    found = []
    for row in rows(tmp_path / "out.tsv"):
        assert (tmp_path / row["clip"]).parent == tmp_path / "cut"
        with wave.open(str(tmp_path / row["clip"])) as clip:
            assert clip.getparams()[:3] == (1, 2, 8000)
            found.append((clip.getnframes(), np.frombuffer(clip.readframes(1), "<i2")[0]))
    assert found == [(8000, -8192), (4000, 4096)]


def test_nothing_that_is_read_is_replaced(write, record, tmp_path):
    before = (audio := record("a.wav")).read_bytes()
    source = write("m.tsv", text := "audio\ttext\na.wav\tIsu!\n")
    assert "choose another" in run("convert", tmp_path, "-o", source, status=1)
    assert "would replace" in run(
        "convert", source, "-o", tmp_path / "o", "--clips", tmp_path, status=1
    )
    assert (source.read_text(), audio.read_bytes()) == (text, before)


def test_a_colon_in_words_is_reported_and_can_be_kept(write, tmp_path):
    write("a.wav")
    source, output = write("m.csv", "audio,text\na.wav,Ŋa:ri tolu·.\n"), tmp_path / "out.tsv"
    said = run("convert", source, "-o", output)
    assert 'keep: ":"' in said and 'keep: "·"' in said and "--keep" in said
    assert "warning" not in run("convert", source, "-o", output, "--keep", ":·")
    run("convert", "--keywords", write("k.txt", "Ŋa:ri"), "-o", tmp_path / "k.xml", "--keep", ":")
    assert rows(output)[0]["text"] == "ŋa:ri tolu·"
    assert read_keywords(tmp_path / "k.xml").keywords[0].text == "ŋa:ri"


def test_keywords_lose_their_glosses_with_a_warning(write, tmp_path):
    listed = write("k.csv", "Isu woro;go\ntolu;dog\n")
    said = run("convert", "--keywords", listed, "-o", tmp_path / "k.xml")
    assert f"warning: {listed}:1: the keywords are read from column 1" in said
    assert [one.text for one in read_keywords(tmp_path / "k.xml").keywords] == ["isu woro", "tolu"]


def test_an_unreadable_source_writes_nothing(write, tmp_path):
    said = run("convert", write("a.eaf", "<a>"), "-o", tmp_path / "out.tsv", status=1)
    assert said.startswith("error: ") and "a.eaf:1:" in said
    assert not (tmp_path / "out.tsv").exists()


def test_init_stores_its_flags_and_divides_a_folder(write, tmp_path):
    for part in ("train", "dev", "test"):
        write(f"c/{part}.csv", f"audio,Qab\n{part}.wav,is:u\n")
    flags = ("--column", "text=Qab", "--tier", 'a "b"', "--tier", "c*", "--encoding", "cp1252")
    said = run("init", tmp_path / "run", "--train", tmp_path / "c", *flags, "--keep", ":#")
    config = load_config([tmp_path / "run/config.yaml"])
    corpus = config["corpus"]
    assert (corpus["columns"], corpus["tiers"]) == ({"text": "Qab"}, ['a "b"', "c*"])
    assert (corpus["encoding"], config["text"]["keep"]) == ("cp1252", ":#")
    assert corpus["eval"] == str(tmp_path / "c/test.csv")
    assert "eval: 1 utterance, 1 speaker, 1 word" in said and "'Qab' as text" in said


def test_check_shows_what_was_read_and_groups_problems(write, record, tmp_path):
    record("c/talk.wav", seconds=9)
    speech = timed([f"{text}, a=b." for text in SPEECH])
    write("c/talk.TextGrid", textgrid({"tx": speech, "ft": timed(ENGLISH)}))
    for number in range(9):
        write(f"c/other {number}.wav")
    run("init", tmp_path / "run", "--train", tmp_path / "c", "--dev", tmp_path / "c")
    said = run("check", tmp_path / "run", status=1)
    for line in (
        "train: 8 utterances, 1 speaker, 0.00 hours (0.1 minutes), 40 words",
        "(9 different); read as TextGrid",
        f"taken: tier 'tx' as speech, since its name is a transcript's: \"{SPEECH[4]}",
        "left out: tier 'ft', since its name suggests a translation: \"she said",
        "character ',' (U+002C COMMA): removed 8 times",
        "character '=' (U+003D EQUALS SIGN): split words 8 times",
        "and 6 more like this; --all lists them",
        "\nerror: train has 6 s",
    ):
        assert line in said
    assert said.count("so it counts as untranscribed") == said.count("so it is left out") == 3
    assert run("check", tmp_path / "run", "--all", status=1).count("so it is left out") == 9
