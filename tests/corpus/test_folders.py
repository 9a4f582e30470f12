"""Kaldi directories, Babel packs, STM files and folders of clips."""

from xml.etree import ElementTree

import pytest

from earmark.archive.annotations import Label, format_audacity, format_eaf, format_textgrid
from earmark.corpus.account import Account
from earmark.corpus.audio import load_audio
from earmark.corpus.sources import ReadOptions, read_corpus, sets_in
from earmark.errors import InputError
from earmark.listening.files import audio_files
from tests.corpus.samples import SRT, read, spans, textgrid


def test_kaldi_directory_with_segments(write):
    audio = write("corpus/my talk.wav")
    folder = write("data/train/wav.scp", "rec1 corpus/my talk.wav\n").parent
    write("data/train/segments", "u1 rec1 0.5 2\nu2\trec1\t2 -1\nu3 rec9 0 1\n")
    write("data/train/text", "u2 second one\nu1 first\nu1 again\nu4 lost\n")
    write("data/train/utt2spk", "u1 ana\n")
    problems = []
    utterances = read_corpus(folder, problems=problems)
    assert spans(utterances) == [("ana", 0.5, 2, "first"), ("rec1", 2, None, "second one")]
    assert [(one.id, one.recording, one.audio, one.line) for one in utterances] == [
        ("u1", "rec1", audio, 2),
        ("u2", "rec1", audio, 1),
    ]
    places = {(problem.path.name, problem.line) for problem in problems if not problem.fatal}
    assert places == {("text", 3), ("text", 4), ("segments", 3)}


def test_a_pipe_runs_only_after_the_opt_in(write, record, tmp_path):
    audio = record("audio/a.wav", seconds=0.5)
    scp = write("data/wav.scp", "a touch ran && cat audio/a.wav |\nb echo broken >&2; false |\n")
    with pytest.raises(InputError, match=r"wav\.scp:1: .*corpus\.allow_pipes"):
        read_corpus(scp.parent)
    good, bad = read_corpus(scp.parent, ReadOptions(allow_pipes=True))
    assert good.audio == audio
    assert not (tmp_path / "ran").exists()
    assert len(load_audio(good, 8000)) == 4000
    assert (tmp_path / "ran").exists()
    with pytest.raises(InputError, match="gave no audio: broken"):
        load_audio(bad, 8000)


def test_babel_pack(write, tmp_path):
    for side in ("inLine", "outLine"):
        name = f"BABEL_OP1_999_12345_20200101_120000_{side}"
        write(f"conversational/training/audio/{name}.sph")
        write(
            f"conversational/training/transcription/{name}.txt",
            "[0.000]\n<no-speech>\n[1.5]\nhello <breath>\nthere\n[4.25]\n",
        )
    utterances = read_corpus(tmp_path)
    assert spans(utterances) == [
        ("12345_A", 1.5, 4.25, "hello <breath> there"),
        ("12345_B", 1.5, 4.25, "hello <breath> there"),
    ]
    write(f"conversational/eval/audio/{name}.sph")
    assert spans(read_corpus(tmp_path / "conversational/eval")) == [("12345_B", 0, None, None)]


def test_stm(write):
    audio = write("sph/call.1.sph")
    stm = write(
        "stm/all.stm",
        ";; a comment\n"
        "call.1 A ana 0 1.5 <o,f0,female> hello there\n"
        "call.1 A gap 1.5 2 IGNORE_TIME_SEGMENT_IN_SCORING\n"
        "call.1 B bo 2 3 <laugh> yes\n",
    )
    utterances = read_corpus(stm)
    assert spans(utterances) == [("ana", 0, 1.5, "hello there"), ("bo", 2, 3, "<laugh> yes")]
    assert [(one.audio, one.channel) for one in utterances] == [(audio, 1), (audio, 2)]


def test_clips_with_text_beside_them(write, tmp_path):
    for name in ("ana/1.WAV", "ana/1.mp3", "ana/._1.WAV", "bo/1.flac", "bo/2.wav", "README.txt"):
        write(name)
    write("ana/1.txt", "two\r\nlines\r\n", "utf-16")
    write("bo/1.lab", "hello")
    problems = []
    utterances = read_corpus(tmp_path, problems=problems)
    assert [(one.id, one.audio.name, one.speaker, one.text) for one in utterances] == [
        ("ana_1", "1.WAV", "ana", "two lines"),
        ("bo_1", "1.flac", "bo", "hello"),
    ]
    assert [(problem.path.name, problem.fatal) for problem in problems] == [("2.wav", False)]


def test_a_folder_of_audio_alone_is_untranscribed(write, tmp_path):
    write("2019/story.m4a")
    write("song.mp3")
    (tmp_path / "2019/loop").symlink_to(tmp_path)
    assert spans(read_corpus(tmp_path)) == [("song", 0, None, None), ("story", 0, None, None)]


def test_a_missing_corpus_is_named(tmp_path):
    with pytest.raises(InputError, match="nowhere: no such file or folder"):
        read_corpus(tmp_path / "nowhere")


