"""Parse and print chord symbols, such as "F#m7b5/A"."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import lru_cache

from omrkit.score import Chord, ChordSymbol, Degree, Direction

__all__ = ["KINDS", "NO_CHORD", "chord_symbol", "parse", "printed", "suffix", "with_root"]

NO_CHORD = "N.C."
# MusicXML's name of each kind, and what usually follows the root for it.
KINDS = {
    "major": "", "minor": "m", "augmented": "+", "diminished": "dim", "dominant": "7",
    "major-seventh": "maj7", "minor-seventh": "m7", "diminished-seventh": "dim7",
    "augmented-seventh": "+7", "half-diminished": "m7b5", "major-minor": "m(maj7)",
    "major-sixth": "6", "minor-sixth": "m6", "dominant-ninth": "9", "major-ninth": "maj9",
    "minor-ninth": "m9", "dominant-11th": "11", "major-11th": "maj11", "minor-11th": "m11",
    "dominant-13th": "13", "major-13th": "maj13", "minor-13th": "m13", "suspended-second": "sus2",
    "suspended-fourth": "sus4", "power": "5", "Neapolitan": "N6", "Italian": "It+6",
    "French": "Fr+6", "German": "Ger+6", "pedal": "ped", "Tristan": "Tristan", "other": "",
    "none": "",
}  # fmt: skip
_USUAL = {text: kind for kind, text in reversed(KINDS.items())}
_STACKS = {7: "seventh", 9: "ninth", 11: "11th", 13: "13th"}
_SIGNS = str.maketrans({"♯": "#", "♭": "b", "\u2212": "-", "\u2013": "-", "º": "°", "Ø": "ø"})
_NOTE = r"[A-G](?:##|bb|[#b])?"
_SYMBOL = re.compile(rf"(?P<root>{_NOTE})(?P<suffix>.*?)(?:/(?P<bass>{_NOTE}))?", re.DOTALL)
_MAJOR = r"[Mm]aj|MAJ|M[Aa](?!dd)|ma(?!dd)|M(?![Ii])|j|[Δ∆△^]"
_QUALITY = re.compile(
    rf"(?:(?P<minor>[Mm]in?|MIN?|m(?!a(?!dd))|-)|(?P<dim>dim|°|o(?!mit))|(?P<aug>aug|\+)"
    rf"|(?P<half>ø))?(?P<major>{_MAJOR})?(?P<top>6/?9|13|11|[245679])?"
)
_CHANGE = re.compile(
    rf"sus(?P<sus>[24]?)(?P<under>7|9|13)?|(?P<alt>alt\.?)|(?:no|omit)(?P<omit>\d)(?:rd|th)?"
    rf"|(?P<add>add|/)?(?P<sign>[#b+-]|{_MAJOR})?(?P<value>13|11|[2-79])|(?P<aug>aug|\+)"
)
_ALTERED = (Degree(5, -1, "alter"), Degree(5, 1), Degree(9, -1), Degree(9, 1))


def _stacked(top: int, seventh: int = 0) -> list[Degree]:
    """The thirds from the seventh up to `top`, for a kind that lacks them."""
    return [Degree(value, seventh * (value == 7)) for value in _STACKS if value <= top]


def _kind(quality: re.Match[str]) -> tuple[str, list[Degree]]:
    """What the letters and the number right after the root say."""
    six_nine = quality["top"] in ("69", "6/9")
    top = 6 if six_nine else int(quality["top"] or 0)
    if not top and (quality["half"] or (quality["major"] or " ") in "Δ∆△^"):
        top = 7
    triads = {"minor": "minor", "dim": "diminished", "aug": "augmented"}
    triad = next((name for group, name in triads.items() if quality[group]), "major")
    if top not in _STACKS:
        if top == 6 and triad in ("major", "minor"):
            return f"{triad}-sixth", [Degree(9)] * six_nine
        if top == 5:
            return "power" if triad == "major" else triad, []
        return triad, [Degree(top)] * bool(top) + [Degree(9)] * six_nine
    upper = _stacked(top)[1:]
    if quality["half"]:
        return "half-diminished", upper
    if quality["major"] and triad != "major":
        return ("major-minor", upper) if triad == "minor" else (triad, _stacked(top, 1))
    if triad in ("diminished", "augmented"):
        return f"{triad}-seventh", upper
    family = "major" if quality["major"] else "dominant" if triad == "major" else "minor"
    return f"{family}-{_STACKS[top]}".replace("dominant-seventh", "dominant"), []


def _changed(kind: str, top: int, change: re.Match[str]) -> tuple[str, list[Degree]]:
    """A kind after one more term of its suffix, and the degrees that the term brings."""
    if change["sus"] is not None:
        value = int(change["sus"] or 4)
        if kind != "major" and not kind.startswith("dominant"):
            return kind, [Degree(value), Degree(3, action="subtract")]
        suspended = "suspended-second" if value == 2 else "suspended-fourth"
        return suspended, _stacked(int(change["under"] or top))
    if change["alt"]:
        return "dominant" if kind == "major" else kind, list(_ALTERED)
    if change["omit"]:
        return kind, [Degree(int(change["omit"]), action="subtract")]
    if change["aug"]:
        return ("augmented-seventh", []) if kind == "dominant" else (kind, [Degree(5, 1, "alter")])
    value, sign = int(change["value"]), change["sign"]
    alter = 0 if not sign else -1 if sign in "b-" else 1
    if (kind, value, alter) == ("minor-seventh", 5, -1):
        return "half-diminished", []
    held = alter and not change["add"] and value % 2 and value <= max(top, 5)
    return kind, [Degree(value, alter, "alter" if held else "add")]


def _meaning(text: str) -> tuple[str, tuple[Degree, ...]] | None:
    if text in _USUAL:
        return _USUAL[text], ()
    # A sign in parentheses belongs to its degree: C(+5) is no augmented triad on a fifth.
    text = re.sub(r"[(\[]\s*(?=[-+\d])", ",", text)
    text = re.sub(rf"[()\[\]\s.]|/(?={_MAJOR})", "", text)
    quality = _QUALITY.match(text)
    assert quality  # every part of it is optional
    (kind, degrees), at = _kind(quality), quality.end()
    top = int(quality["top"]) if quality["top"] in ("7", "9", "11", "13") else 0
    while at < len(text):
        if text[at] == ",":
            at += 1
        elif change := _CHANGE.match(text, at):
            kind, more = _changed(kind, top, change)
            degrees, at = degrees + more, change.end()
        else:
            return None
    return kind, tuple(degrees)


@lru_cache(maxsize=1024)
def parse(text: str) -> ChordSymbol | None:
    """What a printed chord symbol means, or None for a text that is no chord symbol."""
    plain = text.translate(_SIGNS).strip()
    if re.fullmatch(r"\(.*\)", plain):
        plain = plain[1:-1]
    if re.fullmatch(r"N\.? ?C\.?|no chord", plain, re.IGNORECASE):
        return ChordSymbol(text, kind="none")
    match = _SYMBOL.fullmatch(plain)
    if not match or not (meaning := _meaning(match["suffix"])):
        return None
    return ChordSymbol(text, match["root"], *meaning, bass=match["bass"] or "")


def chord_symbol(owner: Chord | Direction) -> ChordSymbol | None:
    """What the `harmony` of a chord or a direction means. An unknown one has the kind "other"."""
    if not (text := owner.harmony):
        return None
    if (stated := owner.chord_symbol) and stated.text == text:
        return stated
    if not (symbol := parse(text)):
        match = _SYMBOL.fullmatch(text.translate(_SIGNS))
        root, bass = (match["root"], match["bass"] or "") if match else ("", "")
        symbol = ChordSymbol(text, root, "other", bass=bass)
    return replace(symbol, id=stated.id, place=stated.place) if stated else symbol


def printed_degree(degree: Degree) -> str:
    """A degree as it follows a kind: "b9", "add2" or "no3"."""
    sign = "#" * degree.alter + "b" * -degree.alter
    word = "no" if degree.action == "subtract" else "" if sign else "add"
    return f"{word}{sign}{degree.value}"


def printed(symbol: ChordSymbol) -> str:
    """The usual text for a symbol's root, kind, degrees and bass, whatever its own `text` is."""
    if symbol.kind == "none":
        return NO_CHORD
    kind, degrees = KINDS.get(symbol.kind, ""), symbol.degrees
    if kind.startswith("sus") and Degree(7) in degrees:
        top = max(top for top in _STACKS if set(_stacked(top)) <= set(degrees))
        kind, degrees = f"{top}{kind}", tuple(d for d in degrees if d not in _stacked(top))
    changes = "".join(map(printed_degree, degrees))
    if not kind and changes[:1] in ("#", "b"):  # or the sign would be the root's
        changes = f"({changes})"
    return f"{symbol.root}{kind}{changes}{'/' * bool(symbol.bass)}{symbol.bass}"


def _around(symbol: ChordSymbol) -> tuple[str, str, str]:
    """The text before the root, between the root and the bass, and after the bass."""
    text, plain = symbol.text, symbol.text.translate(_SIGNS)
    bass = f"/{re.escape(symbol.bass)}" if symbol.bass else ""
    match = re.fullmatch(rf"(\(?){re.escape(symbol.root)}(.*?){bass}((?<!^)\)?)", plain, re.DOTALL)
    if not match:
        return "", text, ""
    before, between, after = (text[slice(*match.span(group))] for group in (1, 2, 3))
    return (before, between, after) if before else ("", between + after, "")


def suffix(symbol: ChordSymbol) -> str:
    """What is printed between a symbol's root and its bass: the "m7" of "F#m7/A"."""
    return _around(symbol)[1]


def with_root(symbol: ChordSymbol, root: str, bass: str = "") -> ChordSymbol:
    """The same chord on another root and bass, printed in the same style, without its diagram."""
    if not symbol.root:
        return symbol
    before, between, after = _around(symbol)
    text = f"{before}{root}{between}{'/' * bool(bass)}{bass}{after}"
    return replace(symbol, text=text, root=root, bass=bass, diagram=None)
