"""MEI, kern and PDF, which libraries write for us."""

from dataclasses import replace

import pypdfium2
import pytest
from lxml import etree

import omrkit
from omrkit.export import kern, mei, pdf
from omrkit.importing.converted import read_kern, read_mei
from omrkit.music.completing import completed
from omrkit.result import Result
from omrkit.runtime.isolation import IsolatedError, call_isolated
from omrkit.runtime.notices import collected_notices
from omrkit.score import Score
from tests.documents import DOCUMENTS, bar, chord, score_of
from tests.music import MINUET, MINUET_NOTES, true_result, written

ID = "{http://www.w3.org/XML/1998/namespace}id"


def test_mei_has_our_ids_and_each_note_s_zone_and_comes_back():
    result = true_result(MINUET)
    result = replace(result, score=completed(result.score))
    root = etree.fromstring(data := mei.export(result))
    elements = {element.get(ID): element for element in root.iter("*")}
    for note in result.score.notes():
        zone, box = elements[elements[note.id].get("facs")[1:]], note.place.box
        assert elements[note.id].get("pname") == note.pitch.step.lower()
        assert [int(zone.get(edge)) for edge in ("ulx", "uly", "lrx", "lry")] == [
            round(edge) for edge in (box.left, box.top, box.right, box.bottom)
        ]
    assert all(elements[own.id].tag.endswith("measure") for own in result.score.bars)
    (third,) = (own for own in result.score.bars[0].chords if len(own.notes) == 2)
    assert elements[third.id].tag.endswith("chord")
    assert root.find(".//{*}graphic").get("target") == "test.png"
    assert written(read_mei(data, "a.mei")) == MINUET_NOTES


def test_mei_has_a_division_for_each_piece_and_the_same_bytes_each_time():
    data = mei.export(Result(DOCUMENTS["book"]))
    divisions = etree.fromstring(data).findall(".//{*}mdiv")
    assert [(d.get("label"), len(d.findall(".//{*}staffDef"))) for d in divisions] == [
        ("Morning & <noon>", 3), ("Evening", 2),
    ]  # fmt: skip
    assert mei.export(Result(DOCUMENTS["book"])) == data


def test_an_octave_line_lowers_every_voice_in_mei():
    voices = (chord(name, 0, 4, voice=n, ottava=1) for n, name in enumerate(("E6", "C6"), 1))
    notes = etree.fromstring(mei.export(Result(score_of(bar(*voices))))).iter("{*}note")
    assert [(note.get("oct"), note.get("oct.ges")) for note in notes] == [("5", "6")] * 2


def test_kern_comes_back():
    with collected_notices() as notices:
        data = kern.export(true_result(MINUET))
    assert (written(read_kern(data, "a.krn")), notices) == (MINUET_NOTES, [])


def test_kern_says_when_it_cannot_spell_a_note():
    with collected_notices() as notices:
        text = kern.export(Result(DOCUMENTS["band"])).decode()
    assert notices == ["the kern lacks or misspells 1 of the notes"]
    assert text.startswith(f"!!!RWG: {notices[0]}\n")


def test_a_pdf_has_the_source_s_paper_drawn_staves_and_headings_as_text():
    title = '#read("book.json") *Été* <b>'
    document = pypdfium2.PdfDocument(pdf.export(Result(replace(DOCUMENTS["book"], title=title))))
    (page,) = document
    assert [round(side * 25.4 / 72) for side in page.get_size()] == [216, 279]
    text = page.get_textpage().get_text_range()
    assert all(line in text for line in (title, "Evening", "B. Second", "Bassoon", "Public domain"))
    kinds = [thing.type for thing in page.get_objects(max_depth=8)]
    assert kinds.count(pypdfium2.raw.FPDF_PAGEOBJ_PATH) > 25 * 3
    assert pypdfium2.raw.FPDF_PAGEOBJ_IMAGE not in kinds


@pytest.mark.parametrize("format", [mei, kern, pdf])
def test_an_empty_score_is_explained(format):
    with pytest.raises(omrkit.StageError, match="has no bars"):
        format.export(Result(Score((), ())))


@pytest.mark.parametrize(
    ("target", "arguments", "seconds", "ending"),
    [
        ("os:_exit", {"status": 3}, 60, r"crashed \(exit code 3\)"),
        ("json:loads", {"s": "?"}, 60, r"failed \(JSONDecodeError"),
        ("signal:pause", {}, 0.2, "took more than"),
    ],
)
def test_a_library_s_end_is_only_an_error(target, arguments, seconds, ending):
    with pytest.raises(IsolatedError, match=ending):
        call_isolated(target, seconds, **arguments)
