"""The shipped weights on renders with known answers."""

import numpy as np
import pytest

import omrkit
from omrkit.sdk.torch import assign_tensors, export_net, stored_tensors
from omrkit.synth.engrave import STAFF_SPACE
from omrkit.synth.glyphs import FONTS
from omrkit.synth.pages import LabelledPage
from omrkit.synth.wear import worn
from omrkit.testing import SAMPLE_PAGE
from omrkit_geometry.systems import StaffTracer
from omrkit_symbol_net import detector
from omrkit_symbol_net.network import SymbolNet
from omrkit_symbol_net.quantise import quantise
from omrkit_symbol_net.readout import PRINTED
from omrkit_symbol_net.weights import SHIPPED
from tests.music import (
    MINUET,
    MINUET_NOTES,
    assembled,
    engraved,
    labelled_page,
    melody,
    page_of,
    piano,
    picture,
    write_picture,
    written,
)


@pytest.fixture(scope="module")
def reader():
    return omrkit.Pipeline()


@pytest.mark.parametrize("font", FONTS)
def test_reads_every_font(reader, font, tmp_path):
    path = write_picture(tmp_path / "minuet.png", picture(MINUET, font))
    assert written(reader.read(path).score) == MINUET_NOTES


@pytest.mark.parametrize("kind", ["print", "photo"])
def test_reads_worn_pages_and_points_back_at_their_heads(reader, kind, tmp_path):
    image, graph = engraved(MINUET)[0]
    page = worn(LabelledPage(image, STAFF_SPACE, graph), kind, np.random.default_rng(1))
    score = reader.read(write_picture(tmp_path / "worn.png", page.image)).score
    assert written(score) == MINUET_NOTES
    heads = [s.box for s in page.graph.symbols if s.label.startswith("notehead")]
    assert all(max(head.iou(note.place.box) for head in heads) > 0.5 for note in score.notes())


def test_a_tall_page_is_read_in_bands_without_losing_or_doubling_heads(monkeypatch):
    page = page_of(np.vstack([picture(MINUET)] * 5), STAFF_SPACE)
    monkeypatch.setattr(detector, "_MOST_PIXELS", 1)
    found = detector.SymbolNetDetector().detect(page, StaffTracer().find_layout(page), ())
    assert sum(s.label.startswith("notehead") and s.confidence > 0.5 for s in found) == 5 * 22


PIECES = {
    "octave clef": melody("2c 2E = 4F 4G 2A ==", clef="*clefGv2"),
    "clefs and keys": melody(
        "2c 2e *clefF4 = *k[b-e-] *M3/4 4B- 4G 4E- =|| *k[f#] 2.F# ==", clef="*clefC3"
    ),
    "values": melody("0g = 1g 2r 4g 8g 16g 32gLLL 64gL 64gJJJJ = 1.g 4..g 16r ==", meter="4/2"),
    "tuplets, graces, ties": melody("4d = 12gL 12a 12bJ 8qdd 4cc 4b [4f# = 2f#] 4f =="),
    "voltas": melody(
        "*>[I,A,A1,A,A2,B] *>I 1g =2!|: *>A 1a =3 *>A1 2b 2b =4:|! *>A2 2cc 2cc =5 *>B 1dd =="
    ),
    "8va": piano("1C|4cc", "*|*8va", ".|4ccc", ".|4ddd", ".|4eee", "*|*X8va", "=", "1C|1cc", "=="),
    "voices": piano(
        "*|*^", "1C|4.a|4g", ".|.|4f", ".|8b|.", ".|4g|8gL", ".|.|8eJ", ".|4cc|4c", "*|*v|*v", "=="
    ),
}


@pytest.mark.parametrize("font", ["Leipzig", "Leland"])
@pytest.mark.parametrize("name", PIECES)
def test_reads_what_a_perfect_detector_would(reader, name, font, tmp_path):
    def content(score):
        signs = [(b.meter, b.keys, b.volta, b.repeat_start, b.repeat_end) for b in score.bars]
        return written(score), signs

    path = write_picture(tmp_path / "page.png", picture(PIECES[name], font))
    assert content(reader.read(path).score) == content(assembled(PIECES[name]))


def test_eight_bit_weights_read_alike_and_keep_their_tensors(tmp_path):
    labelled_page(MINUET).save(tmp_path / "pages" / "minuet")
    tensors, about = stored_tensors(SHIPPED, "symbol-net")
    assign_tensors(net := SymbolNet(PRINTED), tensors, SHIPPED)
    export_net(net, (1, 1, 64, 64), (2, 3), tmp_path / "exact.onnx", about | {"bits": 32})
    quantise(tmp_path / "exact.onnx", [tmp_path / "pages"], tmp_path / "fast.onnx")
    again = stored_tensors(tmp_path / "fast.onnx", "symbol-net")[0]
    assert all((again[name] == tensors[name]).all() for name in net.state_dict() if name in tensors)
    for name in ("exact.onnx", "fast.onnx"):
        result = omrkit.read(SAMPLE_PAGE, overrides={"detect.weights": tmp_path / name})
        assert written(result.score) == MINUET_NOTES
    with pytest.raises(omrkit.ConfigError, match="eight bits already"):
        quantise(tmp_path / "fast.onnx", [tmp_path / "pages"], tmp_path / "twice.onnx")
