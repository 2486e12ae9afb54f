"""Score the files that a program has written, as `omrkit eval` does."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from omrkit.bench.bootstrap import draws_of, interval
from omrkit.bench.fingerprints import truth_identity
from omrkit.datasets.folders import load_truth, truths_in
from omrkit.errors import InputError, StageError
from omrkit.evaluation import Finding, Notation
from omrkit.files.folders import files_in
from omrkit.files.storing import Format
from omrkit.importing.outputs import SUFFIXES, encoded_text, load_output, name_of, output_files
from omrkit.runtime.progress import progress_bar
from omrkit.score import Score
from omrkit.scoring.panel import Panel, blamed, refusal

FORMAT = Format("omrkit-eval", 1, "omrkit eval --json")
MISSING = "missing"
UNPARSABLE = "unparsable"
_SPLIT = re.compile(r"(.+)-\d\d+")  # a piece of a file that was read with --split
_KNOWN = f"Scores end in {', '.join(SUFFIXES)}."


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """What `eval --json` prints. docs/evaluation.md explains its keys."""

    all: dict[str, float]
    pieces: dict[str, dict[str, float]]
    failures: dict[str, str]
    name: str = ""
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    failure_kinds: dict[str, str] = field(default_factory=dict)
    warnings: dict[str, tuple[str, ...]] = field(default_factory=dict)
    tables: dict[str, Any] = field(default_factory=dict)
    lower_is_better: tuple[str, ...] = ("omr_ned",)
    truths: dict[str, str] = field(default_factory=dict)
    counts: dict[str, dict[str, Any]] = field(default_factory=dict)


def _by_name(files: list[Path]) -> dict[str, list[Path]]:
    groups = defaultdict(list)
    for file in files:
        groups[name_of(file)].append(file)
    return {name: chosen for name, group in groups.items() if (chosen := output_files(group))}


def _truths(path: Path) -> dict[str, Path]:
    """Where truths and outputs share a folder, ".truth" tells them apart."""
    if not path.is_dir():
        return {path.stem.removesuffix(".truth"): path}
    scores = files_in(path, SUFFIXES)
    plain = {f.stem: f for files in _by_name(scores).values() for f in files}
    if not (truths := truths_in(path) or plain):
        raise InputError(f"{path}: holds no scores", f"Name a folder of NAME.truth.mxl. {_KNOWN}")
    return truths


def _outputs(folder: Path, names: Container[str]) -> dict[str, list[Path]]:
    marked = truths_in(folder)
    scores = [f for f in files_in(folder, SUFFIXES) if not f.stem.lower().endswith(".truth")]
    found = _by_name(scores) or {name: [file] for name, file in marked.items()}
    pieces: dict[str, list[Path]] = defaultdict(list)
    for name, files in found.items():
        if name not in names and (split := _SPLIT.fullmatch(name)):
            pieces[split[1]] += files
    # Audiveris can give each book a folder of its own.
    books = (inner for inner in folder.iterdir() if inner.name in names and inner.is_dir())
    inside = {book.name: _by_name(files_in(book, SUFFIXES)).get(book.name, []) for book in books}
    return inside | pieces | found


def _paired(truth: Path, output: Path) -> dict[str, tuple[Path, list[Path]]]:
    """Each piece's truth, and the files of its output."""
    for path in (truth, output):
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder", "Check the path.")
    truths = _truths(truth)
    if output.is_dir():
        outputs = _outputs(output, truths)
        if not any(outputs.get(name) for name in truths):
            cause = f"{output}: holds no score that is named like a truth, as {next(iter(truths))}"
            raise InputError(cause, _KNOWN)
        return {name: (path, outputs.get(name, [])) for name, path in truths.items()}
    if truth.is_dir():
        name = name_of(output).removesuffix(".truth")
        if name not in truths:
            raise InputError(f"{truth}: has no truth named like {output}", "Name the truth's file.")
        truths = {name: truths[name]}
    return {name: (path, [output]) for name, path in truths.items()}


def _readable(paths: Iterable[Path]) -> Iterator[Notation]:
    for path in paths:
        with suppress(InputError):
            yield Notation(score=load_truth(path))


def _reading(files: list[Path]) -> tuple[Notation, str | None]:
    """With why it cannot be parsed, if so. Metrics of the text itself still get that."""
    try:
        with blamed(f"{files[0]}: opening it"):
            return Notation(score=load_output(files)), None
    except (InputError, StageError) as error:
        text = ""
        with suppress(InputError):
            text = encoded_text(files[0]) if len(files) == 1 else ""
        return Notation(score=Score((), (), original=text)), error.cause


def evaluate_outputs(truth: Path, output: Path, panel: Panel) -> Evaluation:
    """A truth that cannot be read is left out, and noted among the panel's problems."""
    pairs = _paired(truth, output)
    if "doubts" in panel.asked:
        raise refusal("doubts", "needs the bars that a pipeline doubts, which only bench sees")
    panel.refuse_unfit(_readable(path for path, _ in pairs.values()))
    findings: dict[str, dict[str, Finding]] = {}
    failures, kinds, warnings, truths = {}, {}, {}, {}
    with progress_bar("Scoring", len(pairs)) as advance:
        for name, (path, files) in pairs.items():
            advance()
            try:
                wanted = Notation(score=load_truth(path))
            except InputError as error:
                panel.problems.append(str(error))
                continue
            found, fault = _reading(files) if files else (Notation(), f"{output}: has no {name}")
            if fault:
                failures[name] = f"{fault}. Its notes count as all wrong."
                kinds[name] = UNPARSABLE if files else MISSING
            elif found.score and found.score.warnings:
                warnings[name] = found.score.warnings
            findings[name], truths[name] = (
                panel.measure(name, wanted, found),
                truth_identity(wanted),
            )
    pieces = list(findings.values())
    draws = draws_of(panel, panel.counts(pieces)) if len(pieces) > 1 else {}
    return Evaluation(
        all=panel.figures(pieces),
        pieces={name: panel.figures([finding]) for name, finding in findings.items()},
        failures=failures,
        name=output.resolve().name if output.is_dir() else output.stem,
        intervals={figure: interval(samples) for figure, samples in draws.items()},
        failure_kinds=kinds,
        warnings=warnings,
        tables=panel.tables(pieces),
        lower_is_better=panel.lower_is_better(panel.metric_of([panel.counts(pieces)])),
        truths=truths,
        counts={n: {m: f.counts for m, f in found.items()} for n, found in findings.items()},
    )
