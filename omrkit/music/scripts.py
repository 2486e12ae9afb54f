"""Chinese, Japanese and Korean text, in which each character is a syllable."""

from __future__ import annotations

import re

__all__ = ["SYLLABIC", "joined", "syllables_in"]

_UNSPACED = "\u3005\u3041-\u30fa\u30fc-\u30ff\u3400-\u9fff\uf900-\ufaff"  # kana and Han
_HANGUL = "\uac00-\ud7a3"
_SMALL_KANA = "ぁぃぅぇぉゃゅょゎァィゥェォャュョヮ"  # each is sung with the kana before it
SYLLABIC = re.compile(f"[{_UNSPACED}{_HANGUL}]")
_SYLLABLE = re.compile(rf"\W*(?:{SYLLABIC.pattern}[{_SMALL_KANA}]?|[^\W{_UNSPACED}{_HANGUL}]+)\W*")
_NO_SPACE = re.compile(f"[{_UNSPACED}]{{2}}")


def syllables_in(word: str) -> list[str]:
    """Each character with its punctuation; or the whole word, if it is in an alphabet."""
    return _SYLLABLE.findall(word) if SYLLABIC.search(word) else [word]


def joined(first: str, second: str) -> str:
    """Two words with a space between them, but for Chinese and Japanese, which have none."""
    return first + " " * (not _NO_SPACE.match(first[-1:] + second[:1])) + second
