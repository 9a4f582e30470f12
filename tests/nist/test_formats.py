import gzip

import pytest
import xmlschema

from earmark.errors import InputError
from earmark.nist.ctm import TimedWord, write_ctm
from earmark.nist.ecf import Excerpt, count_trials, read_ecf, write_ecf
from earmark.nist.kwlist import Keyword, KeywordList, read_keywords, write_kwlist
from earmark.nist.kwslist import read_kwslist, read_submission, write_kwslist
from earmark.nist.rttm import Lexeme, read_rttm, write_rttm
from earmark.search.hits import make_hits

RECORDINGS = ["007", "a&b", "day.2.take", "old.sph", "příběh"]
KEYWORDS = KeywordList(
    [Keyword('a"1', "r&b <hes>", {"OOV": "1"}), Keyword("NA", "שלום"), Keyword("3", "007")],
    "a & b",
    lowercase=True,
)
EXCERPTS = [Excerpt(file, 2, 0.0001, 12.5, "cts") for file in RECORDINGS]
HITS = make_hits(("NA", file, 2, 0.0001, 0.25, 1e-07) for file in RECORDINGS).assign(decision=True)


def save_hits(path, hits):
    kwids = [keyword.kwid for keyword in KEYWORDS.keywords]
    names = {"kwlist_filename": "k.xml", "language": "<x>", "system_id": "s"}
    write_kwslist(path, hits, kwids, oov_counts={"3": 1}, **names)
    return path


@pytest.fixture
def written(tmp_path):
    write_ecf(tmp_path / "ecf", EXCERPTS, "<x>")
    write_kwlist(tmp_path / "kwlist", KEYWORDS)
    save_hits(tmp_path / "kwslist", HITS)
    return tmp_path


def test_awkward_names_survive_a_round_trip(written):
    assert read_ecf(written / "ecf") == EXCERPTS
    assert read_keywords(written / "kwlist") == KEYWORDS
    assert read_kwslist(written / "kwslist").equals(HITS)
    assert read_submission(written / "kwslist", ['a"1', "NA", "3"]).oov_counts == {"3": 1}


@pytest.mark.parametrize("kind", ["ecf", "kwlist", "kwslist"])
def test_files_fit_nists_schemas(written, shared, kind):
    xmlschema.validate(written / kind, str(shared / "nist" / f"KWSEval-{kind}.xsd"))


def test_no_hits_is_a_valid_kwslist(tmp_path):
    assert read_kwslist(save_hits(tmp_path / "none", HITS[:0])).dtypes.equals(HITS.dtypes)


def test_kwslist_bytes_ignore_row_order(written):
    assert save_hits(written / "b", HITS[::-1]).read_bytes() == (written / "kwslist").read_bytes()


def test_rounding_keeps_no_below_yes(tmp_path):
    close = HITS[:2].assign(score=[0.5, 0.5 - 1e-12], decision=[True, False])
    yes, no = read_kwslist(save_hits(tmp_path / "close", close))["score"]
    assert yes > no


def test_rttm_is_written_in_time_order_with_nine_fields(tmp_path):
    late, early = Lexeme("a.b", 1, 10, 0.5, "uh", "fp"), Lexeme("a.b", 1, 9, 1, "NA", speaker="J K")
    write_rttm(tmp_path / "r", [late, early])
    assert read_rttm(tmp_path / "r") == [Lexeme("a.b", 1, 9, 1, "NA", speaker="J_K"), late]


def test_rttm_skips_comments_and_other_rows_and_allows_a_tenth_field(tmp_path):
    (tmp_path / "r").write_text(
        ";; note\nSPKR-INFO f 1 <NA> <NA> <NA> x s <NA>\n\nLEXEME f 1 2 3 w lex s <NA> <NA> ;; hm\n"
    )
    assert read_rttm(tmp_path / "r") == [Lexeme("f", 1, 2, 3, "w", "lex", "s")]


def test_ctm_is_sorted_by_file_then_time(tmp_path):
    places = [("a", 10), ("a", 9), ("B", 20)]
    write_ctm(tmp_path / "c", [TimedWord(file, 1, at, 0.125, "w", 0.5) for file, at in places])
    assert (tmp_path / "c").read_text().splitlines() == [
        "B 1 20.00 0.125 w 0.500",
        "a 1 9.00 0.125 w 0.500",
        "a 1 10.00 0.125 w 0.500",
    ]


