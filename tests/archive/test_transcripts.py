import shutil

import pytest

from earmark import InputError, transcribe
from earmark.archive.annotations import Label, format_srt
from earmark.corpus.sources import read_corpus
from tests.archive.samples import AWKWARD


def test_every_format_is_written_and_nobodys_transcript_replaced(earmark, sample, model, tmp_path):
    audio = sample.recordings / f"{AWKWARD}.wav"
    shutil.copy(audio, tmp_path / "talk.wav")
    (tmp_path / "talk.txt").write_text("my own work")
    forms = [f"--format={form}" for form in ("text", "ctm", "srt", "textgrid", "eaf")]
    done = earmark("transcribe", model, tmp_path / "talk.wav", *forms, "-o", tmp_path, "--cores=1")
    assert (tmp_path / "talk.txt").read_text() == "my own work" and "--overwrite" in done.stderr

    rows = [line.split() for line in (tmp_path / "talk.ctm").read_text("utf-8").splitlines()]
    said = [one for one in sample.said if one.audio == audio]
    right = [
        any(row[4] == one.word and abs(float(row[2]) - one.start) < 0.15 for row in rows)
        for one in said
    ]
    assert sum(right) > 0.6 * len(said)
    lines = (tmp_path / "talk.srt").read_text("utf-8").splitlines()[2::4]
    assert " ".join(lines).split() == [row[4] for row in rows]
    for name in ("talk.eaf", "talk.TextGrid"):
        assert set(lines) <= {one.text for one in read_corpus(tmp_path / name)}


def test_an_unreadable_file_raises_only_after_the_others(sample, model, tmp_path):
    (broken := tmp_path / "broken.wav").write_text("not audio")
    transcripts = transcribe(model, [broken, sample.recordings / f"{AWKWARD}.wav"], cores=1)
    assert next(transcripts).words
    with pytest.raises(InputError, match=r"broken\.wav"):
        next(transcripts)


def test_subtitle_times_carry_and_never_overlap():
    text = format_srt([Label(3599.9996, 3601, "a"), Label(3600.5, 3602.25, "b")])
    assert text.splitlines()[1::4] == [
        "01:00:00,000 --> 01:00:01,000",
        "01:00:01,000 --> 01:00:02,250",
    ]
