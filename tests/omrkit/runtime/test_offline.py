"""A run writes nothing in the user's home, and opens no connection."""

import ast
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from omrkit.runtime.offline import onnx_runtime
from omrkit.testing import SAMPLE_PAGE
from tests.inputs import ROOT

LIBRARY = "import omrkit, sys; omrkit.read(sys.argv[1]).save('sample.musicxml')"
# Every attempt at a socket is logged and refused, so a failing test sends nothing either.
WATCHED = "-f --seccomp-bpf -qq -e trace=socket -e inject=socket:error=EACCES -o sockets"


@pytest.mark.parametrize(
    "command", [("-c", LIBRARY), ("-m", "omrkit", "read", "-j", "1")], ids=["library", "workers"]
)
def test_a_run_leaves_no_trace(command, tmp_path):
    probe = ["strace", *WATCHED.split(), "true"]
    watched = shutil.which("strace") and not subprocess.run(probe, cwd=tmp_path).returncode
    (home := tmp_path / "home").mkdir()
    # ONNX Runtime keeps quiet by itself where a variable tells it that this is CI.
    kept = {name: os.environ[name] for name in ("PATH", "PYTHONPATH") if name in os.environ}
    subprocess.run(
        [*(probe[:-1] if watched else ()), sys.executable, *command, SAMPLE_PAGE],
        cwd=tmp_path,
        env=kept | {"HOME": str(home), "TMPDIR": str(home)},
        check=True,
    )
    assert (tmp_path / "sample.musicxml").exists() and list(home.rglob("*")) == []
    assert not watched or "AF_INET" not in (tmp_path / "sockets").read_text()


def test_events_are_turned_off_where_the_host_has_imported_it_first(monkeypatch):
    calls = []
    loaded = SimpleNamespace(disable_telemetry_events=lambda: calls.append("off"))
    monkeypatch.setitem(sys.modules, "onnxruntime", loaded)
    monkeypatch.setenv("ORT_DISABLE_TELEMETRY", "0")
    assert (onnx_runtime(), calls, os.environ["ORT_DISABLE_TELEMETRY"]) == (loaded, ["off"], "1")


def test_nothing_imports_onnx_runtime_another_way():
    def imported(path):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module or ""

    sources = [path for top in ("omrkit", "plugins") for path in (ROOT / top).rglob("*.py")]
    naming = [path for path in sources if "onnxruntime" in path.read_text()]
    assert naming
    assert [p for p in naming if any(n.startswith("onnxruntime") for n in imported(p))] == []
