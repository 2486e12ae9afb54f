"""The `external` stage: run a command, without a shell, and read the score that it leaves."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from PIL import Image

from omrkit.errors import ConfigError, InputError, StageError
from omrkit.importing.outputs import load_output, output_files
from omrkit.layout import Layout
from omrkit.page import Page
from omrkit.score import Score
from omrkit.sdk.runtime import stop_with_children

_REMEDY = "Try the command by hand on this page."


class External:
    """Each run gets an empty folder. What it prints counts if it writes no score there."""

    def __init__(self, command: Sequence[str], timeout: float = 600, per: str = "page") -> None:
        if shutil.which(command[0]) is None:
            cause = f"the stage 'external' finds no program '{command[0]}'"
            raise ConfigError(cause, "Install it, or give its full path. Each argument is an item.")
        self._command, self._timeout, self._per = tuple(command), timeout, per

    def transcribe(self, page: Page, layout: Layout) -> Score:
        with tempfile.TemporaryDirectory() as folder:
            picture = Path(folder, "page.png")
            Image.fromarray(page.image).save(picture, dpi=(300, 300), compress_level=1)
            return self._run(picture)

    def transcribe_file(self, path: Path) -> Score | None:
        if self._per != "file":
            return None
        with tempfile.TemporaryDirectory() as folder:
            # A copy, since some programs write beside their input.
            return self._run(Path(shutil.copyfile(path, Path(folder, f"score{path.suffix}"))))

    def _run(self, given: Path) -> Score:
        folder, name = given.parent, f"the stage 'external' ran '{self._command[0]}', which"
        places = {"input": given, "output": folder / "output.musicxml", "folder": folder}
        arguments = [
            re.sub(r"\{(input|output|folder)\}", lambda match: str(places[match[1]]), word)
            for word in self._command
        ]
        printed, said = folder / "stdout", folder / "stderr"
        with printed.open("wb") as out, said.open("wb") as err:
            process = subprocess.Popen(
                arguments, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True
            )
            try:
                code = process.wait(self._timeout)
            except subprocess.TimeoutExpired as error:
                cause = f"{name} did not finish in {self._timeout:g} s"
                raise StageError(cause, "Raise its option 'timeout'.") from error
            finally:
                stop_with_children(process)
        if code:
            last = said.read_text(errors="replace").strip().rpartition("\n")[2][-300:]
            raise StageError(f"{name} exited with {code}" + f" ({last})" * bool(last), _REMEDY)
        written = output_files(path for path in folder.rglob("*") if path.is_file())
        try:
            return load_output(written or [printed])
        except InputError as error:
            if written:
                cause = error.cause.replace(str(folder), "{folder}")
                raise StageError(f"{name} wrote what cannot be parsed: {cause}", _REMEDY) from error
            cause = f"{name} left no MusicXML, MEI, kern or ABC in {{folder}}, and printed none"
            raise StageError(cause, "Have it write to {output} or into {folder}.") from error
