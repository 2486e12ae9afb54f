"""The page of `-f html`, in a real browser, and the marked MusicXML."""

from dataclasses import replace
from fractions import Fraction

import pytest
from playwright.sync_api import expect

from omrkit.app.view.outline import View
from omrkit.score import Tempo
from tests.judges import assert_valid, musescore_complaints
from tests.music import changed, melody, piano, picture, write_picture
from tests.omrkit.app.driving import LAPTOP, PHONE, in_view, read_truly

GOOD, SHORT = ("1C|4g", ".|4a", ".|4b", ".|4cc", "="), ("2C|4g", ".|4a", "=")
MUSIC = piano(*GOOD * 2, *SHORT, *GOOD * 9, *SHORT, *GOOD * 2)
NAME = "<b>Вальс<i> & #1 ワルツ"
# The speaker's clock is the test's, and each sound is noted with its time.
SPEAKER = """
    window.now = 0; window.heard = [];
    Object.defineProperty(BaseAudioContext.prototype, "currentTime", { get: () => window.now });
    OscillatorNode.prototype.start = function (time) { heard.push(time - now); };
    OscillatorNode.prototype.stop = () => {};
"""


@pytest.fixture
def read(tmp_path):
    def with_source(music):
        result, path = read_truly(music), write_picture(tmp_path / f"{NAME}.png", picture(music))
        (page,) = result.pages
        return replace(result, pages=(replace(page, source=replace(page.source, path=str(path))),))

    return with_source


@pytest.fixture
def show(visit, tmp_path):
    def shown(result, screen=LAPTOP):
        page = visit(result.save(tmp_path / "check.html").as_uri(), screen)
        page.wait_for_selector(".engraving")
        return page

    return shown


def with_bars(result, changes):
    bars = (replace(bar, **changes.get(n, {})) for n, bar in enumerate(result.score.bars))
    return replace(result, score=replace(result.score, bars=tuple(bars)))


def click_on(page, result, name):
    view = View(result)
    strip = next(iter(view.strips.values()))
    data, _ = view.strip(strip, None)
    x = next(event["point"][0] for event in data["events"] if name in event["name"])
    box = page.locator(".reading").first.bounding_box()
    staff = page.locator(".reading .staff > path").nth(2).bounding_box()
    page.mouse.click(box["x"] + x * box["width"] / data["width"], staff["y"])


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_doubts_are_stepped_through_with_both_pictures_and_the_reason_in_view(read, show, screen):
    page = show(read(MUSIC), screen)
    for key, heading in (("", "Bar 3: 1 of 2"), ("n", "Bar 13: 2 of 2"), ("p", "Bar 3: 1 of 2")):
        page.keyboard.type(key)
        expect(page.locator(".doubts h2")).to_have_text(f"{heading} to check")
        assert in_view(page, ".chosen, .score:not(:has(.chosen)) .current") == [True, True]
    for words in ("shorter than its meter", "An unmarked bar may be wrong", "omrkit serve"):
        expect(page.get_by_text(words)).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") == screen["viewport"]["width"]


def test_after_a_long_rest_both_pictures_mark_the_same_bar(read, show):
    result = read(melody("1c = 1r = 1d = 1e =="))
    first, rest, doubted, last = result.score.bars
    silent = (replace(rest, id=f"silent{n}", chords=()) for n in range(3))
    bars = (first, replace(rest, long_rest=4), *silent, replace(doubted, doubts=("odd",)), last)
    page = show(replace(result, score=replace(result.score, bars=bars)))
    expect(page.locator(".doubts h2")).to_contain_text("Bar 6")
    above, below = (shade.bounding_box() for shade in page.locator("rect.doubtful").all())
    head = page.locator(".reading .notehead").nth(1).bounding_box()
    assert above["x"] == pytest.approx(below["x"], abs=5)
    assert below["x"] < head["x"] < below["x"] + below["width"]


def test_signs_within_text_have_their_font(read, show):
    result = with_bars(read(MUSIC), {0: {"tempo": Tempo(Fraction(1), 160)}})
    page = show(replace(result, score=changed(result.score, {0: {"harmony": "A/C#"}})))
    assert page.locator('.tempo [font-family="Leipzig"], .harm [font-family="Leipzig"]').count() > 1
    assert page.evaluate("document.fonts.load('9px Leipzig').then(fonts => fonts.length)") == 1


def test_playback_keeps_tempos_and_passes_and_starts_anywhere(read, show):
    tempos = {n: {"tempo": Tempo(Fraction(1), pace)} for n, pace in ((0, 240), (1, 120))}
    tempos[1] |= {"repeat_end": True}
    result = with_bars(read(melody("2b 2b = 2r 2b = 1b ==")), tempos)
    page = show(result)
    page.evaluate(SPEAKER)
    score = page.locator(".score")

    def after(seconds, bar):
        page.evaluate("seconds => { now += seconds }", seconds)
        expect(score).to_have_attribute("data-playing", str(bar))

    def play():
        page.evaluate("heard.length = 0")
        page.get_by_role("button", name="Play").click()
        page.wait_for_selector(".score[data-playing]")
        return page.evaluate("heard.map(time => Math.round(10 * (time - 0.08)) / 10)")

    assert play() == [0, 0.5]
    assert page.locator(".playing").count() == 2
    after(2.9, 1)  # the second bar is twice as long
    after(0.3, 0)
    after(1.0, 1)
    page.keyboard.press("Space")
    play()
    after(2.0, 2)  # it was the second pass
    page.keyboard.press("Space")
    click_on(page, result, "half rest")
    expect(page.locator(".chosen-name")).to_contain_text("half rest")
    assert play()[0] == 1
    page.keyboard.press("Home")
    after(0, 0)
    page.get_by_label("Tempo", exact=True).fill("0")
    page.keyboard.press("Tab")
    expect(page.get_by_label("Tempo", exact=True)).to_have_value("20")


def test_names_and_words_stay_text(read, show):
    words, result = "</script><img src=x onerror=alert(1)>", read(MUSIC)
    result = with_bars(result, {0: {"doubts": (words,)}})
    parts = tuple(replace(part, name=words) for part in result.score.parts)
    score = changed(replace(result.score, title=words, parts=parts), {0: {"harmony": words}})
    page = show(replace(result, score=score, failures=(words,)))
    assert page.title() == page.inner_text("h1") == page.inner_text(".notice") == words
    assert page.inner_text(".strip h2").endswith(f"{NAME}.png, page 1")
    assert page.locator("img, b, i").count() == 0


def test_a_source_that_has_gone_is_said_to_be(show):
    expect(show(read_truly(MUSIC)).get_by_text("The source has moved").first).to_be_visible()


def test_musescore_shows_the_doubtful_bars_in_colour(tmp_path):
    result = read_truly(MUSIC)
    result = with_bars(result, {n: {"doubt_details": ()} for n in range(len(result.score.bars))})
    result.save(path := tmp_path / "check.marked.musicxml")
    assert_valid(path.read_bytes())
    assert musescore_complaints(path) == []
    opened = path.with_suffix(".mscx").read_text()
    assert opened.count("shorter than its meter") == 2
    heads = [note.partition("</Note>")[0] for note in opened.split("<Note>")[1:]]
    assert sum('<color r="213"' in head for head in heads) == 6
    result.save(tmp_path / "plain.musicxml")
    assert "color" not in (tmp_path / "plain.musicxml").read_text()
