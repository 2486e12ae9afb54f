from lxml import etree

from omrkit.export.musicxml import plain
from omrkit.synth.excerpt import keep_bars
from tests.music import melody, true_result


def test_an_excerpt_that_starts_with_a_change_states_only_the_new_signature():
    root = etree.fromstring(plain(true_result(melody("1g = *M3/4 2.a = 2.b ==", key="f#"))))
    keep_bars(root, 1, 2)
    assert (root.xpath("//beats/text()"), root.xpath("//fifths/text()")) == (["3"], ["1"])
