import time

import pytest

from earmark import Archive
from earmark.archive.clips import cut_clip
from earmark.vocabulary.base import Word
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


def test_markup_stays_text_and_each_script_keeps_its_direction(page, server, sample, monkeypatch):
    monkeypatch.setattr("earmark.archive.words.Word", lambda _, *rest: Word("سلام<i>&amp;", *rest))
    page.open(server.url)
    page.search(f"<i>{sample.common_word}</i> & =")
    shown = page.value("document.querySelector('main').textContent")
    assert "_".join(AWKWARD.split()) in shown and "سلام<i>&amp;" in shown
    assert page.value("document.querySelectorAll('img, i').length") == 0
    assert page.value("getComputedStyle(document.querySelector('.words')).direction") == "rtl"

    page.search("שלום")
    assert "Hebrew script" in page.value("note.textContent")
    assert page.value("getComputedStyle(keyword).direction") == "rtl"


def test_a_grouped_and_filtered_search_is_kept_in_its_address(page, server, sample):
    page.open(f"{server.url}#keyword=*a*&folder=day+1&least=0.5&grouped=1")
    page.wait_for("document.querySelector('.form')")
    hits = Archive(sample.index).search("*a*", folder="day 1", min_probability=0.5)
    assert sorted(page.texts(".form h2")) == sorted({hit.heard for hit in hits})
    assert len(page.texts("mark")) == len(hits)
    page.click("[name=grouped]")
    page.wait_for("!document.querySelector('.form') && document.querySelector('mark')")
    assert page.texts("mark") == [hit.heard for hit in hits]
    page.value("history.back()")
    page.wait_for("document.querySelector('.form')")

    page.click("nav a[data-views=words]")
    page.click("#words a")
    page.wait_for(f"document.title.startsWith('{Archive(sample.index).words()[0].word}')")


def test_a_transcript_follows_the_sound_and_is_corrected_by_keyboard(page, server, sample):
    archive = Archive(sample.index)
    lines = archive.lines(archive.contents()[0].file)
    page.open(f"{server.url}#view=recordings")
    page.click("#recordings a")
    page.wait_for(f"lines.children.length == {len(lines)}")
    page.press("ArrowDown")
    page.wait_for(f"document.querySelector('.now')?.textContent == '{lines[0].words[1].text}'")
    page.click("#lines li:nth-child(3) .text span")
    page.press("e")
    page.type("שלום <b>")
    page.wait_for("document.querySelector('.corrected')")
    assert [one.text for one in archive.lines(lines[0].file)][1:3] == [lines[1].text, "שלום <b>"]
    assert (
        page.value("getComputedStyle(document.querySelector('.corrected .text')).direction")
        == "rtl"
    )
    page.value("speakers.querySelector('input').focus()")
    page.type("Ana")
    page.wait_for("lines.querySelector('.who').textContent == 'Ana'")

    box, word = page.value("wave.getBoundingClientRect().toJSON()"), lines[0].words[1]
    page.click("#lines .play")
    for kind, at in (("Pressed", word.start), ("Moved", word.end), ("Released", word.end)):
        place = {"x": box["x"] + box["width"] * at / 15, "y": box["y"] + 9}
        page.call("Input.dispatchMouseEvent", type=f"mouse{kind}", button="left", **place)
    page.click("#find-selection")
    page.wait_for("document.querySelector('mark')")
    assert page.texts("mark")[0] == word.text

    page.click("nav a[data-views=correct]")
    page.wait_for("suggestions.children.length")
    page.press("ArrowDown")
    page.press("e")
    page.type("more")
    page.wait_for("suggestions.querySelector('.corrected')")
    assert sum(one.corrected_lines for one in archive.contents()) == 2


def test_examples_come_from_a_file_a_hit_and_the_microphone(page, server, sample, tmp_path):
    archive = Archive(sample.index)
    line = max(archive.lines(archive.contents()[0].file), key=lambda line: len(line.words))
    audio = archive.recordings[line.recording].audio
    (clip := tmp_path / "clip.wav").write_bytes(cut_clip(audio, line.start, line.end))
    page.open(server.url)
    field = page.call("Runtime.evaluate", expression="clips")["result"]["objectId"]
    page.call("DOM.setFileInputFiles", files=[str(clip)], objectId=field)
    page.wait_for("document.title.startsWith('example')")
    assert page.texts("mark")[0] == line.text
    page.click(".like")
    page.wait_for("document.title.includes(' at ')")
    assert page.texts("mark")[0] == line.text

    page.click("#record")
    page.wait_for("record.textContent == 'Stop'")
    time.sleep(1.6)  # Chromium's own microphone beeps twice a second
    page.click("#record")
    page.wait_for("document.title.startsWith('example') || note.textContent")
    assert len(list(sample.index.glob("examples/*"))) == 2  # only usable sound is kept