def test_kaldis_fifth_field_counts_channels_from_zero(write):
    folder = write("wav.scp", "r a.wav\n").parent
    write("segments", "u r 0 1 0\nv r 0 1 1\nw r 1 2\n")
    assert [one.channel for one in read_corpus(folder)] == [1, 2, None]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("data/{part}/wav.scp", "{part} /gone/audio/{part}.wav\n"),
        ("{part}.csv", "audio,text\n{part}.wav,isu\n"),
        ("{part}/metadata.csv", "file_name,text\n../audio/{part}.wav,isu\n"),
        ("{part}/{part}.srt", SRT),
    ],
)
def test_a_folder_of_train_dev_and_test(write, tmp_path, name, text):
    parts = ("train", "dev", "test")
    for part in parts:
        write(f"audio/{part}.wav")
        write(name.format(part=part), text.replace("{part}", part))
    utterances, messages, _ = read(tmp_path)
    assert {one.audio.name for one in utterances if one.audio.is_file()} == {
        f"{p}.wav" for p in parts
    }
    assert all(part in messages[0] for part in parts)
    sets = sets_in(tmp_path)
    assert [read(sets[name])[0][0].recording for name in ("train", "dev", "eval")] == list(parts)


def test_parts_that_hold_only_audio_are_not_sets(write, tmp_path):
    write("train/a.wav")
    write("test/b.wav")
    write("metadata.csv", "file_name,text\ntrain/a.wav,isu\ntest/b.wav,woro\n")
    assert sets_in(tmp_path) == {}
    assert [one.text for one in read_corpus(tmp_path)] == ["isu", "woro"]


def test_recordings_are_whatever_the_decoder_opens(write, record, tmp_path, caplog):
    for name in ("tape.001", "TAPE2", "take.dat"):
        record("a.wav").rename(tmp_path / name)
    write("code.ts", "let a = 1\n" * 500, "utf-16")
    write("photo.jpg")
    account = Account()
    names = [one.audio.name for one in read_corpus(tmp_path, account=account)]
    assert (
        names
        == [path.name for path in audio_files([tmp_path])]
        == ["TAPE2", "take.dat", "tape.001"]
    )
    assert [path.name for own in account.passed_over.values() for path in own] == [
        "code.ts",
        "photo.jpg",
    ]
    assert "passed over 2 files that are not audio (1 .ts, 1 .jpg)" in caplog.text


@pytest.mark.parametrize("name", ["talk.docx", "talk.xml", "notes/all.pdf", "x/y/wav.scp"])
def test_transcripts_that_cannot_be_read_are_never_passed_in_silence(write, tmp_path, name):
    write("talk.wav")
    write("README.md")
    assert read(tmp_path)[1] == []
    path = write(name, "<tei/>")
    utterances, (message,), _ = read(tmp_path)
    assert utterances[0].text is None and path.name in message


def test_earmarks_own_output_is_not_a_transcript(write, tmp_path):
    audio = write("talk.wav")
    hits = {"isu": [Label(0, 1, "isu (0.93)"), Label(2, 3, "isu (right)")]}
    write("talk.hits.txt", format_audacity(hits["isu"]))
    write("found/talk.TextGrid", format_textgrid(hits, 9))
    lines = {"text": [Label(0, 2, "isu woro")], "words": [Label(0, 1, "isu"), Label(1, 2, "woro")]}
    write("drafts/talk.TextGrid", format_textgrid(lines, 9))
    write("talk.eaf", draft := format_eaf(lines, audio, tmp_path))
    utterances, (message,), _ = read(tmp_path)
    assert utterances[0].text is None and "Earmark's own output" in message
    with pytest.raises(InputError, match="search hits"):
        read_corpus(tmp_path / "talk.hits.txt")
    write("talk.eaf", draft.replace("isu woro", "isu wolo"))
    assert spans(read_corpus(tmp_path)) == [("talk", 0, 2, "isu wolo")]


def test_one_transcript_is_read_for_each_recording(write, tmp_path):
    for name in ("a.wav", "b.wav"):
        write(name)
    write("a.TextGrid", textgrid({"tx": [(0, 1, "isu")]}))
    write("b.txt", "woro")
    for name in ("a.en.srt", "a.txt", "b.srt"):
        write(name, SRT)
    assert spans(read_corpus(tmp_path)) == [("a", 0, 1, "isu"), ("b", 0, None, "woro")]


def test_elan_is_given_paths_that_it_can_follow(write, tmp_path):
    audio = write("my tapes/é & 100%.wav")
    text = format_eaf({"tx": [Label(0, 1, "isu")]}, audio, tmp_path / "out")
    medium = ElementTree.fromstring(text).find("HEADER/MEDIA_DESCRIPTOR")
    assert medium.get("MEDIA_URL") == "file:///" + audio.as_posix().lstrip("/")
    assert medium.get("RELATIVE_MEDIA_URL") == "../my tapes/é & 100%.wav"
    assert read_corpus(write("out/x.eaf", text))[0].audio == audio
