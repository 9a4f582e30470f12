"""Marks, corrections and names: what they change, and the corpus that they make."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.special import expit, logit

from earmark import Example, InputError
from earmark.archive.feedback import Calibration
from earmark.archive.lines import Line
from earmark.archive.teaching import worth_correcting
from earmark.archive.verdicts import Mark
from earmark.corpus.sources import read_corpus
from earmark.vocabulary.base import Word
from tests.archive.samples import command


def marks(raw, right):
    verdicts = np.where(right, "right", "wrong")
    return [
        Mark("", "", "", 0, 1, v, raw_probability=p) for p, v in zip(raw, verdicts, strict=True)
    ]


def test_calibration_recovers_how_probabilities_are_off():
    chance = np.random.default_rng(0)
    log_odds = chance.normal(0, 2, 5000)
    right = chance.random(5000) < expit(0.5 * log_odds - 1)
    assert Calibration.learn(marks(expit(log_odds), right))[:2] == pytest.approx(
        (0.5, -1), abs=0.08
    )
    top = log_odds > 0
    kinder = Calibration.learn(marks(expit(log_odds[top]), chance.random(top.sum()) < 0.9))
    assert kinder.change(np.array([0.6])) > 1 and kinder.change(np.array([0.001])) < 0.01
    assert Calibration.learn(marks(expit(log_odds), np.ones(5000, bool))) == Calibration()


def test_marks_of_other_keywords_recalibrate(sample, own_archive):
    before = own_archive.search(sample.common_word)
    others = [w.word for w in own_archive.words() if w.word != sample.common_word][:12]
    for number, word in enumerate(others):
        own_archive.mark(own_archive.search(word)[0], "wrong" if number % 3 else "right")
    after = own_archive.search(sample.common_word)
    assert [hit.raw_probability for hit in after] == [hit.probability for hit in before]
    assert 1 - after[0].probability > 3 * max(1e-4, 1 - before[0].probability)


@pytest.mark.parametrize(("verdict", "sign"), [("right", 1), ("wrong", -1)])
def test_a_mark_moves_the_hits_that_sound_like_it(sample, own_archive, verdict, sign):
    word, first = sample.common_word, own_archive.search(sample.common_word)[0]

    def search():
        return own_archive.search_examples({"it": [Example(first.audio, first.start, first.end)]})[
            0
        ].hits

    hits = search()
    assert hits[1].heard == word
    own_archive.mark(hits[1], verdict)
    marked = search()
    assert marked[1] == replace(hits[1], verdict=verdict)
    changes = [
        (h.heard, sign * (logit(h.probability) - logit(h.raw_probability))) for h in marked[2:]
    ]
    alike, others = ([c for heard, c in changes if (heard == word) == same] for same in (1, 0))
    assert np.mean(alike) > max(1, np.mean(others) + 1)


def test_a_correction_is_what_is_searched_listed_and_shown(sample, own_archive):
    archive, hit = own_archive, own_archive.search(sample.common_word)[0]
    lines, found = archive.lines(hit.file), len(archive.search(sample.common_word))
    line = next(line for line in lines if line.start <= hit.start < line.end)
    archive.correct(hit.file, line.start, line.end, text := "Zuzu,  lala!")
    now = archive.lines(hit.audio)
    assert [one.text for one in now if one.corrected] == [" ".join(text.split())]
    assert [one for one in now if not one.corrected] == [one for one in lines if one != line]
    assert all(a.end <= b.start for a, b in pairwise(now))
    assert len(archive.search(sample.common_word)) < found
    for query in ("zuzu lala", "zu*"):
        best = archive.search(query)[0]
        assert best.probability == 1 and line.start <= best.start < best.end <= line.end
    assert ("zuzu", 1, True) in archive.words() and now[lines.index(line)] not in archive.suggest(
        99
    )

    with pytest.raises(InputError, match="cuts into"):
        archive.correct(hit.file, line.start + 0.5, line.end, "half")
    archive.correct(hit.file, line.start, line.end, None)
    assert archive.lines(hit.file) == lines


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((3, 2, "a"), "must start"), ((1, 2, "a", 2), "channel"), ((1, 2, "\0"), r"U\+0000")],
)
def test_a_bad_correction_is_refused(own_archive, arguments, cause):
    with pytest.raises(InputError, match=cause):
        own_archive.correct(own_archive.contents()[0].file, *arguments)
    assert not (own_archive.folder / "corrections.json").exists()


def test_the_commands_go_from_hits_to_a_corpus(sample, own_archive, tmp_path):
    index, word = own_archive.folder, sample.common_word
    inside, *others = hits = own_archive.search(word)
    line = next(
        one for one in own_archive.lines(inside.file) if one.start <= inside.start < one.end
    )
    apart = next(hit for hit in others if not line.start <= hit.start < line.end)
    for keyword, hit in ((word, inside), (word, apart), (f"{word[:3]}*", hits[1])):
        command("mark", index, keyword, hit.file, hit.start, "right")
    command("correct", index, line.file, "--line", line.start, line.end, f"={word}, again")
    command("correct", index, line.file, "--speaker", line.speaker, "Ana María")
    assert {hit.file for hit in own_archive.search(word, speaker="Ana María")} == {line.file}
    assert f"Ana María\t\tYES\t'={word}, again" in command("show", index, line.file).stdout
    assert " Ana_María " in command("show", index, line.file, "--format=rttm").stdout

    done = command("export", index, "-o", path := tmp_path / "corrections.tsv")
    assert "1 lines and 1 hits" in done.stdout
    assert "1 hits of patterns" in done.stderr and "1 hits within" in done.stderr
    read = {one.text: one for one in read_corpus(path)}
    own = read[f"{word} again"]
    assert (own.audio, own.start, own.end, own.speaker) == (
        inside.audio,
        line.start,
        line.end,
        "Ana_María",
    )
    assert read[word].start == pytest.approx(apart.start, abs=0.05)
    with pytest.raises(InputError, match="exists already"):
        command("export", index, "-o", path)


def test_doubtful_and_new_words_are_offered_first_and_once():
    def line(text, confidence):
        words = [Word(word, 0, 1, confidence) for word in text.split()]
        return Line(text, "", None, 0, 2, "S1", text, False, words)

    lines = [line("a b", 0.99), line("x y", 0.5), line("y x", 0.5), line("a c", 0.4)]
    chosen = worth_correcting(lines, {"a", "b", "c"}, 2)
    assert [one.text for one in chosen] == ["x y", "a c"]
