"""Read text files as people save them: with a byte-order mark, in UTF-16, with any line ends."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from omrkit.errors import InputError, OmrkitError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip


def decode(data: bytes, name: object, fault: type[OmrkitError] = InputError) -> str:
    """The text in some bytes. A legacy code page cannot be told from another, so it is refused."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return re.sub("\r\n?", "\n", data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise fault(f"{name}: line {line} is not UTF-8", "Save the file as UTF-8.") from error


def read_text(path: Path, fault: type[OmrkitError] = InputError) -> str:
    try:
        return decode(path.read_bytes(), path, fault)
    except (OSError, ValueError) as error:  # the latter for a null character in the path
        raise fault(f"{path}: {getattr(error, 'strerror', error)}", "Check the path.") from error
