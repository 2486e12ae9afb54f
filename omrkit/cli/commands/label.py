"""The `label` command."""

from __future__ import annotations

from pathlib import Path

import click

from omrkit.errors import InputError, OmrkitError

# Fainter than in reading, since the encoding can vouch for a head that was all but missed.
_THRESHOLD = 0.08
_PAIRING = "Put NAME.musicxml, or another format that convert reads, beside NAME.pdf."


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(file_okay=False, path_type=Path),
              help="Folder that receives the labelled pages.")  # fmt: skip
@click.option("--weights", type=click.Path(exists=True, dir_okay=False, path_type=Path),
              help="Read with these weights of symbol-net, as from an earlier round.")  # fmt: skip
@click.option("--skip-existing", is_flag=True,
              help="Leave out the scans that an earlier run has labelled.")  # fmt: skip
def label(folder: Path, output: Path, weights: Path | None, skip_existing: bool) -> None:
    """Label scans by the encodings beside them, as pages for `train`.

    NAME.pdf goes with NAME.musicxml, or any other format that `convert` reads. Exit 1 means that
    some scan had no encoding, or one of other music; the others were written.
    """
    from omrkit.files.folders import input_files
    from omrkit.files.writing import distinct_stems
    from omrkit.labelling import pairing, pieces
    from omrkit.pipeline import Pipeline
    from omrkit.runtime.progress import progress_bar

    scans = [
        s
        for s in input_files(folder, recursive=True)
        if output.resolve() not in s.resolve().parents
    ]
    within = (scan.relative_to(folder) if scan != folder else Path(scan.name) for scan in scans)
    stems = distinct_stems([Path("-".join(path.parts)) for path in within])
    detector = {"use": "symbol-net", "threshold": _THRESHOLD, "weights": weights}
    reader, failed = Pipeline(overrides={"detect": [detector]}), 0
    with progress_bar("Labelling", len(scans)) as advance:
        for scan, stem in zip(scans, stems, strict=True):
            done = output / f".{stem}.done"
            try:
                if not (encodings := pairing.encodings_of(scan)):
                    raise InputError(f"{scan}: has no encoding", _PAIRING)
                if not (skip_existing and done.exists()):
                    truth, names = pairing.encoded(encodings), ", ".join(p.name for p in encodings)
                    labelled = pieces.label(result := reader.read(scan), truth, str(scan), names)
                    for number, page in labelled.pages.items():
                        page.save(output / f"{stem}-p{number}")
                    for failure in result.failures:
                        click.echo(failure, err=True)
                    done.touch()
                    click.echo(f"{scan}: {labelled.summary()}")
            except OmrkitError as error:
                failed += 1
                click.echo(error, err=True)
            advance()
    click.echo(f"{output}: {len(scans) - failed} of {len(scans)} scans labelled")
    if failed or not scans:
        raise SystemExit(1)
