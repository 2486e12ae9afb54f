"""The grammar's language, and what its shipped rules make of true symbols."""

from dataclasses import replace

import pytest

import omrkit
from omrkit.layout import Layout
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit.vocabulary import ZONE
from omrkit_context.assembler import ContextAssembler
from omrkit_grammar.stages import GrammarAssembler, GrammarZones
from tests.music import MINUET, assembled, melody, piano, true_readings, written

PIECES = [
    MINUET,
    melody("8.gL 16aJk 16bLL 16cc 8ddJ 32ee 32r 16ff 8r 4a- = 2..g 8f# = 1e+g+cc =="),
    piano("2C 2G|8eeL", ".|8ddJ", ".|4.cc 4.ee", "4D|.", ".|8bn", "4r|4a", "==", key="b-e-"),
]


def bare(music):
    """The page with classes and boxes alone, as any third party's detector gives it."""
    (page,) = true_readings(music)
    symbols = tuple(Symbol(s.label, s.box) for s in page.graph.symbols)
    return replace(page, graph=NotationGraph(symbols))


@pytest.mark.parametrize("assembler", [ContextAssembler, GrammarAssembler])
@pytest.mark.parametrize("music", PIECES, ids=["minuet", "flags and hooks", "chords"])
def test_values_are_read_from_stems_flags_beams_and_dots(music, assembler):
    assert written(assembler().assemble([bare(music)]).score) == written(assembled(music))


def edges(rules, symbols, tmp_path):
    (tmp_path / "own.toml").write_text(rules)
    placed = [Symbol(label, Box(x, 0, x + 1, 1)) for label, x in symbols]
    return GrammarAssembler(tmp_path / "own.toml").graph(Layout(), placed).edges


def test_a_users_rule_backtracks_past_the_nearest_symbol(tmp_path):
    rules = """
    start = ["bowed(bow)"]
    positions.next = { x = ["right", "right + 5"] }
    positions.close = { x = ["right", "right + 1"] }
    rules."bowed(sign)" = [["one: tone next(sign)", "sign -> one", "dot: speck close(one)"]]
    """
    assert edges(rules, [("bow", 0), ("tone", 2), ("tone", 4), ("speck", 5)], tmp_path) == ((0, 2),)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ('rules."a(b)" = [["c: stem besid(b)"]]', "Did you mean 'beside'"),
        ('rules."a(b)" = [["b -> c"]]', "there is no variable 'c'"),
        ('rules."a(b)" = [["b => c"]]', "is no step"),
        ('start = ["a(bow)"]\nrules."a(b)" = [["a(b)"]]', "calls itself without end"),
        ("format_version = 2", "format_version"),
    ],
)
def test_wrong_rules_are_explained(rules, message, tmp_path):
    with pytest.raises(omrkit.ConfigError, match=message):
        edges(rules, [("bow", 0)], tmp_path)


def test_a_zone_lies_before_each_head():
    page = bare(MINUET)
    found = GrammarZones().detect(None, page.layout, page.graph.symbols)
    zones = [symbol.box for symbol in found if symbol.label == ZONE]
    heads = [symbol.box for symbol in found if symbol.label.startswith("notehead")]
    assert sorted(z.right for z in zones) == pytest.approx(sorted(h.left for h in heads))


@pytest.mark.parametrize(("bar", "altered"), [("4ee- 4b- 2a- ==", 0), ("4een 4b- 2a- ==", 1)])
def test_a_key_signature_alters_no_single_note_but_an_accidental_after_it_does(bar, altered):
    (page,) = true_readings(melody(bar, key="b-e-a-d-"))
    symbols = [Symbol(s.label, s.box) for s in page.graph.symbols]
    # As on a later line, which has no time signature before its first note.
    meter = next(s.box for s in symbols if s.label.startswith("timeSig"))
    symbols = [
        Symbol(s.label, Box(s.box.left - shift, s.box.top, s.box.right - shift, s.box.bottom))
        for s in symbols
        if not s.label.startswith("timeSig")
        for shift in [meter.width * (s.box.x > meter.x)]
    ]
    edges = GrammarAssembler().graph(page.layout, symbols).edges
    signs = [symbols[end].label for _, end in edges if symbols[end].label.startswith("accidental")]
    assert signs == ["accidentalNatural"] * altered
