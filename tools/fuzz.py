"""Fuzz the parsers that omrkit has of its own. Any exception but an OmrkitError is a finding.

    pip install atheris
    python tools/fuzz.py musicxml -max_total_time=60

Random bytes seldom get past XML, JSON or TOML, so an input is a list of edits to a valid file.
"""

from __future__ import annotations

import json
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["omrkit", "omrkit_grammar"]):
    import omrkit.bench
    from omrkit.datasets.boxes import Boxes
    from omrkit.datasets.muscima import Muscima
    from omrkit.engine.config import resolve
    from omrkit.engine.registry import installed
    from omrkit.errors import OmrkitError
    from omrkit.export import musicxml, stored
    from omrkit.importing import load_musicxml
    from omrkit.metrics import note_f1
    from omrkit.synth.pages import LabelledPage
    from omrkit.testing import SAMPLE_PAGE
    from omrkit_grammar import language

_STORED = Path(__file__).parents[1] / "tests" / "stored"
_WORD = re.compile(r'(<\w[^<>]*>[^<>]*</[\w-]+>|"[^"\n]*"|[\w.+-]+)')
_ODD = (
    "", "0", "-1", "1e999", "nan", "NaN", "1/0", "0.5", "9" * 30, "99999", "3+2", "²", "null",
    "true", "[]", "{}", "[[]]", '""', "\0", "\\ud800", "H", "<chord/>", "<grace/>", "<rest/>",
    "<backup><duration>99</duration></backup>", "<forward><duration>3</duration></forward>",
    "<transpose><chromatic>2</chromatic></transpose>", "<staff>9</staff>", "<unpitched/>",
)  # fmt: skip
_NODE = (
    "<Node>\n<Id>{}</Id><ClassName>{}</ClassName><Top>1</Top><Left>1</Left><Width>2</Width>"
    "<Height>2</Height><Mask>1:1 0:1 1:2</Mask><Outlinks>1</Outlinks></Node>"
)
_COCO = {
    "images": [{"id": 3, "file_name": "a.png"}],
    "categories": [{"id": 1, "name": "stem"}],
    "annotations": [{"image_id": 3, "category_id": 1, "bbox": [10, 20, 5, 4]}],
}
_LABELS = {
    "format": "omrkit-labels", "version": 1, "staff_space": 18, "worn": True, "edges": [[0, 0]],
    "symbols": [{"class": "stem", "box": [3, 1, 4, 9], "attributes": {"position": "1"}}],
    "unlabelled": [[1, 2, 3, 4]],
}  # fmt: skip


def _scored(path: Path) -> None:
    score = load_musicxml(path)
    note_f1(score, score)
    musicxml.plain(omrkit.Result(score))


def _exported(path: Path) -> None:
    result = stored.load(path)
    for name in ("musicxml", "midi", "mung"):
        installed().exporter(name).export(result)


def _boxes(path: Path) -> None:
    dataset = Boxes(path.parent)
    for name in dataset.names():
        dataset.example(name, path.parent)


def _targets() -> dict[str, tuple[str, str, Callable[[Path], object]]]:
    """Each parser's file name, a valid text, and how to open it."""
    result, page = _STORED / "result-1.json", "CVC-MUSCIMA_W-01"
    nodes = f"<Nodes>{_NODE.format(0, 'noteheadFull')}{_NODE.format(1, 'stem')}</Nodes>"
    config = (_STORED / "config-1.toml").read_text()
    return {
        "musicxml": ("a.musicxml", (_STORED / "pieces-1.musicxml").read_text(), _scored),
        "result": ("a.json", result.read_text(), _exported),
        "bench": ("a.json", (_STORED / "bench-1.json").read_text(), omrkit.bench.load),
        "config": ("a.toml", config, lambda path: resolve(path, {}, installed())),
        "grammar": ("a.toml", language.SHIPPED.read_text(), language.load),
        "mung": (f"{page}.xml", nodes, lambda path: Muscima(path.parent, "all").page(page)),
        "coco": ("a.json", json.dumps(_COCO), _boxes),
        "labels": ("a.labels.json", json.dumps(_LABELS), LabelledPage.load),
    }


def _edited(words: list[str], data: bytes) -> str:
    """Each four bytes replace a word with an odd one or with another; an element keeps its tags."""
    words = list(words)
    for start in range(0, min(len(data) - 3, 24), 4):
        at = int.from_bytes(data[start : start + 2]) % (len(words) // 2) * 2 + 1
        how, which = data[start + 2 : start + 4]
        new = words[(at + 2 * which) % (len(words) - 1)] if how & 1 else _ODD[which % len(_ODD)]
        wrapped = re.fullmatch(r'(<\w[^<>]*>|").*(</[\w-]+>|")', words[at], re.DOTALL)
        words[at] = f"{wrapped[1]}{new}{wrapped[2]}" if wrapped and how & 2 else new
    return "".join(words)


def main() -> None:
    targets = _targets()
    if len(sys.argv) < 2 or sys.argv[1] not in targets:
        sys.exit(f"Name one of: {', '.join(targets)}.")
    name, text, parse = targets[sys.argv.pop(1)]
    words = _WORD.split(text)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.with_name("a.png").write_bytes(SAMPLE_PAGE.read_bytes())

        def attempt(data: bytes) -> None:
            path.write_text(_edited(words, data))
            with suppress(OmrkitError):
                parse(path)

        atheris.Setup([*sys.argv, "-timeout=20", "-max_len=24", "-len_control=0"], attempt)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
