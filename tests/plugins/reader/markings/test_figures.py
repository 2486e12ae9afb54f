"""A figured bass, and the digits that are none."""

from omrkit.export.musicxml import plain
from omrkit.metrics.markings import markings_of
from tests.judges import assert_valid
from tests.plugins.reader.markings.sheets import MIDDLE, Sheet, timed


def figured(sheet, stacks, top=MIDDLE + 50):
    """One stack at each half of a bar. The detector takes each 4 for a fingering."""
    for index, stack in enumerate(stacks):
        for row, figure in enumerate(stack.split()):
            x, y = sheet.x(index // 2, index % 2 * 2), top + 17 * row
            sheet.text(figure, x, y, 18, "ms")
            if figure == "4":
                sheet.sign("fingering4", x, y - 6)
    return sheet.read()


def stacks_in(result):
    return [
        (bar, onset, " ".join(figure.prefix + figure.number for figure in stack.figures))
        for bar, onset, stack in timed(result, "figured_bass")
    ]


def test_figures_go_to_their_notes_and_under_a_held_note_to_their_beat():
    result = figured(Sheet("hhwh", "fClef"), ["6", "6 4", "7", "#", "4", "3", "6 5", "#6"])
    assert stacks_in(result) == [
        (0, 0, "6"), (0, 2, "6 4"), (1, 0, "7"), (1, 2, "sharp"), (2, 0, "4"), (2, 2, "3"),
        (3, 0, "6 5"), (3, 2, "sharp6"),
    ]  # fmt: skip
    assert not any(note.fingering for note in result.score.notes())
    assert_valid(written := plain(result))
    keys = markings_of(written.decode(), {2: 2})
    assert sorted(key[1] for key in keys if key[0] == "figure") == [0, 2]


def test_figures_may_stand_over_their_staff():
    result = figured(Sheet(clef="fClef"), ["6", "", "7", "6", "#"], MIDDLE - 32)
    assert [text for _, _, text in stacks_in(result)] == ["6", "7", "6", "sharp"]


def test_fingerings_and_an_editors_accidentals_are_no_figures():
    fingered = figured(Sheet(clef="fClef"), ["5", "3", "1", "4", "2", "1", "5", "4"])
    assert stacks_in(fingered) == []
    assert [note.fingering for note in fingered.score.notes()].count("4") == 2
    assert stacks_in(figured(Sheet(clef="fClef"), ["#", "#", "", "#", "#"], MIDDLE - 32)) == []
