"""From a result to the bytes of all its outputs, and to what is said of it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from omrkit.batch.messages import ScoreSummary
from omrkit.engine.registry import installed
from omrkit.errors import ArrangementError, ConfigError
from omrkit.music.arranging import Arrangement, arrange
from omrkit.result import Result
from omrkit.runtime.notices import collected_notices


@dataclass(frozen=True)
class Output:
    """A file to write.

    Attributes:
        format: The name of its format.
        data: Its bytes.
        suffix: What follows the score's name, such as "-01" or "-Clarinet".
        extra: Whether it comes beside the formats that were asked for, as a practice track does.
    """

    format: str
    data: bytes
    suffix: str = ""
    extra: bool = False


@dataclass(frozen=True)
class Rendering:
    """A score's outputs, and what is said of it."""

    outputs: tuple[Output, ...]
    summary: ScoreSummary


def render(
    result: Result,
    name: str,
    formats: Sequence[str],
    arrangement: Arrangement,
    notices: Collection[str] = (),
) -> Rendering:
    """Each piece or part in each format. Warnings get the score's `name`, but for `notices`."""
    try:
        versions = arrange(result.score, arrangement)
    except ConfigError as error:
        raise ArrangementError(f"{name}: {error.cause}", error.remedy) from error
    outputs, exporter = list[Output](), installed().exporter
    with collected_notices() as lines:  # a writer may say what its format cannot hold
        for version in versions:
            arranged, extra = replace(result, score=version.score), bool(version.format)
            for format in [version.format] if version.format else formats:
                data = exporter(format).export(arranged)
                outputs.append(Output(format, data, version.suffix, extra))
            lines += version.score.warnings
    warnings = [
        f"{page.path}, page {page.number}: no staves, so skipped" for page in result.skipped
    ]
    warnings += [
        line if line in notices or line.startswith(name) else f"{name}: {line}"
        for line in dict.fromkeys((*result.score.warnings, *lines))
    ]
    bars = result.score.bars
    summary = ScoreSummary(
        result.summary(),
        tuple(warnings),
        result.failures,
        pages=len(result.pages),
        skipped_pages=len(result.skipped),
        pieces=len(result.score.piece_starts),
        bars=len(bars),
        bars_to_check=sum(bool(bar.doubts) for bar in bars),
        notes=sum(1 for _ in result.score.notes()),
    )
    return Rendering(tuple(outputs), summary)
