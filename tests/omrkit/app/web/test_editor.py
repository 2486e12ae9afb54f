"""The editor's jobs, end to end in Chromium."""

import zipfile
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from omrkit.result import Result
from omrkit.score import Clef
from omrkit.symbols import NotationGraph
from omrkit_context.assembler import ContextAssembler
from tests.music import MINUET, MINUET_NOTES, kern, melody, of, written
from tests.omrkit.app.driving import (
    LAPTOP,
    PHONE,
    TABLET,
    Server,
    click,
    event,
    in_view,
    png,
    point,
    press,
    read_truly,
    saved,
)

SCALE = melody("4c 4d 4e 4f = 4g 4a 4b 4cc = 2cc 2cc = 1g ==")


@pytest.fixture
def edit(server, visit):
    """Opens music in the editor, and gives the tab, the first strip and a way to get the score."""

    def opened(music, result=None, screen=LAPTOP):
        path = server.open(music, result)
        page = visit(server.editor(path), screen)
        page.wait_for_selector(".engraving")

        def score():
            saved(page)
            assert page.inner_text("body > .alert") == ""
            return server.result(path).score

        return page, server.strip(path), score

    return opened


def misread(music, change):
    true = read_truly(music)
    (page,) = true.pages
    graph = NotationGraph(tuple(change(sorted(page.graph.symbols, key=lambda s: s.box.x))))
    page = replace(page, graph=graph)
    blank = Result(ContextAssembler().assemble([page]).score, (page,))
    return replace(blank.correct([]), omrkit_version=true.omrkit_version)


