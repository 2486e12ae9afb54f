import pytest

from omrkit.importing import mei

BARS = """<measure><staff n="1"><layer><note pname="b" oct="4"/><note pname="b" oct="4" accid="n"/>
<note pname="b" oct="4"/><note pname="f" oct="4"><accid accid="s"/></note><note pname="f" oct="4"/>
</layer></staff><staff n="2"><layer><note pname="b" oct="2"/></layer></staff></measure>
<measure><staff n="1"><layer><note pname="f" oct="4" tie="t"/><note pname="f" oct="4"/>
<note pname="b" oct="4" {}/></layer></staff></measure>"""


def sounding(key, last=""):
    staves = '<staffGrp><staffDef n="1"/><staffDef n="2" keysig="0"/></staffGrp>'
    text = f"<mei><scoreDef {key}{staves}</scoreDef>{BARS.format(last)}</mei>"
    mei.simplify(root := mei.parse(text.encode(), "a.mei"))
    return " ".join(note.get("accid.ges", "-") for note in root.iter("note"))


@pytest.mark.parametrize("key", ['key.sig="1f">', 'keysig="1f">', '><keySig sig="1f"/>'])
def test_keys_earlier_signs_and_ties_alter_notes_that_do_not_say_how_they_sound(key):
    assert sounding(key) == "f - - - s - s - f"


def test_a_document_that_says_how_notes_sound_is_believed():
    assert sounding('keysig="1f">', 'accid.ges="n"') == "- - - - - - - - n"
