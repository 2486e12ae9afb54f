from click.testing import CliRunner

from omrkit.synth.pages import LabelledPage
from omrkit.testing import SAMPLE_PAGE
from omrkit_symbol_net import selflabel
from tests.music import MINUET, engraved


def heads(graph):
    found = (symbol for symbol in graph.symbols if symbol.label.startswith("notehead"))
    return sorted((s.label, *map(s.best, ("stem_up", "stem_down", "dots"))) for s in found)


def test_a_scan_gets_the_labels_that_synth_would_give_it(tmp_path):
    done = CliRunner().invoke(selflabel.main, [str(SAMPLE_PAGE), "-o", str(tmp_path)])
    assert done.exit_code == 0
    page = LabelledPage.load(tmp_path / "sample-1.labels.json")
    assert heads(page.graph) == heads(engraved(MINUET)[0][1])
    black = [symbol.box for symbol in page.graph.symbols if symbol.label == "noteheadBlack"]
    assert all(page.image[int(box.y), int(box.x)] < 60 for box in black)
