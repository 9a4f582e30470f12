"""Scoring by segments. The figures are those that KWSEval 3.5.0 gives with `-g`."""

import json
import random

import pytest
from click.testing import CliRunner

from earmark.cli.score import command
from earmark.errors import InputError
from earmark.nist.ecf import Excerpt, write_ecf
from earmark.nist.kwlist import Keyword, KeywordList, write_kwlist
from earmark.nist.kwslist import write_kwslist
from earmark.search.hits import make_hits

KEYWORDS = {"one": "sun", "two": "rain", "both": "sun rain", "rare": "fog hail", "never": "snow"}
FILES = {"ecf": "ecf.xml", "rttm": "rttm", "kwlist": "kwlist.xml", "kwslist": "kwslist.xml"}


def write_conversations(folder, seed):
    """Turns that overlap, touch and run past their excerpts, and hits near words and anywhere."""
    chance, rows, hits = random.Random(seed), [], []
    for file in "ab":
        time, free = 0.0, dict.fromkeys("xyz", 0.0)
        while time < 200:
            speaker, count = chance.choice("xyz"), chance.randint(1, 5)
            start = max(free[speaker], time + chance.choice([-1, -0.5, 0, 0, 0.25, 2]))
            rows.append(f"SPEAKER {file} 1 {start} {count / 2} <NA> <NA> {speaker} <NA>")
            for n in range(count):
                word, at = chance.choice(["sun", "rain", "fog", "hail", "a", "the"]), start + n / 2
                rows.append(f"LEXEME {file} 1 {at} 0.5 {word} lex {speaker} <NA>")
                for kwid, text in KEYWORDS.items():
                    if chance.random() < (0.8 if text.startswith(word) else 0.03):
                        score = chance.uniform(0, 0.7) + 0.3 * (text == word)
                        hits.append((kwid, file, 1, at + chance.choice([0, 0, 0.3]), 0.42, score))
            time = free[speaker] = start + count / 2
    excerpts = [Excerpt("a", 1, 0, 90), Excerpt("a", 1, 100.2, 150), Excerpt("b", 1, 7.1, 150)]
    write_ecf(folder / FILES["ecf"], excerpts, "x")
    (folder / FILES["rttm"]).write_text("\n".join(rows) + "\n")
    keywords = [Keyword(kwid, text, {}) for kwid, text in KEYWORDS.items()]
    write_kwlist(folder / FILES["kwlist"], KeywordList(keywords, "x"))
    decided = make_hits(hits).assign(decision=lambda table: table["score"] > 0.6)
    about = {"kwlist_filename": "k", "language": "x", "system_id": "s"}
    write_kwslist(folder / FILES["kwslist"], decided, KEYWORDS, **about)


def score(folder):
    files = [f"--{option}={folder / name}" for option, name in FILES.items()]
    return CliRunner().invoke(command, [*files, "--segments", "--json"], catch_exceptions=False)


@pytest.mark.parametrize(
    ("seed", "counts", "atwv", "mtwv"),
    [
        (0, [223, 157, 72, 31], -41.0315, 0.05),
        (1, [202, 162, 81, 26], -38.3602, 0.0768),
        (2, [225, 140, 62, 20], -24.6117, 0.0208),
    ],
)
def test_random_conversations_score_as_in_kwseval(tmp_path, seed, counts, atwv, mtwv):
    write_conversations(tmp_path, seed)
    ours = json.loads(score(tmp_path).stdout)
    assert [ours[key] for key in ("trials", "references", "correct", "false_alarms")] == counts
    assert (round(ours["atwv"], 4), round(ours["mtwv"], 4)) == (atwv, mtwv)


def test_segments_need_speakers_turns(tmp_path):
    write_conversations(tmp_path, 0)
    rttm = tmp_path / FILES["rttm"]
    rttm.write_text(rttm.read_text().replace("SPEAKER", "NON-LEX"))
    with pytest.raises(InputError, match="no SPEAKER rows"):
        score(tmp_path)
