import pytest

from tests.inputs import ROOT


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder, from which workers find the tests' stages."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=":")
    return tmp_path
