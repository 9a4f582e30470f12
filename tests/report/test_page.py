import re
from html.parser import HTMLParser

import pytest

from earmark.nist.kwlist import Keyword, KeywordList
from earmark.report import charts
from earmark.report.page import render_report
from earmark.scoring.reference import Alignment
from earmark.scoring.summary import summarise
from earmark.search.hits import make_hits

MARKUP = "<script>x</script>"


def scores(outcomes=((0.9, True), (0.6, False), (0.3, True)), references=4):
    hits = make_hits(("a", "f", 1, 0, 1, score) for score, _ in outcomes)
    hits = hits.assign(correct=[correct for _, correct in outcomes], decision=hits["score"] > 0.5)
    alignment = Alignment(hits, {"a": references, "b": 0}, 10003)
    keywords = KeywordList([Keyword("a", "a"), Keyword("b", "b")])
    return summarise(alignment, keywords, {"b"}) | {"wer": 41.26, "cer": 12.0}


def run(**changes):
    sets = changes.pop("sets", {"dev": scores(references=2), "eval": scores()})
    hit = {"file": MARKUP, "start": 3659.97, "score": 0.9, "correct": None}
    blank = dict.fromkeys(("tokens", "vocabulary", "oov_rate"))
    return {
        "language": MARKUP,
        "preset": "quick",
        "engine": "embedded",
        "credit": "This speech is synthetic.",
        "final_system": "sat",
        "sets": sets,
        "systems": {"sat": sets | {"tuned": {"lm_weight": 12}}},
        "corpus": {"eval": {"hours": 1.5, "utterances": 1200, "speakers": 2, **blank}},
        "language_model": {
            "choice": {"smoothing": "kneser-ney", "ngrams": [5, 9, 9]},
            "perplexity": 210.0,
        },
        "stages": [{"stage": "train", "wall_seconds": 0, "cpu_seconds": 119.8, "peak_mb": None}],
        "found": {"eval": [{"keyword": "שלום", "known": False, "references": None, "hits": [hit]}]},
    } | changes


def visible_text(page):
    pieces, parser = [], HTMLParser()
    parser.handle_data = pieces.append
    parser.feed(page.partition("<body>")[2])
    return " ".join(" ".join(pieces).split())


def test_page_shows_the_run():
    text = visible_text(render_report(run()))
    for expected in (
        "This speech is synthetic.",
        "Scores on eval ATWV, all keywords 0.150 1 of 4 occurrences found",
        "Word error rate 41.3%",
        "at 1:01:00.0",
        "eval 1.50 1,200 2 – – –",
        "a Kneser-Ney 3-gram",
        "sat : lm weight 12",
        "train 0:00 2:00 –",
    ):
        assert expected in text


def test_page_is_self_contained_and_keeps_text_as_text():
    page = render_report(run())
    assert not re.search(r"<script|src=|url\(|https?:", page)
    assert "<bdi>שלום</bdi>" in page
    assert MARKUP in visible_text(page)


def test_systems_are_ranked_by_dev_atwv():
    systems = {"unscored": {}, "poor": {"dev": {"atwv": -0.2}}, "good": {"dev": {"atwv": 0.4}}}
    text = visible_text(render_report(run(systems=systems)))
    assert re.findall(r"\b(good|poor|unscored)\b", text) == ["good", "poor", "unscored"]


@pytest.mark.parametrize(
    ("sets", "expected", "figures"),
    [
        ({}, "Scores", 0),
        ({"eval": {"detections": 7}}, "Detections: 7", 0),
        ({"dev": scores(), "eval": {"detections": 7}}, "Scores on dev", 2),
        ({"eval": scores(outcomes=())}, "0 of 4 occurrences", 0),
        ({"eval": scores(references=0)}, "none occurs", 0),
        ({"eval": scores([(1.0, True)], references=1)}, "1.000", 2),
        ({"eval": scores([(1.0, False)])}, "−0.100", 2),
    ],
)
def test_thin_results_still_make_a_page(sets, expected, figures):
    page = render_report(run(sets=sets, credit=None))
    assert expected in visible_text(page)
    assert page.count("<figure>") == figures
    assert not re.search(r"\b(None|nan|inf|Undefined)\b", page)


def test_chart_points_sit_on_their_ticks():
    twv = charts.twv_chart(scores())
    assert twv.position((min(twv.x.ticks), max(twv.y.ticks))) == (0, 0)
    assert twv.position((max(twv.x.ticks), 0)) == (charts.WIDTH, charts.HEIGHT)
    misses = charts.det_chart(scores()).y
    assert misses.share(0.5) == pytest.approx((misses.share(0.4) + misses.share(0.6)) / 2)
    assert misses.share(0.9) - misses.share(0.8) > misses.share(0.6) - misses.share(0.5)


def test_a_det_curve_that_ends_with_no_misses_is_in_view():
    misses = charts.det_chart(scores(references=2)).y
    assert 0 < misses.share(0.5) < 1
