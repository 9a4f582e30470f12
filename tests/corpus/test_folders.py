"""Kaldi directories, Babel packs, STM files and folders of clips."""

import pytest

from earmark.corpus.audio import load_audio
from earmark.corpus.sources import ReadOptions, read_corpus
from earmark.errors import InputError


def spans(utterances):
    return [(one.speaker, one.start, one.end, one.text) for one in utterances]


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
