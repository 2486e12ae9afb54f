"""Input files that tests make for themselves, and a quick way to run `omrkit read` on them."""

import io
import re
import time
import zipfile
from pathlib import Path

from click.testing import CliRunner
from PIL import Image

from omrkit.cli import main
from tests.stages import SHADES

ROOT = Path(__file__).parents[1]
QUICK = {"transcribe": "tests.stages:Shades"}


def shade(step, size=(40, 30)):
    """A page that `Shades` reads as one note; any other sign gives a white one."""
    return Image.new("L", size, SHADES.get(step, 255))


def encoded(images, kind, **options):
    first, *others = images
    more = {"save_all": True, "append_images": others} if others else {}
    first.save(file := io.BytesIO(), kind, **more, **options)
    return file.getvalue()


def put(name, data):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path


def pages(name, steps):
    """A file with a page for each note, in the format of its suffix."""
    kind = Image.registered_extensions()[Path(name).suffix.lower()]
    return put(name, encoded(map(shade, steps), kind))


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def pdf(page=b"", trailer=b"", more=b""):
    """PDFium rebuilds the table of objects that is left out here."""
    return (
        b"%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj\n"
        b"2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj\n"
        b"3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]" + page + b">>endobj\n" + more
        + b"trailer<</Root 1 0 R" + trailer + b">>\n%%EOF"
    )  # fmt: skip


def stream(number, data, entries=b""):
    return b"%d 0 obj<<%b/Length %d>>stream\n%b\nendstream endobj\n" % (
        number, entries, len(data), data,
    )  # fmt: skip


def quick_config(stage="Shades", options=""):
    """The arguments for a pipeline without a net. Its file is hidden, in the working folder."""
    put(".quick.toml", f'[transcribe]\nuse = "tests.stages:{stage}"\n{options}\n'.encode())
    return "-p", ".quick.toml"


def quick_read(*arguments, stage="Shades", options="", stdin=None):
    arguments = ["read", *map(str, arguments), *quick_config(stage, options)]
    return CliRunner().invoke(main, arguments, input=stdin, catch_exceptions=False)


def steps_in(path):
    """The notes of a MusicXML file, as letters."""
    return "".join(re.findall(r"<step>(.)</step>", Path(path).read_text()))


def outputs(folder="out"):
    """The notes of each MusicXML file in a folder, by its path without the suffix."""
    found = sorted(Path(folder).rglob("*.musicxml"))
    return {str(path.relative_to(folder).with_suffix("")): steps_in(path) for path in found}


def steps_of(result):
    return "".join(note.pitch.step for note in result.score.notes())


def wait_until(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    raise TimeoutError
