"""What the random music for Verovio is drawn from. An entry that repeats is drawn more often."""

# Each rhythm fills one beat. A word is a note value with its dots; "3:" starts a triplet.
SIMPLE = (
    "4", "4", "4", "8 8", "8 8", "8 8", "16 16 16 16", "16 16 16 16", "8. 16", "8 16 16",
    "16 16 8", "16 8 16", "16 8.", "3: 8 8 8", "3: 8 8 8", "3: 4 8", "6: 16 16 16 16 16 16",
)  # fmt: skip
QUICK = (
    "32 32 32 32 32 32 32 32", "8.. 32", "16. 32 16. 32", "8 32 32 32 32", "16 32 32 16 16",
    "8. 32 32", "8 16. 32", "32 32 16 8", "8 16 64 64 64 64", "8 16. 64 64", "32. 64 16 8",
    "5: 16 16 16 16 16", "7: 16 16 16 16 16 16 16", "16 16 16 32 32", "16 16 16 16",
)  # fmt: skip
COMPOUND = (
    "4.", "4 8", "8 8 8", "8 8 8", "8. 16 8", "16 16 16 16 16 16", "8 16 16 8", "4 16 16",
    "8 16 16 16 16", "2: 8 8", "4: 8 8 8 8", "8 8 16. 32",
)  # fmt: skip
LONG = {2: ("2", "2", "4. 8", "8 4 8", "4.. 16", "8 8 8 8", "3: 4 4 4"), 3: ("2.",),
         4: ("1", "1", "2.. 8"), 6: ("1.",), 8: ("breve",)}  # fmt: skip
METERS = (
    (2, 4), (3, 4), (4, 4), (2, 4), (3, 4), (4, 4), (2, 2), (2, 2), (3, 2), (4, 2), (4, 2), (5, 4),
    (6, 4), (7, 4), (3, 8), (3, 8), (6, 8), (6, 8), (9, 8), (12, 8), (4, 8), (10, 8),
    (12, 16), (6, 16),
)  # fmt: skip
MOTET_METERS = ((4, 2), (4, 2), (3, 1), (2, 1), (3, 2), (6, 2), (2, 2))
# Shape, line, octave mark, and the diatonic step of the middle line.
CLEFS = (
    *[("G", 2, "", 34)] * 6, *[("F", 4, "", 22)] * 6, ("C", 3, "", 28), ("C", 4, "", 26),
    ("C", 1, "", 32), ("G", 2, "below", 27), ("G", 2, "below", 27), ("G", 2, "above", 41),
    ("F", 4, "below", 15),
)  # fmt: skip
OLD_CLEFS = (
    *(("C", line, "", 34 - 2 * line) for line in range(1, 6)), ("F", 3, "", 24), ("F", 5, "", 20),
    ("G", 1, "", 36), ("F", 4, "", 22), ("F", 4, "above", 29),
)  # fmt: skip
PERCUSSION = ("perc", 3, "", 34)
# The kinds of made-up page, with their weights.
KINDS = {
    "plain": 10,
    "drums": 3,
    "slashes": 1.5,
    "shape notes": 2,
    "chant": 1,
    "motet": 2,
    "signs": 2,
}
# The steps of a signature's first three signs under a treble clef.
KEY_STEPS = {"s": (38, 35, 39), "f": (34, 37, 33)}
ACCENTS = ("sf", "fz", "sfz", "rf", "rfz", "sfp")
SOLFA = ("triangle", "re", "diamond", "fa", "", "square", "ti")
FASOLA = ("fa", "", "square", "fa", "", "square", "diamond")
DRUM_HEADS = (*["x"] * 6, *["circle-x"] * 2, "diamond", "triangle", "inverted_triangle", "cross")
DYNAMICS = (
    "p", "p", "f", "f", "pp", "pp", "ff", "ff", "mf", "mp", "sf", "fz", "sfz", "fp", "fp", "ppp",
    "fff", "sfp", "rf", "rfz",
)  # fmt: skip
ARTICULATIONS = ("stacc", "stacc", "stacc", "stacciss", "spicc", "acc", "ten", "marc")
