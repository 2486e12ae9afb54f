"""Our plugins have no privilege that a stranger's lack, and say on what terms they come."""

import ast
import importlib
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from omrkit.engine.registry import installed
from omrkit.runtime.extras import package_file

ROOT = Path(__file__).parents[2]
NON_COMMERCIAL = "CC-BY-NC-SA-4.0"


def private_names(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            # Whatever is reached through a module object would escape this test.
            yield from (alias.name for alias in node.names if alias.name.split(".")[0] == "omrkit")
        elif isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] == "omrkit":
            public = getattr(importlib.import_module(node.module), "__all__", ())
            yield from (f"{node.module}.{a.name}" for a in node.names if a.name not in public)


def test_private_names_are_seen():
    source = "import omrkit.engine\ndef f():\n from omrkit.symbols import Box, plain_number"
    assert list(private_names(source)) == ["omrkit.engine", "omrkit.symbols.plain_number"]


def test_plugins_and_examples_import_only_public_names():
    files = [*ROOT.glob("plugins/**/*.py"), *ROOT.glob("docs/examples/**/*.py")]
    found = [(path.name, name) for path in files for name in private_names(path.read_bytes())]
    assert len(files) > 100 and found == []


def test_the_sdk_imports_no_framework_unless_asked():
    modules = {path.stem for path in ROOT.glob("omrkit/sdk/[a-z]*.py")} - {"keras"}
    code = "".join(f"import omrkit.sdk.{name}\n" for name in modules)
    code += "import sys; print(*{'torch', 'keras', 'tensorflow', 'verovio'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "\n"), done.stderr


def test_the_manual_names_all_of_the_sdk():
    manual = (ROOT / "docs" / "sdk.md").read_text()
    modules = [path.stem for path in ROOT.glob("omrkit/sdk/[a-z]*")]
    names = [n for m in modules for n in importlib.import_module(f"omrkit.sdk.{m}").__all__]
    assert [name for name in names if not re.search(rf"`{name}\b", manual)] == []


@pytest.mark.parametrize("spec", installed().all_stages(), ids=lambda spec: spec.name)
def test_a_stage_states_the_terms_of_its_card_and_the_licence_file(spec):
    stated = " ".join([spec.licence, *spec.option_licences.values()])
    card = " ".join(package_file(spec.card).read_text().split()) if spec.card else ""
    assert (NON_COMMERCIAL in stated) == ("for non-commercial use" in card)
    if spec.weights:
        listed = spec.weights.replace(":", "/") in (ROOT / "LICENSE-WEIGHTS.md").read_text()
        assert (NON_COMMERCIAL in spec.licence) == listed


def test_the_distribution_states_the_terms_of_all_its_stages():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    terms = {part for spec in installed().all_stages() for part in spec.licence.split(" AND ")}
    assert set(project["license"].split(" AND ")) == terms
    assert "LICENSE-WEIGHTS.md" in project["license-files"]
