"""Many files at once: folders, workers, a cluster, and what a fault costs."""

import errno
import gc
import os
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest
from click.testing import CliRunner
from PIL import Image

import omrkit
import omrkit.bench
from omrkit.cli import main
from omrkit.engine import running
from omrkit.files.writing import write_whole
from omrkit.runtime.processes import stop_with_children
from omrkit.testing import SAMPLE_PAGE
from tests.inputs import ROOT, pages, quick_config, quick_read, wait_until
from tests.music import MINUET, MINUET_NOTES, melody, picture, write_picture, written
from tests.stages import Counting

NAMES = ("a b#1&2.PNG", "Чайковский/вальс.png", "Чайковский/深い/月光.Jpg")
OUTPUTS = ["a b#1&2", "book", "Чайковский/вальс", "Чайковский/深い/月光"]


@pytest.fixture(autouse=True)
def library(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    for name, note in zip(NAMES, "gab", strict=True):
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        write_picture(Path("in", name), picture(melody(f"2{note} 2{note} = 1{note} ==")))
    page = Image.fromarray(picture(MINUET))
    page.save("in/book", "PDF", save_all=True, append_images=[page, page])
    Path("in/notes.txt").write_text("not music")


def read(*arguments):
    return CliRunner().invoke(main, ["read", *arguments], catch_exceptions=False)


def files(folder):
    found = (path for path in Path(folder).rglob("*") if path.is_file() and path.suffix != ".rec")
    return {str(path.relative_to(folder)): path.read_bytes() for path in sorted(found)}


def after_the_detector(name, options):
    text = f'detect = ["symbol-net", {{ use = "tests.stages:{name}", {options} }}]'
    Path("own.toml").write_text(f'extends = "default"\n{text}\n')
    return "-p", "own.toml"


def counting(seconds=0):
    return after_the_detector("Counting", f'log = "{Path("log").resolve()}", seconds = {seconds}')


def pages_begun():
    return len(Path("log").read_text().splitlines()) if Path("log").exists() else 0


def test_the_output_mirrors_the_folders_and_workers_give_the_same_bytes():
    formats = ("-f", "mxl", "-f", "json")
    assert read("in", "-o", "one", *formats).exit_code == 0
    assert read("in", "-o", "two", "-j", "2", *formats).exit_code == 0
    assert set(files("one")) == {f"{n}.{kind}" for n in OUTPUTS for kind in ("mxl", "json")}
    assert files("one") == files("two")


@pytest.mark.parametrize("jobs", [(), ("-j", "2")])
def test_ctrl_c_keeps_what_is_finished_and_skip_existing_resumes(jobs):
    command = [sys.executable, "-m", "omrkit", "read", "in", "-o", "out", *jobs, *counting(0.7)]
    listening = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job is deaf
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, preexec_fn=listening
    ) as process:
        wait_until(lambda: any(Path("out").rglob("*.musicxml")))
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.communicate(timeout=60)[1] and process.returncode
    finished = files("out")
    assert 0 < len(finished) < 4 and all(d.endswith(b"partwise>\n") for d in finished.values())
    Path("log").unlink()
    assert read("in", "-o", "out", "--skip-existing", *counting()).exit_code == 0
    assert set(files("out")) == {f"{name}.musicxml" for name in OUTPUTS}
    assert pages_begun() == 6 - len(finished) - 2 * ("book.musicxml" in finished)


@pytest.mark.parametrize(
    ("how", "more", "cause"),
    [
        ("raise", (), "ZeroDivisionError"),
        ("hang", ("--timeout", "4"), "not read in 4 s"),
        ("hang", ("--timeout", "4", "-j", "2"), "not read in 4 s"),
        ("die", ("-j", "2"), "its worker died"),
    ],
)
def test_a_bad_page_costs_only_itself(how, more, cause):
    failing = after_the_detector("Failing", f'how = "{how}", on = "book#2"')
    done = read("in/book", "-o", "book.json", "-f", "musicxml", *failing, *more)
    (line,) = (said for said in done.stderr.splitlines() if "--split" not in said)
    assert line.startswith("in/book, page 2: ") and cause in line and done.exit_code == 1
    result = omrkit.load("book.json")
    assert (written(result.score), result.failures) == (MINUET_NOTES * 2, (line,))
    assert result.score.bars[4].doubts == ("a page before it was not read",)
    assert Path("book.musicxml").read_text().count("A page before this bar was not read") == 1


