"""Which name each score's outputs get in a folder that earlier runs may have written to."""

from __future__ import annotations

import itertools
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from omrkit.batch.records import Entry, load_record, source_of
from omrkit.files.folders import Input
from omrkit.files.opening import archive_of
from omrkit.files.writing import name_key, numbered


class Names:
    """An input keeps the name that it had. Inputs with one stem get `song`, `song-2` and so on.

    Attributes:
        stems: For each input its outputs' path within the folder, without a suffix.
        unsure: The indices of inputs under whose name may lie another's unrecorded outputs.
    """

    def __init__(
        self, inputs: Sequence[Input], folder: Path, suffixes: Sequence[str], command: str,
        resume: bool,
    ) -> None:  # fmt: skip
        """To `resume` is to leave the outputs of other inputs where they are."""
        self._inputs, self._folder, self._suffixes = inputs, folder, suffixes
        self._command, self._resume = command, resume
        self._plain = [score.place.parent / score.place.stem for score in inputs]
        groups = defaultdict[str, list[int]](list)
        for index, stem in enumerate(self._plain):
            groups[name_key(stem)].append(index)
        self._reserved, self._used = set(groups), set[str]()
        self._given: dict[int, Path] = {}
        self.unsure: set[int] = set()
        for step in (self._keep_recorded, self._share_unrecorded, self._name_the_rest):
            for group in groups.values():
                step(group)
        self.stems = [self._given[index] for index in range(len(inputs))]

    def _give(self, index: int, stem: Path) -> None:
        if index not in self._given and name_key(stem) not in self._used:
            self._given[index] = stem
            self._used.add(name_key(stem))

    def _owner(self, stem: Path) -> Entry | None:
        """The latest entry under a name of which an output is still there."""
        place = self._folder / stem
        for entry in reversed(load_record(place).entries):
            there = any(os.path.isfile(place.with_name(name)) for name in entry.files)
            if there and entry.command == self._command:
                return entry
        return None

    def _keep_recorded(self, group: list[int]) -> None:
        owners: dict[Path, Entry] = {}
        for plain in dict.fromkeys(self._plain[index] for index in group):
            for count, stem in enumerate(numbered(plain)):
                if owner := self._owner(stem):
                    owners[stem] = owner
                elif count > len(group):
                    break
        by_source = {owner.source: stem for stem, owner in reversed(owners.items())}
        folder = (self._folder / self._plain[group[0]]).parent
        for index in group if owners else ():
            if known := by_source.get(source_of(self._inputs[index].name, folder)):
                self._give(index, known)
        for index, (stem, owner) in itertools.product(group, owners.items()):
            free = index not in self._given and name_key(stem) not in self._used
            if free and owner.is_of(self._inputs[index].paths):  # it has been moved
                self._give(index, stem)

    def _free(self, plain: Path) -> Iterator[Path]:
        """Without `resume`, another input's outputs give way under the plain name, as a copy."""
        for stem in numbered(plain):
            taken = name_key(stem) in self._used or (
                stem != plain and name_key(stem) in self._reserved
            )
            if not taken and ((stem == plain and not self._resume) or not self._owner(stem)):
                yield stem

    def _share_unrecorded(self, group: list[int]) -> None:
        """Outputs without a record cannot be those of an input that came after them."""
        left = [index for index in group if index not in self._given]
        if not self._resume or len(left) < 2:
            return
        names = itertools.islice(self._free(self._plain[left[0]]), len(left))
        written = {stem: time for stem in names if (time := self._written(stem))}
        if 0 < len(written) < len(left):
            older = [i for i in left if _arrived(self._inputs[i].name) <= max(written.values())]
            if len(older) != len(written):
                self.unsure.update(left)
                return
            for index, stem in zip(older, written, strict=True):
                self._give(index, stem)

    def _written(self, stem: Path) -> float:
        return max(_arrived(self._folder / f"{stem}{suffix}") for suffix in self._suffixes)

    def _name_the_rest(self, group: list[int]) -> None:
        free: dict[Path, Iterator[Path]] = {}
        for index in (index for index in group if index not in self._given):
            plain = self._plain[index]
            self._give(index, next(free.setdefault(plain, self._free(plain))))


def _arrived(path: Path) -> float:
    """When a file came to be as and where it is; 0 if it is not there."""
    try:
        status = os.stat(archive_of(path) or path)
    except OSError:
        return 0.0
    return max(status.st_mtime, status.st_ctime)
