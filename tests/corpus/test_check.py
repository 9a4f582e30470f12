from dataclasses import replace

import numpy as np
import pytest

from earmark.corpus.check import check_corpus
from earmark.corpus.sources import read_corpus
from earmark.corpus.text import Normaliser


@pytest.fixture
def corpus(write, record):
    """A manifest of the given rows (from line 2), then 80 good seconds in 40 utterances."""
    record("long.wav", seconds=80)
    good = [f"long.wav\t{2 * n}\t{2 * n + 2}\tsome perfectly ordinary words" for n in range(40)]

    def corpus(*rows):
        return read_corpus(write("m.tsv", "\n".join(["audio\tstart\tend\ttext", *rows, *good])))

    return corpus


def test_a_small_clean_corpus_gets_only_a_warning(corpus):
    (warning,) = check_corpus("train", corpus(), Normaliser())
    assert not warning.fatal
    assert "only 1.3 minutes" in str(warning)
    assert check_corpus("dev", corpus(), Normaliser()) == []


def test_every_bad_utterance_is_listed_with_its_line(corpus, write, record, tmp_path):
    write("broken.wav", "not audio at all")
    record("silent.wav", samples=np.zeros(8000))
    record("tiny.wav", seconds=0.02)
    rows = {
        "missing.wav\t\t\thi": "missing.wav: the audio file is missing",
        "broken.wav\t\t\thi": "broken.wav: the file is damaged",
        "silent.wav\t\t\thi": "silent.wav: the audio is silent",
        "tiny.wav\t\t\thi": "lasts only 0.02 s",
        "long.wav\t79\t85\thi": "past the end of the audio at 80.00 s",
        "long.wav\t0\t0.5\t" + "word " * 10: "too long for its audio: 40 letters in 0.50 s",
        "long.wav\t0\t1\t...": "no words",
        "long.wav\t0\t1.5\t": "no transcript",
    }
    utterances = corpus(*rows)
    *problems, _little_data = check_corpus("train", utterances, Normaliser())
    for line, (problem, cause) in enumerate(zip(problems, rows.values(), strict=True), 2):
        assert str(problem).startswith(f"{tmp_path / 'm.tsv'}:{line}: ")
        assert cause in problem.cause
        assert (problem.fatal, problem.utterance) == (False, utterances[line - 2].id)


def test_text_never_removes_audio_from_a_searched_set(corpus):
    utterances = corpus("long.wav\t0\t0.5\t" + "word " * 10, "long.wav\t0\t1\t")
    problems = check_corpus("eval", utterances, Normaliser())
    assert [(problem.line, problem.utterance) for problem in problems] == [(2, None), (3, None)]


def test_odd_characters_are_named_once(corpus):
    texts = ["in 1984", "5 more", "c\u0430t", "for €", "l’eau, ma˧ [noise]"]
    utterances = corpus(*(f"long.wav\t{n}\t{n + 1}\t{text}" for n, text in enumerate(texts)))
    digits, letter, symbol = check_corpus("dev", utterances, Normaliser(), listen=False)
    assert [problem.line for problem in (digits, letter, symbol)] == [2, 4, 5]
    assert digits.cause.endswith("spell numbers out (also line 3)")
    assert "U+0430 CYRILLIC SMALL LETTER A" in letter.cause
    assert "U+20AC EURO SIGN" in symbol.cause


def test_what_is_fatal(corpus, tmp_path):
    def fatal(utterances):
        problems = check_corpus("train", utterances, Normaliser())
        return " ".join(problem.cause for problem in problems if problem.fatal)

    utterances = corpus()
    moved = [replace(one, audio=tmp_path / "gone.wav") for one in utterances[:20]]
    assert "20 of the 40 utterances" in fatal(moved + utterances[20:])
    assert "10 s of transcribed speech" in fatal(utterances[:5])
    assert "no transcribed speech" in fatal([replace(one, text=None) for one in utterances])
