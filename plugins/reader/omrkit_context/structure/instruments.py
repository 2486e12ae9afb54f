"""From a part's name, in English, German, French or Italian, to its sound and transposition."""

from __future__ import annotations

import re
import unicodedata

# The start of a word in the name, the General MIDI program, and the semitones by which it sounds
# above its notes unless the name gives a key. The first match counts.
_INSTRUMENTS = (
    (r"piccolo|ottavino|kleine fl", 73, 12), (r"recorder|blockfl|flauto dolce", 75, 0),
    (r"alto fl", 74, -5), (r"fl[uoa]|fl\b", 74, 0),
    (r"english h|englischh|cor angl|corno ingl", 70, -7), (r"obo|hobo|hautbois|ob\b", 69, 0),
    (r"bass ?[ck]lar|clarinett?[eo]? bass", 72, -14), (r"[ck]larinet|cl\b", 72, -2),
    (r"contrabassoon|[ck]ontrafag|contrebasson", 71, -12), (r"bassoon|basson|fagott", 71, 0),
    (r"sopran\w* sax", 65, -2), (r"tenor ?sax", 67, -14), (r"bari\w* ?sax", 68, -21),
    (r"(alto? ?)?sax", 66, -9), (r"trombon|posaune", 58, 0),
    (r"trumpet|trompet|tromb[ae]|cornet", 57, -2), (r"horn|corn[oi]|cors?\b", 61, -7),
    (r"tuba", 59, 0), (r"timpan|pauke|timbal", 48, 0),
    (r"double ?bass|[ck]ontr[ae] ?bass|violone", 44, -12), (r"violonc|cell[oi]|vc\b", 43, 0),
    (r"viol[ae]\b|bratsche|vla\b", 42, 0), (r"violin|violon|geige|vl?n\b", 41, 0),
    (r"harpsich|[ck]embalo|clavecin|clavicemb", 7, 0), (r"harp|harfe|arpa", 47, 0),
    (r"bass guit|electric bass", 34, -12), (r"guit|gitarre|chitarra", 25, -12),
    (r"org[aeu]", 20, 0), (r"celest", 9, 12), (r"pian|klavier|pf", 1, 0),
    (r"sopran|alt[ou]?s?\b|contralto|tenor|barit|bass|mezzo|voi[cx]|voce|singst|gesang|canto|chant"
     r"|cho[ie]?u?r|coro", 53, 0),
)  # fmt: skip
_TUNED = {72, 57, 61}  # whose key, if named, gives the transposition
_KEY = re.compile(
    r"\b(?:in|en) (do|re|mi|fa|sol|la|si|es|[a-g])(b|♭|[ -]?flat| ?bemol\w*)?(?!\w)"
    r"|\b([be])[b♭](?!\w)"
)
_KEYS = {"c": 0, "do": 0, "d": 2, "re": 2, "es": 3, "e": 4, "mi": 4, "f": 5, "fa": 5, "g": 7,
         "sol": 7, "a": 9, "la": 9, "b": 10, "si": 11}  # fmt: skip


def instrument_of(name: str) -> tuple[int, int] | None:
    """The program and the semitones. A "B" alone is the German one: no instrument is built in H."""
    plain = "".join(
        c for c in unicodedata.normalize("NFD", name.lower()) if c.isascii() or c == "♭"
    )
    for pattern, program, semitones in _INSTRUMENTS:
        if re.search(rf"\b(?:{pattern})", plain):
            if program in _TUNED and (key := _KEY.search(plain)):
                step = key[1] or key[3]
                up = _KEYS[step] - (bool(key[2] or key[3]) and step != "b")
                # Horns sound down. Clarinets and trumpets sound the nearer way, up to a fourth.
                down = up - 12 if up > 5 or program == 61 else up
                semitones = down - 12 * (semitones < -12)
            return program, semitones
    return None
