"""Engrave some bars of full scores with their empty staves hidden, as a folder with truth.

    python benchmarks/full_scores.py SCORE... --engraver lilypond --names italian --scan -o scores
    omrkit read scores -o out && omrkit eval scores out

The figure to watch is staff F1 beside note F1: the gap is what matching staves to parts loses.
"""

from __future__ import annotations

import itertools
import re
import subprocess
import tempfile
from pathlib import Path

import click
import numpy as np
import pypdfium2
from lxml import etree
from PIL import Image, ImageFilter

from omrkit.errors import InputError
from omrkit.files.markup import Element, add, serialised
from omrkit.files.writing import write_whole
from omrkit.files.xml import open_musicxml
from omrkit.synth.excerpt import keep_bars
from omrkit.synth.programs import run_program

_LANGUAGES = ("english", "italian", "german", "french")
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_NAMES = {
    "Flute": ("Flute/Fl.", "Flauto/Fl.", "Flöte/Fl.", "Flûte/Fl."),
    "Oboe": ("Oboe/Ob.", "Oboe/Ob.", "Hoboe/Hb.", "Hautbois/Htb."),
    "Clarinet": ("Clarinet/Cl.", "Clarinetto/Clar.", "Klarinette/Kl.", "Clarinette/Cl."),
    "Bassoon": ("Bassoon/Bsn.", "Fagotto/Fag.", "Fagott/Fg.", "Basson/Bon"),
    "Horn": ("Horn/Hn.", "Corno/Cor.", "Horn/Hr.", "Cor/Cor"),
    "Trumpet": ("Trumpet/Tpt.", "Tromba/Tr.", "Trompete/Trp.", "Trompette/Tromp."),
    "Trombone": ("Trombone/Tbn.", "Trombone/Trbn.", "Posaune/Pos.", "Trombone/Trb."),
    "Timpani": ("Timpani/Timp.", "Timpani/Timp.", "Pauken/Pk.", "Timbales/Timb."),
    "Violin": ("Violin/Vln.", "Violino/Viol.", "Violine/Vl.", "Violon/Von"),
    "Viola": ("Viola/Vla.", "Viola/Vla.", "Bratsche/Br.", "Alto/Alt."),
    "Violoncello": ("Cello/Vc.", "Violoncello/Vcl.", "Violoncell/Vc.", "Violoncelle/Velle"),
    "Contrabass": ("Double Bass/Db.", "Basso/B.", "Kontrabass/Kb.", "Contrebasse/C.B."),
}
_KEYS = {
    "german": {"in Bb": "in B", "in B": "in H", "in Eb": "in Es", "in Ab": "in As"},
    "french": {"in C": "en Ut", "in D": "en Ré", "in E": "en Mi", "in F": "en Fa", "in A": "en La"},
}
_LARGEST_STAFF, _STAVES_A_PAGE = 7.0, 80.0  # millimetres: one staff, and all of a system together
_POINTS_A_MILLIMETRE = 2.845
_DPI, _STEEPEST, _BLUR, _NOISE = 300, 1.2, 0.9, 14  # of a scan: degrees, pixels and greys


def _rename(root: Element, language: str, short: bool) -> None:
    """Orchestral parts with English names get those of a language; the others keep theirs."""
    for part in root.iter("score-part"):
        name = part.findall("part-name")[0]
        found = re.fullmatch(r"(\w+)( \d)?(?: (in \w+))?", name.text or "")
        abbreviation = part.findtext("part-abbreviation") or ""
        if found and found[1] in _NAMES:
            full, brief = _NAMES[found[1]][_LANGUAGES.index(language)].split("/")
            number = found[2] or ""
            if number and language != "english":
                number = " " + _ROMAN[int(number) - 1]
            key = _KEYS.get(language, {}).get(found[3], found[3] or "")
            name.text, abbreviation = f"{full}{number} {key}".strip(), brief + number
        etree.strip_elements(part, "part-abbreviation", "part-name-display")
        if short:
            name.addnext(add(part, "part-abbreviation", abbreviation))


def _drop_silent(root: Element) -> None:
    """A part that is hidden from first to last is not on the page, so it is not in the truth."""
    for part in root.findall("part"):
        if part.find(".//pitch") is None:
            root.remove(part)
            for entry in root.findall(f"part-list/score-part[@id='{part.get('id')}']"):
                root.findall("part-list")[0].remove(entry)


