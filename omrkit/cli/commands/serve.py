"""The `serve` command."""

from __future__ import annotations

import threading
import webbrowser
from contextlib import closing, suppress
from pathlib import Path

import click

from omrkit.cli.options import PositiveNumber
from omrkit.errors import OmrkitError
from omrkit.runtime.extras import require
from omrkit.runtime.processes import checked_seconds, cores

_USUAL_PORT = 8765
_MOST_JOBS = 4  # by default: each holds the models, and the editor needs a core too
_MODULES = ("fastapi", "uvicorn", "python_multipart", "verovio", "filelock", "platformdirs")


@click.command()
@click.argument("files", nargs=-1, metavar="[FILE]...", type=click.Path(path_type=Path))
@click.option("--port", type=click.IntRange(0, 65535), metavar="N",
              help=f"Default: {_USUAL_PORT}, or any that is free.")  # fmt: skip
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--join", is_flag=True, help="Take the files as the pages of one score.")
@click.option("-p", "--pipeline", "preset", default="default", metavar="PRESET",
              help="The preset that reads the files.")  # fmt: skip
@click.option("--folder", type=click.Path(file_okay=False, path_type=Path), metavar="DIR",
              envvar="OMRKIT_SCORES",
              help="Keep the scores here, not among your application data.")  # fmt: skip
@click.option("--host", default="127.0.0.1", show_default=True, metavar="ADDRESS",
              help="Listen here. Any other address lets other machines in.")  # fmt: skip
@click.option("-j", "--jobs", type=click.IntRange(1, 1024), metavar="N",
              help="Read so many pages at once. Default: half the cores, up to 4.")  # fmt: skip
@click.option("--upload-limit", type=click.IntRange(1), default=200, show_default=True,
              metavar="MB", help="For each request.")  # fmt: skip
@click.option("--queue-limit", type=click.IntRange(1), default=16, show_default=True,
              metavar="N", help="So many scores may wait to be read.")  # fmt: skip
@click.option("--timeout", type=PositiveNumber(), default=900, show_default=True,
              metavar="SECONDS", help="For each page, after which it has failed.")  # fmt: skip
def serve(
    files: tuple[Path, ...],
    port: int | None,
    no_browser: bool,
    join: bool,
    preset: str,
    folder: Path | None,
    host: str,
    jobs: int | None,
    upload_limit: int,
    queue_limit: int,
    timeout: float,
) -> None:
    """Read, check and mend scores in the browser. The same server is an HTTP API.

    Each FILE is a PDF, a picture, a folder of pages or a result's JSON. One that was opened before
    comes back with its corrections. Needs the extra 'app'.
    """
    require("omrkit serve", "app", *_MODULES)
    from platformdirs import user_data_path

    from omrkit.app.server.application import address_of, application, listening, run
    from omrkit.app.server.opening import open_score
    from omrkit.app.server.presets import steps_of
    from omrkit.app.server.security import MEGABYTE, Access, warning_for
    from omrkit.app.server.service import Limits, Service

    steps_of(preset)
    jobs = jobs or min(max(cores() // 2, 1), _MOST_JOBS)
    limits = Limits(upload_limit * MEGABYTE, queue_limit, jobs, checked_seconds(timeout))
    folder = folder or user_data_path("omrkit", appauthor=False) / "scores"
    with (
        listening(host, port, _USUAL_PORT) as listener,
        closing(Service(folder, limits)) as service,
    ):
        opened = []
        for paths in [files] if join and files else [(file,) for file in files]:
            try:
                opened.append(open_score(service, paths, preset))
            except OmrkitError as error:
                click.echo(error, err=True)
        if files and not opened:
            raise SystemExit(1)
        access, address = Access(host), address_of(host, listener.getsockname()[1])
        if warning := warning_for(host):
            click.echo(warning, err=True)
        click.echo(f"Scores and corrections are kept in {click.format_filename(folder)}", err=True)
        click.echo("Open this address. Ctrl+C stops the server.", err=True)
        click.echo(f"{address}?token={access.token}")
        if not no_browser:
            link = f"{address}?ticket={access.ticket}"
            threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
        with suppress(KeyboardInterrupt):
            run(application(service, access, opened[0].id if len(opened) == 1 else ""), listener)