@pytest.mark.parametrize(
    ("excerpts", "trials"),
    [
        ([("a", 1, 0, 60), ("b", 1, 0, 60)], 120),
        ([("a", 1, 0, 60), ("a", 2, 0, 60)], 60),
        ([("a", 1, 0, 500), ("a", 1, 40, 10)], 50),
        ([("a", 1, 0, 5, "splitcts")], 2),
        ([], 0),
    ],
)
def test_trials(excerpts, trials):
    assert count_trials([Excerpt(*fields) for fields in excerpts]) == trials


def test_plain_keywords_are_trimmed_and_listed_once(tmp_path):
    (tmp_path / "k").write_text("<hes>\r\n\r\n two  words \r\nnull\r\n<hes>", encoding="utf-16")
    assert read_keywords(tmp_path / "k").keywords == [
        Keyword("KW-0001", "<hes>"),
        Keyword("KW-0002", "two words"),
        Keyword("KW-0003", "null"),
    ]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("opening", "encoding"),
    [
        ('<?xml version="1.0" encoding="GBK"?><kwlist encoding="UTF-8">', "gbk"),
        ('<kwlist encoding="GB2312">', "gb2312"),
        ('<kwlist encoding="UTF-8">', "utf-16"),
        ('\n<?xml version="1.0" encoding="UTF-16"?><kwlist>', "utf-8"),
    ],
)
def test_xml_encodings(tmp_path, opening, encoding, pack):
    text = f'{opening}<kw kwid="1"><kwtext>中文</kwtext></kw></kwlist>'
    (tmp_path / "k").write_bytes(pack(text.encode(encoding)))
    assert read_keywords(tmp_path / "k").keywords == [Keyword("1", "中文")]


def kwslist(*hits, kwid="K", root=""):
    rows = "".join(
        f'\n<kw file="f" channel="1" tbeg="0" dur="1" score="{score}" decision="{decision}"/>'
        for score, decision in hits
    )
    return f'<kwslist {root}><detected_kwlist kwid="{kwid}">{rows}</detected_kwlist></kwslist>'


def read_for_scoring(path):
    return read_submission(path, ["K"])


KW = '\n<kw kwid="1"><kwtext>a</kwtext></kw>'


@pytest.mark.parametrize(
    ("read", "text", "line", "cause"),
    [
        (read_keywords, '<!DOCTYPE k [\n<!ENTITY a "b">]><kwlist/>', 2, "entity 'a'"),
        (read_keywords, f"<kwlist>{KW}{KW}</kwlist>", 3, "used twice"),
        (read_keywords, '<kwlist>\n<kw kwid="1"><kwtext/></kw></kwlist>', 2, "no text"),
        (read_keywords, f"\n<kwlist>{KW}", 3, "not a valid kwlist"),
        (read_keywords, "\x1b[0mone", 1, "control character"),
        (read_keywords, "\n", None, "no keywords"),
        (read_ecf, "<kwlist/>", 1, "expected <ecf>"),
        (read_ecf, "<ecf>\n<exerpt/></ecf>", 2, "found <exerpt>"),
        (read_ecf, "<ecf>\n<excerpt/></ecf>", 2, "no source_type"),
        (read_rttm, "\nLEXEME f A 0 1 w lex s <NA>", 2, "channel is 'A'"),
        (read_rttm, "LEXEME f 1 0,5 1 w lex s <NA>", 1, "start is '0,5'"),
        (read_rttm, "LEXEME f 1 0 -1 w lex s <NA>", 1, "negative"),
        (read_rttm, "LEXEME f 1 0 1 two words lex s <NA>", 1, "10 fields"),
        (read_rttm, "f 1 0 1 w 0.5", 1, "not an RTTM row"),
        (read_kwslist, kwslist(("NaN", "YES")), 2, "score is 'NaN'"),
        (read_kwslist, kwslist((1, "maybe")), 2, "YES or NO"),
        (read_kwslist, kwslist((2, "NO"), root='min_score="0" max_score="1"'), 2, "outside"),
        (read_for_scoring, kwslist(kwid="Z"), 1, "'Z' is not in the keyword list"),
        (read_for_scoring, kwslist((0.4, "YES"), (0.6, "NO")), 3, "YES on line 2"),
    ],
)
def test_bad_input_is_located(tmp_path, read, text, line, cause):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(InputError, match=cause) as caught:
        read(tmp_path / "bad")
    assert (caught.value.path, caught.value.line) == (tmp_path / "bad", line)
