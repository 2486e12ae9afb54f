"""Write scores by hand with Smashcima, as labelled pages for `omrkit train`.

    pip install smashcima .    # in an environment of its own, with only one OpenCV:
    pip uninstall -y opencv-python opencv-python-headless
    pip install --force-reinstall --no-deps "opencv-contrib-python<5"
    python tools/smashcima_pages.py muscima-pp-v2.0.zip SCORE... -o hand

Smashcima would download MUSCIMA++ 1 and paper textures, and borrow the test writers' glyphs too.
Here it gets the training writers of your copy of MUSCIMA++ 2, and white paper.
"""

from __future__ import annotations

import random
import resource
import signal
import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import click
import cv2
import numpy as np
import smashcima
from lxml import etree
from smashcima.assets.AssetRepository import AssetRepository

from omrkit.datasets.muscima import Muscima
from omrkit.files.xml import open_musicxml
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit.synth.excerpt import keep_bars
from omrkit.synth.pages import LabelledPage
from omrkit.synth.programs import MEMORY_LIMIT

_BARS = 8  # of each score
_ONE_PAGE_IN = 3  # cutting the glyphs out of a page takes seconds
_TIME_LIMIT = 60  # seconds a score
_STAFF_SPACE = 28.75  # pixels
_VERSION_1 = {
    "noteheadFull": "notehead-full", "noteheadHalf": "notehead-empty",
    "noteheadWhole": "notehead-empty", "barline": "thin_barline", "legerLine": "ledger_line",
    "restWhole": "whole_rest", "restHalf": "half_rest", "restQuarter": "quarter_rest",
    "rest8th": "8th_rest", "rest16th": "16th_rest", "gClef": "g-clef", "fClef": "f-clef",
    "cClef": "c-clef", "augmentationDot": "duration-dot", "articulationStaccato": "staccato-dot",
    "accidentalSharp": "sharp", "accidentalFlat": "flat", "accidentalNatural": "natural",
    "accidentalDoubleSharp": "double_sharp", "accidentalDoubleFlat": "double_flat",
    "brace": "multi-staff_brace", "bracket": "multi-staff_bracket", "staffLine": "staff_line",
    "timeSignature": "time_signature", "timeSigCommon": "whole-time_mark",
    **{f"flag{value}{way}": f"{value}_flag" for value in ("8th", "16th") for way in ("Up", "Down")},
    **{f"numeral{digit}": f"numeral_{digit}" for digit in range(10)},
}  # fmt: skip
_OURS = {
    "beamHook": "beam",
    "articStaccatoAbove": "articStaccato",
    "articStaccatoBelow": "articStaccato",
}


def _as_version_1(dataset: Muscima, folder: Path) -> None:
    for name in dataset.names()[::_ONE_PAGE_IN]:
        root = dataset.document(name)
        for node in root.iter("Node"):
            node.tag = "CropObject"
            for label in node.iter("ClassName"):
                label.text = _VERSION_1.get(label.text or "", label.text)
            number = node.findtext("Id")
            etree.SubElement(node, "UniqueId").text = f"MUSCIMA-pp_1.0___{name}___{number}"
        (folder / f"{name}.xml").write_bytes(etree.tostring(root))


def _model(folder: Path, seed: int) -> Any:
    class Assets(AssetRepository):  # type: ignore[misc]
        def resolve_bundle(self, kind: type, force_install: bool = False) -> Any:
            if kind.__name__ == "MuscimaPP":
                return SimpleNamespace(cropobjects_directory=folder)
            if kind.__name__ != "MuscimaPPGlyphs":
                raise click.ClickException(f"Smashcima asks for {kind.__name__}, a download.")
            return super().resolve_bundle(kind, force_install)

    class Offline(smashcima.orchestration.BaseHandwrittenModel):  # type: ignore[misc]
        def register_services(self) -> None:
            super().register_services()
            made, blank = (
                smashcima.synthesis,
                object.__new__(smashcima.synthesis.MzkPaperStyleDomain),
            )
            blank.current_patch, blank.pick_style = None, list  # it would download textures
            self.container.instance(AssetRepository, Assets(folder / "assets"))
            self.container.instance(random.Random, random.Random(seed))
            self.container.instance(made.MzkPaperStyleDomain, blank)
            self.container.interface(made.PaperSynthesizer, made.SolidColorPaperSynthesizer)

    model = Offline()
    model.notation_synthesizer.respect_line_and_page_breaks = False
    model.notation_synthesizer.disable_wrapping = False
    return model


def _labelled(scene: Any) -> LabelledPage:
    layer, symbols = scene.compose_page(scene.pages[0]), []
    for region in layer.regions:
        box, label = region.get_bbox_in_space(layer.space), region.label.rpartition(":")[2]
        label = _OURS.get(label, label).removesuffix("Small").removesuffix("Change")
        if box.width and box.height and not label.startswith(("staff", "system")):
            symbols.append(Symbol(label, Box(box.left, box.top, box.right, box.bottom)))
    image = np.asarray(cv2.cvtColor(scene.render(scene.pages[0]), cv2.COLOR_BGRA2GRAY), np.uint8)
    return LabelledPage(image, _STAFF_SPACE, NotationGraph(tuple(symbols)), worn=True)


def _time_is_up(*_: object) -> None:
    raise TimeoutError(f"not written in {_TIME_LIMIT} s")


@click.command()
@click.argument("muscima", type=click.Path(exists=True, path_type=Path))
@click.argument("scores", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path))
@click.option("--seed", default=0)
def main(muscima: Path, scores: tuple[Path, ...], output: Path, seed: int) -> None:
    """Write a few bars of each MusicXML score."""
    resource.setrlimit(resource.RLIMIT_AS, (2 * MEMORY_LIMIT, 2 * MEMORY_LIMIT))
    signal.signal(signal.SIGALRM, _time_is_up)
    with tempfile.TemporaryDirectory() as folder:
        _as_version_1(Muscima(muscima, "train"), Path(folder))
        model, rng = _model(Path(folder), seed), random.Random(seed)
        for path in scores:
            root = open_musicxml(path)
            keep_bars(
                root, rng.randrange(max(1, len(root.findall("part[1]/measure")) - _BARS)), _BARS
            )
            try:
                signal.alarm(_TIME_LIMIT)
                page = _labelled(model(data=etree.tostring(root), format=".musicxml"))
            except Exception as error:  # it has no glyph for much that real scores hold
                click.echo(f"{path}: skipped ({type(error).__name__}: {error})", err=True)
                continue
            finally:
                signal.alarm(0)
            page.save(output / path.stem)


if __name__ == "__main__":
    main()
