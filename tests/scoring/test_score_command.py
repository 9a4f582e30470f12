import json
import re

import pytest
from click.testing import CliRunner

from earmark.cli.score import command
from earmark.errors import InputError
from earmark.nist.ecf import Excerpt, write_ecf
from earmark.nist.kwslist import write_kwslist
from earmark.nist.rttm import Lexeme, write_rttm
from earmark.search.hits import make_hits


def score(ecf, rttm, kwlist, kwslist, *flags):
    files = [f"--ecf={ecf}", f"--rttm={rttm}", f"--kwlist={kwlist}", f"--kwslist={kwslist}"]
    return CliRunner().invoke(command, [*files, *flags], catch_exceptions=False)


def scores(*arguments):
    return json.loads(score(*arguments, "--json").stdout)


def assert_agrees_with_kwseval(ours, report):
    row = re.search(r"^\|\s+Occurrence \|(.*)", report.read_text(encoding="utf-8"), re.MULTILINE)
    cells = [cell.strip() for cell in row[1].split("|")]
    counts = {"keywords": 0, "references": 1, "correct": 4, "false_alarms": 6, "misses": 7}
    assert {key: ours[key] for key in counts} == {key: int(cells[n]) for key, n in counts.items()}
    assert (f"{ours['atwv']:.4f}", f"{ours['mtwv']:.4f}") == (cells[10], cells[14])


@pytest.mark.parametrize("system", ["mboshi-sat", "mboshi-dnn", "sanskrit-sat", "sanskrit-sgmm"])
def test_kaldi_systems_score_as_in_kwseval(shared, system):
    corpus, results = shared / "corpora" / system.partition("-")[0], shared / "kaldi" / "results"
    truth = [corpus / f"eval.{kind}" for kind in ("ecf.xml", "rttm", "kwlist.xml")]
    ours = scores(*truth, results / f"{system}.kwslist.xml")
    assert_agrees_with_kwseval(ours, results / f"{system}.kwseval.txt")


def nist_case(shared, ecf, name):
    others = [f"{name}.{kind}" for kind in ("rttm", "kwlist.xml", "kwslist.xml")]
    return [shared / "nist" / file for file in (f"{ecf}.ecf.xml", *others)]


@pytest.mark.parametrize(
    ("ecf", "name", "report", "flags"),
    [
        ("test5.short", "test5", "6a", ""),
        ("test8", "test8.cantonese", "7a", ""),
        ("test8", "test8.cantonese", "7b", "--split-characters"),
        ("test8", "test8.cantonese", "7c", "--split-characters --keep-ascii"),
        ("test8", "test8.cantonese", "7d", "--split-characters --drop-hyphens"),
        ("test8", "test8.cantonese", "7e", "--split-characters --drop-hyphens --keep-ascii"),
    ],
)
def test_nists_own_cases(shared, ecf, name, report, flags):
    ours = scores(*nist_case(shared, ecf, name), *flags.split())
    assert_agrees_with_kwseval(ours, shared / "nist" / f"res_test{report}.txt")


@pytest.mark.parametrize(
    ("ecf", "name", "expected"),
    [("test5", "test5", (-36.6813, 0.2)), ("test3.scoring", "test3", (0.1811, 0.263))],
)
def test_nists_cases_with_many_recordings(shared, ecf, name, expected):
    ours = scores(*nist_case(shared, ecf, name))
    assert (round(ours["atwv"], 4), round(ours["mtwv"], 4)) == expected


@pytest.fixture
def files(tmp_path):
    ecf, rttm, kwlist, kwslist = paths = [tmp_path / name for name in "erks"]
    write_ecf(ecf, [Excerpt("a.1", 1, 0, 10000)], "x")
    write_rttm(rttm, [Lexeme("a.1", 1, 5, 1, "Rain"), Lexeme("a.1", 1, 9, 1, "snow")])
    kwlist.write_text("rain\nsnow\n")
    hits = make_hits(("KW-0001", file, 1, 5, 1, 0.9) for file in ("a.1", "b")).assign(decision=True)
    unknown = {"KW-0001": 0, "KW-0002": 1}
    write_kwslist(
        kwslist, hits, unknown, kwlist_filename="k", language="x", system_id="s", oov_counts=unknown
    )
    return paths


def test_table_note_and_keyword_file(files, tmp_path):
    result = score(*files, f"--per-keyword={tmp_path / 'table.tsv'}")
    assert result.stdout.splitlines()[1].split() == ["ATWV", "0.5000", "1.0000", "0.0000"]
    assert "1 of 2 hits lie outside the ECF" in result.stderr
    assert "KW-0002\tsnow\t1\t0\t0\t1\t" in (tmp_path / "table.tsv").read_text(encoding="utf-8")


def test_an_rttm_of_other_recordings_is_refused(files):
    write_rttm(files[1], [Lexeme("elsewhere", 1, 5, 1, "rain")])
    with pytest.raises(InputError, match="elsewhere"):
        score(*files)