def test_ctrl_c_between_an_output_and_its_record_leaves_the_score_done(monkeypatch):
    def interrupted(*given, **more):
        write_whole(*given, **more)
        signal.raise_signal(signal.SIGINT)

    former = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with monkeypatch.context() as patch:
            patch.setattr("omrkit.cli.saving.write_whole", interrupted)
            assert read(str(SAMPLE_PAGE), "-o", "one").exit_code
    finally:
        signal.signal(signal.SIGINT, former)
    assert read(str(SAMPLE_PAGE), "-o", "one", "--skip-existing", *counting()).exit_code == 0
    assert pages_begun() == 0


def test_a_full_disk_leaves_the_older_file_whole(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    Path("out").mkdir()
    Path("out/book.musicxml").write_text("older")
    monkeypatch.setattr(os, "fsync", full)
    done = read("in/book", "-o", "out", "--pages", "1")
    assert done.exit_code == 1 and "cannot be written (No space left" in done.stderr
    assert files("out") == {"book.musicxml": b"older"}


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler's address and two workers, each in a folder where our relative paths fail."""
    folder = tmp_path_factory.mktemp("cluster")
    common = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    common += ("--scheduler-file", folder / "address")
    with ExitStack() as stack:

        def start(*arguments):
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *common],
                cwd=folder,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            stack.callback(stop_with_children, process)
            return process

        start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        from distributed import Client

        with Client(scheduler_file=str(folder / "address"), set_as_default=False) as client:
            client.wait_for_workers(2, 120)
            address = client.scheduler.address
        yield address, workers


def test_a_cluster_gives_the_same_bytes_though_a_worker_is_killed(cluster):
    address, workers = cluster
    arguments = ("in", "-f", "musicxml", "-f", "json", "-f", "midi", *counting(0.3))
    command = [sys.executable, "-m", "omrkit", "read", *arguments, "--scheduler", address]
    with subprocess.Popen([*command, "-o", "far"], stdout=subprocess.DEVNULL) as process:
        wait_until(lambda: pages_begun() >= 3)
        workers[0].kill()
    assert process.returncode == read(*arguments, "-o", "near").exit_code == 0
    assert len(files("far")) == 12 and files("far") == files("near")

    write_picture(Path("set.png"), picture(MINUET))
    omrkit.read("set.png").save("set.truth.mxl")
    for output, more in (("here", ()), ("there", ("--scheduler", address))):
        assert CliRunner().invoke(main, ["bench", ".", "-o", output, *more]).exit_code == 0
    here, there = (omrkit.bench.load(f"{name}/results.json") for name in ("here", "there"))
    assert here.clean[0].figures == there.clean[0].figures
    assert there.clean[0].figures["note_f1"] == 1


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def kill_the_client_in_a_page(*more):
    """The process that was reading the page must then end by itself."""
    log = Path("pid").resolve()
    arguments = (pages("a.png", "A"), *quick_config("Lingering", f'log = "{log}"'), *more)
    with subprocess.Popen([sys.executable, "-m", "omrkit", "read", *arguments]) as client:
        try:
            wait_until(lambda: log.exists() and log.read_text().endswith("\n"))
            pid = int(log.read_text())
            assert is_running(pid)
        finally:
            client.kill()
    wait_until(lambda: not is_running(pid))


def test_a_worker_ends_with_its_client():
    kill_the_client_in_a_page("-j", "1")


def test_a_cluster_drops_the_page_of_a_dead_client_and_a_client_leaves_a_dead_cluster(
    cluster, monkeypatch
):
    address, workers = cluster
    kill_the_client_in_a_page("--scheduler", address)

    def kill_the_workers():
        wait_until(log.exists)
        for worker in workers:
            worker.kill()

    log = Path("again").resolve()
    monkeypatch.setattr("omrkit.batch.cluster._NEXT_WORKER", 1)
    threading.Thread(target=kill_the_workers, daemon=True).start()
    done = quick_read("a.png", "--scheduler", address, stage="Lingering", options=f'log = "{log}"')
    assert done.exit_code == 2 and "has had no workers" in done.stderr
    wait_until(lambda: not is_running(int(log.read_text())))


def test_the_nets_make_room_for_a_long_score_and_come_back_for_the_next(monkeypatch):
    def assemble(stage, *arguments, assemble=running.assemble):
        held.append(sum(type(thing) is Counting for thing in gc.get_objects()))
        return assemble(stage, *arguments)

    held = []
    monkeypatch.setattr(running, "assemble", assemble)
    monkeypatch.setattr("omrkit.batch.loading.LONG_SCORE", 3)
    assert read("in/book", f"in/{NAMES[0]}", "-o", "out", *counting()).exit_code == 0
    assert (held[1] - held[0], pages_begun()) == (1, 4)