def _musescore(music: Path, pdf: Path, size: float, first_full: bool) -> None:
    run_program("musescore", "-o", own := music.with_suffix(".mscx"), music)
    style = (score := etree.parse(own).getroot()).findall("Score/Style")[0]
    etree.strip_elements(style, "Spatium")
    add(style, "hideEmptyStaves", 1)
    add(style, "dontHidStavesInFirstSystm", int(first_full))
    add(style, "Spatium", f"{size / 4:.2f}")
    own.write_bytes(serialised(score))
    run_program("musescore", "-o", pdf, own)


def _lilypond(music: Path, pdf: Path, size: float, first_full: bool) -> None:
    source = pdf.with_suffix(".ly")
    run_program("musicxml2ly", "--no-page-layout", "-o", source, music)
    hiding = "RemoveEmptyStaves" if first_full else "RemoveAllEmptyStaves"
    head = (
        f"#(set-global-staff-size {size * _POINTS_A_MILLIMETRE:.1f})\n"
        "\\paper { indent = 28\\mm short-indent = 12\\mm }\n"
        f"\\layout {{ \\context {{ \\Staff \\{hiding} }} }}\n"
    )
    source.write_text(source.read_text().replace("\\header", head + "\\header", 1))
    if "barcheck failed" in run_program(
        "lilypond", "-dno-point-and-click", "-o", pdf.parent, source
    ):
        raise ValueError("its bars no longer add up")


def _scan(pdf: Path) -> None:
    """Replace a PDF with pictures of its pages: tilted, blurred, noisy and compressed."""
    rng, pictures = np.random.default_rng(0), []
    for page in pypdfium2.PdfDocument(pdf.read_bytes()):
        picture = page.render(scale=_DPI / 72).to_pil().convert("L")
        angle = rng.uniform(-_STEEPEST, _STEEPEST)
        picture = picture.rotate(angle, Image.Resampling.BICUBIC, fillcolor=255)
        greys = np.asarray(picture.filter(ImageFilter.GaussianBlur(_BLUR)), np.float32)
        noisy = 0.85 * greys + 20 + rng.normal(0, _NOISE, greys.shape)
        pictures.append(Image.fromarray(noisy.clip(0, 255).astype(np.uint8)))
    pictures[0].save(pdf, save_all=True, append_images=pictures[1:], resolution=_DPI, quality=60)


@click.command()
@click.argument("scores", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path))
@click.option("--bars", default=32, help="Bars from the start of each score.")
@click.option("--engraver", default="musescore", type=click.Choice(["musescore", "lilypond"]))
@click.option("--names", multiple=True, type=click.Choice(_LANGUAGES), help="In turn; else all.")
@click.option("--short-names/--no-short-names", default=True, help="Name later systems' staves.")
@click.option("--first-full/--first-hides", default=True, help="Show all staves in the first.")
@click.option("--scan", is_flag=True, help="Roughen the pages, and drop their text layer.")
def main(
    scores: tuple[Path, ...], output: Path, bars: int, engraver: str, names: tuple[str, ...],
    short_names: bool, first_full: bool, scan: bool,
) -> None:  # fmt: skip
    """Engrave MusicXML scores as PDFs that hide empty staves."""
    engrave = _musescore if engraver == "musescore" else _lilypond
    for path, language in zip(scores, itertools.cycle(names or _LANGUAGES)):
        with tempfile.TemporaryDirectory() as folder:
            music, pdf = Path(folder, "score.musicxml"), Path(folder, "score.pdf")
            try:
                keep_bars(root := open_musicxml(path), 0, bars)
                etree.strip_elements(root, "print", "defaults", "credit")
                etree.strip_attributes(root, "default-x", "default-y", "width")
                if not first_full:
                    _drop_silent(root)
                _rename(root, language, short_names)
                music.write_bytes(truth := serialised(root))
                size = min(_LARGEST_STAFF, _STAVES_A_PAGE / len(root.findall("part")))
                engrave(music, pdf, size, first_full)
            except (subprocess.SubprocessError, ValueError, InputError) as error:
                click.echo(f"{path}: left out ({error})", err=True)
                continue
            if scan:
                _scan(pdf)
            write_whole(output / f"{path.stem}.pdf", pdf.read_bytes())
        write_whole(output / f"{path.stem}.truth.musicxml", truth)


if __name__ == "__main__":
    main()
