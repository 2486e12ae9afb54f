from lxml import etree

from omrkit.app.view.aligning import aligned

TABLATURE = """<svg><svg viewBox="0 0 4000 1000"><g class="measure"><g class="staff">
<path d="M0 200 L900 200"/><path d="M1100 200 L3000 200"/><path d="M0 500 L3000 500"/>
<g class="note" id="fret"><text x="1000" y="290">7</text></g></g></g></svg></svg>"""


def test_a_fret_and_its_cut_line_are_aligned_with_the_source():
    strip = aligned(etree.fromstring(TABLATURE), {"fret": 20}, [3, 40], 50)
    assert strip["barlines"] == [3, 40]
    assert strip["heads"]["fret"][0] == 20
