"""Every name, parameter, flag and option of each release is still there."""

import importlib
import json
from pathlib import Path

import pytest

from tests.promises.surface import described, registered

RELEASES = [json.loads(p.read_text()) for p in sorted(Path(__file__).parent.glob("surface-*.json"))]
NAMES = [
    pytest.param(module, name, was, id=f"{module}.{name}")
    for release in RELEASES
    for module, names in release["modules"].items()
    for name, was in names.items()
]


def assert_calls_still_work(was, now):
    """Positional parameters keep their places, none goes, and new ones may be left out."""
    positional = [[p[0] for p in own if p[1].startswith("POSITIONAL")] for own in (was, now)]
    assert positional[1][: len(positional[0])] == positional[0]
    optional = {name: may_lack or kind.startswith("VAR") for name, kind, may_lack in now}
    assert all(optional[name] >= may_lack for name, _, may_lack in was)
    assert all(optional[name] for name in optional.keys() - {p[0] for p in was})


@pytest.mark.parametrize(("module", "name", "was"), NAMES)
def test_a_public_name_keeps_its_place_and_signature(module, name, was):
    home = importlib.import_module(module)
    assert name in home.__all__
    now = described(getattr(home, name))
    assert_calls_still_work(was.get("parameters", []), now.get("parameters", []))
    assert set(was.get("attributes", ())) <= set(now.get("attributes", ()))
    for method, parameters in was.get("methods", {}).items():
        assert_calls_still_work(parameters, now["methods"][method])


@pytest.mark.parametrize("release", RELEASES)
def test_modules_commands_stages_and_formats_stay(release):
    assert all(hasattr(importlib.import_module(name), "__all__") for name in release["modules"])
    now = registered()
    lost = {name: set(had) - set(now[name]) for name, had in release["registered"].items()}
    assert not any(lost.values()), lost
