"""The proofreading page, in a real browser, and the marked MusicXML."""

from dataclasses import replace

import pytest

import omrkit
from tests.judges import assert_valid, in_browser, musescore_complaints
from tests.music import piano, picture, write_picture

GOOD, SHORT = ("1C|4g", ".|4a", ".|4b", ".|4cc", "="), ("2C|4g", ".|4a", "=")
MUSIC = piano(*GOOD * 2, *SHORT, *GOOD * 9, *SHORT, *GOOD * 2)
NAME = "<b>Вальс<i> & #1 ワルツ"


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / f"{NAME}.png"
    return omrkit.read(write_picture(path, picture(MUSIC)))


@pytest.fixture
def html(result, tmp_path):
    result.save(tmp_path / "check.html")
    return tmp_path / "check.html"


def marked(page, name):
    """Which notes have a class in the source, and which in the reading."""
    script = "s => [...document.querySelectorAll(s)].map(shape => Number(shape.dataset.note))"
    return [page.evaluate(script, f".{side} .{name}") for side in ("source", "reading")]


def test_a_click_marks_a_note_in_both_pictures(html):
    with in_browser(html) as page:
        sections = page.locator("section")
        assert sections.count() == page.locator(".source").count() == 3
        above, below = (sections.first.locator(s).bounding_box() for s in (".source", ".reading"))
        assert above["y"] + above["height"] <= below["y"] + 1
        page.click(".source [data-note='2']")
        assert marked(page, "chosen") == [[2], [2]]
        page.click(".reading [data-note='50'] .notehead")
        assert marked(page, "chosen") == [[50], [50]]
        assert page.inner_text("#status").startswith("Bar 11: ")


def test_a_key_steps_through_the_doubts(html):
    with in_browser(html) as page:
        said = []
        for key in "nnnp":
            page.keyboard.press(key)
            said.append(page.inner_text("#status"))
            assert page.locator("rect.current").count() == 2
        first, second = (f"{n} of 2. Bar {b}: shorter than its meter" for n, b in ((1, 3), (2, 13)))
        assert said == [first, second, first, second]


def test_playback_follows_in_both_pictures(html, result):
    whole_notes = [n for n, note in enumerate(result.score.notes()) if note.pitch.octave == 3]
    with in_browser(html) as page:
        page.fill("#tempo", "200")
        page.click("#play")
        for note in whole_notes[1:4:2]:
            sides = (f".{side} .playing[data-note='{note}']" for side in ("source", "reading"))
            page.wait_for_selector(f"main:has({next(sides)}):has({next(sides)})")
        page.keyboard.press("Space")
        assert (marked(page, "playing"), page.inner_text("#play")) == ([[], []], "Play")


def test_it_fits_a_phone(html):
    with in_browser(html, viewport={"width": 360, "height": 700}) as page:
        page.click("#next")
        box = page.locator(".source rect.current").bounding_box()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert 0 <= box["x"] < 300 and page.locator("header").bounding_box()["height"] < 130


def test_names_and_words_stay_text(result, tmp_path):
    words = "</script><img src=x onerror=alert(1)>"
    bars = tuple(replace(bar, doubts=(words,)) for bar in result.score.bars)
    parts = tuple(replace(part, name=words) for part in result.score.parts)
    score = replace(result.score, title=words, bars=bars, parts=parts)
    replace(result, score=score, failures=(words,)).save(tmp_path / "check.html")
    with in_browser(tmp_path / "check.html") as page:
        assert page.title() == page.inner_text("h1") == page.inner_text(".notice") == words
        assert page.inner_text("h2").startswith(f"{NAME}.png, page 1")
        assert page.locator("img, b, i").count() == 0


def test_a_source_that_has_gone_is_said_to_be(result, tmp_path):
    (own,) = result.pages
    gone = replace(own, source=replace(own.source, path=str(tmp_path / "gone.png")))
    replace(result, pages=(gone,)).save(tmp_path / "check.html")
    assert "The source has moved or changed" in (tmp_path / "check.html").read_text()


def test_musescore_shows_the_doubtful_bars_in_colour(result, tmp_path):
    result.save(path := tmp_path / "check.marked.musicxml")
    assert_valid(path.read_bytes())
    assert musescore_complaints(path) == []
    opened = path.with_suffix(".mscx").read_text()
    assert opened.count("shorter than its meter") == 2
    heads = [note.partition("</Note>")[0] for note in opened.split("<Note>")[1:]]
    assert sum('<color r="213"' in head for head in heads) == 6
    result.save(tmp_path / "plain.musicxml")
    assert "color" not in (tmp_path / "plain.musicxml").read_text()