def tool(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_from_dropping_pages_to_downloading_parts(server, visit):
    page = visit(server.address)
    pages = {"page 10.png": png(melody("1c ==")), "page 2.png": png(MINUET)}
    files = [{"name": n, "mimeType": "image/png", "buffer": data} for n, data in pages.items()]
    page.locator("input[type=file]").set_input_files(files)
    expect(page.locator(".pages p[title]")).to_have_text(["page 2.png", "page 10.png"])
    tool(page, "Move page 10.png earlier")
    expect(page.locator(".pages p[title]")).to_have_text(["page 10.png", "page 2.png"])
    tool(page, "Leave out page 10.png")
    expect(page.get_by_text("1 page read")).to_be_visible()
    tool(page, "Check the reading")
    page.wait_for_selector(".source image[href]")
    assert written(server.result(f"/scores/{page.url.rpartition('/')[2]}").score) == MINUET_NOTES
    tool(page, "Download")
    page.get_by_label("Transpose").fill("sideways")
    page.keyboard.press("Enter")
    expect(page.locator("dialog [role=alert]")).to_contain_text("sideways")
    page.get_by_label("Transpose").fill("M2")
    page.get_by_label("practice track").check()
    with page.expect_download() as download:
        page.locator("dialog .primary").click()
    archive = zipfile.ZipFile(download.value.path())
    assert "<fifths>3</fifths>" in archive.read("page 2.musicxml").decode()
    assert archive.namelist()[1].endswith("practice.mid")
    page.get_by_label("All scores").click()
    page.get_by_role("link", name="page 2.png").click()
    page.wait_for_selector(".engraving")


def test_a_doubt_is_settled_with_one_key(edit):
    def unsure(symbols):
        heads = [n for n, symbol in enumerate(symbols) if symbol.label.startswith("notehead")]
        for index in heads[1], heads[5]:
            head = symbols[index]
            true = int(head.best("position"))
            odds = {"position": {str(true): 0.55, str(true + 1): 0.45}}
            symbols[index] = replace(head, attributes={**head.attributes, **odds})
        return symbols

    page, _, score = edit(SCALE, misread(SCALE, unsure))
    expect(page.locator(".reasons")).to_contain_text("Quarter D4 on beat 2")
    expect(page.locator(".offers button").first).to_contain_text("Make it E4")
    press(page, "y", "Enter")
    expect(page.locator(".reasons")).to_contain_text("Quarter A4 on beat 2")
    press(page, "Enter")
    expect(page.locator(".doubts h2")).to_have_text("No bar left to check")
    assert written(score())[0] == "C4:1@0 E4:1@1 E4:1@2 F4:1@3"
    assert [bar.checked for bar in score().bars] == [True, True, False, False]


def test_notes_are_mended_by_keyboard(edit):
    page, strip, score = edit(SCALE)
    click(page, strip, "C4")
    press(page, "ArrowUp", "ArrowUp", "ArrowUp", "+", "ArrowRight", "b", "Control+ArrowUp", "-")
    press(page, ".", "ArrowRight", "4", "ArrowRight", "Shift+A")
    assert written(score())[0] == "F#4:1@0 Bb4:3/2@1 E4:1/2@5/2 F#4+A4:1@3"
    click(page, strip, "G4", bar=1)
    press(page, "Alt+3")
    assert [chord.tuplet for chord in score().bars[1].chords] == [(3, 2)] * 3 + [None]
    press(page, "Control+z", "/", "ArrowRight", "6", "ArrowRight", "0")
    assert written(score())[1] == "G4:0@0 A4:2@0 r:1@2 C5:1@3"
    click(page, strip, "C5", bar=2)
    press(page, "t", "Control+ArrowRight", "v")
    assert (written(score())[2], of(score(), "voice")[-1]) == ("C5~:2@0 C5:2@2", 2)
    press(page, "Delete")
    expect(page.locator(".chosen-name")).to_contain_text("an empty spot")
    press(page, "ArrowDown", "7")
    assert written(score())[3] == "F4:4@0"
    press(page, "Control+z", "Control+z", "Control+y")
    assert "4:" not in written(score())[3]


def test_marks_and_words_are_mended(edit):
    page, strip, score = edit(SCALE)
    click(page, strip, "C4")
    page.get_by_role("tab", name="Marks").click()
    for name in ("p", "mf", "Staccato", "Slur"):
        tool(page, name)
    click(page, strip, "F4")
    press(page, "<", "ArrowRight", "Enter")
    click(page, strip, "C4")
    for key, text in (("l", "Glo-ri-a"), ("k", "F#m7 <b>"), ("w", "dolce")):
        page.keyboard.press(key)
        page.keyboard.type(text, delay=30)
        press(page, "Enter")
    page.get_by_label("Title").fill("<i>Scale</i>")
    press(page, "Enter")
    mended = score()
    chords = [chord for bar in mended.bars for chord in bar.chords]
    assert sorted(chords[0].marks) == ["articStaccato", "dynamicMF"]
    lines = [(n, end.kind) for n, chord in enumerate(chords) for end in chord.lines]
    assert lines == [(0, "slur"), (3, "slur"), (3, "crescendo"), (5, "crescendo")]
    sung = [(lyric.text, lyric.syllabic) for chord in chords for lyric in chord.lyrics]
    assert sung == [("Glo", "begin"), ("ri", "middle"), ("a", "end")]
    assert [chord.harmony for chord in chords[2:4]] == ["F#m7", "<b>"]
    assert chords[3].words[0].text == "dolce"
    assert mended.title == page.inner_text("h1") == "<i>Scale</i>"


def test_the_structure_is_mended_and_earlier_corrections_stay(edit):
    page, strip, score = edit(SCALE)
    click(page, strip, "D4")
    press(page, "+")
    page.mouse.click(*point(page, strip, *strip["staves"][0]["line"][0][:2]))
    page.get_by_label("Clef").select_option(label="Bass")
    page.get_by_label("Key", exact=True).select_option("-3")
    for label, text in (("Meter", "2/2"), ("Instrument", "Bassoon")):
        page.get_by_label(label).fill(text)
        press(page, "Enter")
    mended = score()
    assert written(mended)[0] == "Eb2:1@0 F#2:1@1 G2:1@2 Ab2:1@3"
    assert (mended.bars[0].clefs[0].clef, mended.bars[3].meter.unit) == (Clef("F", 4), 2)
    assert mended.parts[0].name == "Bassoon"
    middle = strip["staves"][0]["line"][0][1]
    page.mouse.click(*point(page, strip, strip["bars"][1]["edges"][1], middle))
    tool(page, "Repeat ends")
    page.get_by_label("Ending").fill("1.")
    press(page, "Enter", "Control+ArrowRight")
    tool(page, "New piece begins")
    tool(page, "Join with next bar")
    mended = score()
    assert (mended.bars[1].repeat_end, mended.bars[1].endings) == (True, (1,))
    assert (len(mended.bars), mended.piece_starts) == (3, (0, 2))
    press(page, "Control+z", "Control+z")
    click(page, strip, "B4")
    page.get_by_role("tab", name="Bar").click()
    tool(page, "Barline here")
    assert [len(bar.chords) for bar in score().bars] == [4, 2, 2, 2, 1]


def test_a_system_is_parted_and_joined(edit):
    page, strip, score = edit(MINUET)
    click(page, strip, "C4")
    page.get_by_role("tab", name="Staff").click()
    tool(page, "This staff begins a system")
    assert len(score().bars) == 8
    expect(page.locator(".strip").nth(1).locator(".source .current")).to_be_visible()
    tool(page, "This staff begins a system")
    assert written(score()) == MINUET_NOTES
    expect(page.locator(".strip")).to_have_count(1)


def test_a_head_is_dragged(edit):
    page, strip, score = edit(SCALE)
    x, y = strip["drawing"]["heads"][event(strip, "C4")["id"]]
    page.mouse.move(*point(page, strip, x, y, "reading"))
    page.mouse.down()
    page.mouse.move(*point(page, strip, x, y - 1.85, "reading"), steps=3)
    page.mouse.up()
    assert written(score())[0].startswith("G4:1@0")


@pytest.mark.parametrize("screen", [TABLET, PHONE], ids=["tablet", "phone"])
def test_a_missing_note_is_added_by_touch(edit, screen):
    spot = event(edit(SCALE, screen=screen)[1], "A4")["point"]

    def without_the_sixth(symbols):
        head = [symbol for symbol in symbols if symbol.label.startswith("notehead")][5]
        return [symbol for symbol in symbols if abs(symbol.box.x - head.box.x) > head.box.width]

    page, strip, score = edit(SCALE, misread(SCALE, without_the_sixth), screen)
    page.touchscreen.tap(*point(page, strip, *spot))
    page.get_by_role("button", name="Quarter note").tap()
    assert written(score())[1] == "G4:1@0 A4:1@1 B4:1@2 C5:1@3"
    page.get_by_role("button", name="Flat", exact=True).tap()
    assert "Ab4" in written(score())[1] and in_view(page, ".chosen") == [True, True]
    assert page.evaluate("document.documentElement.scrollWidth") == screen["viewport"]["width"]


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_each_staff_of_a_large_system_is_seen_with_its_reading(edit, screen):
    count = 8
    music = kern("|".join(["*clefG2"] * count), "*M4/4", "1b", "=", "1a", "==")
    page, strip, _ = edit(music, screen=screen)
    click(page, strip, "B4")
    for _ in range(count - 1):
        before = page.inner_text(".chosen-name")
        page.keyboard.press("Alt+ArrowDown")
        expect(page.locator(".chosen-name")).not_to_have_text(before)
        assert in_view(page, ".chosen") == [True, True]


def test_every_control_has_a_name_and_the_choice_is_announced(edit):
    page, _, _ = edit(SCALE)
    expect(page.get_by_role("application")).to_be_focused()
    page.keyboard.press("ArrowRight")
    expect(page.locator("aside").get_by_role("status")).to_have_text("Bar 1: quarter C4 on beat 1")
    page.get_by_role("tab", name="Note").focus()
    for _ in range(page.get_by_role("tab").count()):
        tree = page.locator("body").aria_snapshot().splitlines()
        roles = ("- button", "- combobox", "- textbox", "- spinbutton", "- link", "- tab ")
        assert [line for line in tree if line.strip().startswith(roles) and '"' not in line] == []
        page.keyboard.press("ArrowRight")
    page.get_by_role("button", name="Sharp", exact=True).focus()
    press(page, "Enter")
    expect(page.locator(":focus")).to_have_attribute("aria-pressed", "true")
    page.keyboard.press("?")
    expect(page.get_by_role("dialog", name="Help")).to_contain_text("Undo")


def test_a_reload_a_second_tab_and_a_killed_server_lose_nothing(visit, tmp_path):
    (scan := tmp_path / "scale.png").write_bytes(png(SCALE))
    with Server(tmp_path / "scores", scan) as first:
        first.kill()  # before it has read anything
    with Server(first.folder, scan, port=first.port) as second:
        one = visit(second.address)
        one.wait_for_selector(".engraving")
        (status,) = second.api.get("/scores").json()
        path = f"/scores/{status['id']}"
        two, strip = visit(second.address), second.strip(path)
        for tab, name in ((one, "C4"), (two, "D4")):
            click(tab, strip, name)
            press(tab, "+")
        expect(one.locator(".reading .accid use")).to_have_count(2)
        two.reload()
        expect(two.locator(".reading .accid use")).to_have_count(2)
        second.kill()
    click(one, strip, "F4")
    one.keyboard.press("+")
    expect(one.get_by_role("alert")).to_contain_text("not saved yet")
    with Server(first.folder, port=first.port) as third:
        visit(third.address)
        saved(one)
        assert written(third.result(path).score)[0] == "C#4:1@0 D#4:1@1 E4:1@2 F#4:1@3"
        press(one, "Control+z", "Control+z")
        expect(two.locator(".reading .accid use")).to_have_count(1)


def test_a_staff_becomes_a_drum_set_and_its_heads_are_corrected(edit):
    page, strip, score = edit(melody("4gg 4cc 4gg 4cc =="))
    click(page, strip, "G5 on beat 1")
    page.get_by_role("tab", name="Staff").click()
    page.get_by_label("Clef").select_option("percussion")
    assert [note.unpitched for note in score().notes()] == [True] * 4
    page.get_by_role("tab", name="Head").click()
    page.get_by_label("Shape").select_option("x")
    saved(page)
    tool(page, "Open hi-hat")
    assert next(score().notes()).drum == 46
    click(page, strip, "C5 on beat 2")
    page.get_by_role("combobox", name="Drum").select_option(label="Hand Clap")
    saved(page)
    page.get_by_label("Shape").select_option("triangle")
    saved(page)
    tool(page, "Ghost note")
    notes = list(score().notes())
    assert (notes[1].head, notes[1].bracketed, notes[1].drum) == ("triangle", True, 39)
    expect(page.locator(".engraving use[href^='#head-isotriangle']")).to_have_count(1)
