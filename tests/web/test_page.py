import json

import pytest

from earmark import Archive
from tests.archive.samples import AWKWARD
from tests.web.browser import CHROMIUM, chromium

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on PATH")

PRESSED = "[...document.querySelectorAll('[aria-pressed=true]')].map((b) => b.value).join()"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as page:
        yield page


def test_hits_are_played_and_marked_by_keyboard(page, server, sample):
    page.open(server.url)
    page.search(sample.common_word)
    hits = Archive(sample.index).search(sample.common_word)
    assert page.value("document.querySelectorAll('li').length") == len(hits) > 1

    page.press("ArrowDown")
    page.wait_for("player.played.length")
    played = hits[0].end + 0.5 - max(0, hits[0].start - 0.5)
    assert page.value("player.duration") == pytest.approx(played, abs=0.02)
    page.press("r")
    page.press("ArrowDown")
    page.press("ц", code="KeyW")  # on a Russian keyboard
    page.wait_for(f"{PRESSED} == 'right,wrong'")
    marked = Archive(sample.index).search(sample.common_word)
    assert [hit.verdict for hit in marked[:2]] == ["right", "wrong"]

    page.value("window.stale = true")
    page.call("Page.reload")
    page.wait_for(f"!window.stale && {PRESSED} == 'right,wrong'")


def test_markup_stays_text_and_each_script_keeps_its_direction(page, server, sample):
    path = sample.index / "shards" / "1" / "words.json"
    parts = json.loads(path.read_text())
    path.write_text(json.dumps([[["سلام<i>&amp;", *word[1:]] for word in part] for part in parts]))
    page.open(server.url)
    page.search(f"<i>{sample.common_word}</i> & =")
    shown = page.value("document.querySelector('main').textContent")
    assert "_".join(AWKWARD.split()) in shown and "سلام<i>&amp;" in shown
    assert page.value("document.querySelectorAll('img, i').length") == 0
    assert page.value("getComputedStyle(document.querySelector('.words')).direction") == "rtl"

    page.search("שלום")
    assert "Hebrew script" in page.value("note.textContent")
    assert page.value("getComputedStyle(keyword).direction") == "rtl"
