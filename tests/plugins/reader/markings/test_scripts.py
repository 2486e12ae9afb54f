"""Verses in pictures: other scripts, lone letters, and the hyphens of old plates."""

import os
from pathlib import Path

import pytest
from PIL import Image

from omrkit.errors import ConfigError
from omrkit.music.scripts import joined, syllables_in
from omrkit.runtime.notices import collected_notices
from omrkit_markings import scripts, tesseract
from omrkit_markings.text import Text
from tests.music import of
from tests.plugins.reader.markings.sheets import MIDDLE, Sheet

VERSES = Path(__file__).parent / "verses"


def sung(language, **options):
    """Each picture has eight syllables, which are set under the sheet's eight notes."""
    sheet, verse = Sheet(), Image.open(VERSES / f"{language}.png")
    for n in range(8):
        x = sheet.x(n // 2, n % 2 * 2) - 55
        sheet.paste(verse.crop((110 * n, 0, 110 * n + 110, 40)), x, MIDDLE + 35)
    with collected_notices() as notices:
        score = sheet.read(ocr=True, **options).score
    return " ".join(lyric.text for own in of(score, "lyrics") for lyric in own), score, notices


@pytest.mark.parametrize(
    ("language", "verse"),
    [("chinese", "春 风 吹 过 青 山 绿 水"), ("japanese", "あ さ の ひ か り が み")],
)
def test_the_bundled_recogniser_reads_a_character_for_each_note(language, verse):
    assert sung(language)[::2] == (verse, [])


@pytest.mark.parametrize(
    ("language", "script", "pack"),
    [("russian", "Cyrillic", "rus"), ("korean", "Korean", "kor"), ("greek", "Greek", "ell")],
)
def test_a_script_that_needs_another_recogniser_is_named(language, script, pack, monkeypatch):
    monkeypatch.setattr(scripts, "installed_packs", tuple)
    verse, score, notices = sung(language)
    (notice,) = set(notices)
    assert script in notice
    assert f"tesseract-ocr-{pack}" in notice
    assert "text near it was not read" in [doubt for bar in score.bars for doubt in bar.doubts]
    assert bool(verse) == (language == "greek")


@pytest.mark.parametrize(
    ("language", "pack", "verse"),
    [
        ("russian", "rus", "Над рекой плывёт туман, спит зелёный лес вдали"),
        ("korean", "kor", "바 람 이 불 어 오 는 길"),
    ],
)
def test_tesseract_reads_them(language, pack, verse):
    if pack not in tesseract.installed_packs():
        assert not os.environ.get("CI"), f"CI must install tesseract-ocr-{pack}"
        pytest.skip(f"Tesseract's pack {pack} is not installed")
    read, _, notices = sung(language, languages=pack)
    # Russian is mostly printed without those dots, and Tesseract drops them.
    assert (read.replace("\u0451", "\u0435"), notices) == (verse.replace("\u0451", "\u0435"), [])


def test_a_pack_that_is_not_installed_is_refused(monkeypatch):
    monkeypatch.setattr(tesseract, "installed_packs", lambda: ("eng",))
    with pytest.raises(ConfigError, match=r"Tesseract has only eng.*tesseract-ocr-chi-tra"):
        Text(languages="eng+chi_tra")


def test_characters_are_syllables_and_join_without_spaces():
    assert syllables_in("きょうは、") == ["きょ", "う", "は、"]
    assert syllables_in("heav'n,") == ["heav'n,"]
    assert (joined("平", "安"), joined("고요한", "밤"), joined("a", "b")) == (
        "平安",
        "고요한 밤",
        "a b",
    )


def test_a_lone_letter_of_a_verse_is_no_fingering_and_a_low_dash_is_a_hyphen():
    sheet, y = Sheet(), MIDDLE + 60
    for n, syllable in enumerate(["Once", "a", "gold", "en", "bird", "came", "fly", "ing"]):
        sheet.text(syllable, sheet.x(n // 2, n % 2 * 2), y, 22, "ms")
    for x in (sheet.x(1, 1), sheet.x(3, 1)):
        sheet.line(x - 4, y - 1, x + 4, y - 1, width=1.5)
    score = sheet.sign("fingering3", sheet.x(0, 2), y - 6, 12).read(ocr=True).score
    verse = [lyric.text + "-" * (lyric.syllabic == "begin") for (lyric,) in of(score, "lyrics")]
    assert " ".join(verse) == "Once a gold- en bird came fly- ing"
    assert not any(note.fingering for note in score.notes())
