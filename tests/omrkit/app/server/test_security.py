"""Who gets an answer, and what a request may name."""

import json
import socket
import stat
import sys
from dataclasses import replace

import pytest
from click.testing import CliRunner
from starlette.requests import Request

from omrkit.app.server import application, presets
from omrkit.app.server.security import Access, warning_for
from omrkit.cli import main
from omrkit.engine.registry import installed
from omrkit.export.stored import export
from omrkit.plugin import PipelineSpec
from tests.music import MINUET
from tests.omrkit.app.driving import png, read_truly


@pytest.mark.parametrize("path", ["/", "/api/scores", "/openapi.json", "/static/x/main.js"])
def test_nothing_is_given_without_the_token(server, path):
    assert server.stranger.get(path).status_code == 401
    assert server.stranger.get(path, params={"token": "é"}).status_code == 401
    answer = server.stranger.get(path, params={"token": server.token})
    assert (answer.status_code, "set-cookie" in answer.headers) == (200, False)
    assert "default-src 'none'" in answer.headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    "headers",
    [{"Host": "music.example"}, {"Host": "localhost.example:80"}, {"Origin": "null"},
     {"Origin": "http://music.example"}, {"Origin": "http://127.0.0.1:1"}],
)  # fmt: skip
def test_other_websites_are_refused_even_with_the_token(server, headers):
    assert server.api.get("/scores", headers=headers).status_code == 403
    assert server.api.get("/scores", headers={"Origin": server.origin}).status_code == 200


def test_the_browser_is_started_with_a_ticket_that_works_once():
    access = Access()
    scope = {"type": "http", "path": "/", "headers": [(b"host", b"127.0.0.1")]}
    request = Request(scope | {"query_string": f"ticket={access.ticket}".encode()})
    assert access.verdict(request).headers["Location"] == f"/?token={access.token}"
    assert access.verdict(request).status_code == 401


def test_another_host_is_explicit_and_warns(tmp_path, monkeypatch):
    asked = []

    def on_loopback(host, *_):
        asked.append(host)
        return socket.create_server(("127.0.0.1", 0))

    monkeypatch.setattr(application, "listening", on_loopback)
    monkeypatch.setattr(application, "run", lambda *_: None)
    command = ["serve", "--no-browser", "--folder", str(tmp_path)]
    usual, wide = (CliRunner().invoke(main, command + more) for more in ([], ["--host", "0.0.0.0"]))
    assert asked == ["127.0.0.1", "0.0.0.0"]
    assert "Warning" not in usual.stderr and "lets other machines reach" in wide.stderr
    assert usual.stdout.startswith("http://127.0.0.1:") and usual.stdout.count("\n") == 1
    assert warning_for("localhost") == warning_for("::1") == ""
    assert [Access(host).knows("192.0.2.7:80") for host in asked] == [False, True]
    assert not Access("0.0.0.0").knows("music.example")


def test_a_port_in_use_is_explained(server, tmp_path):
    run = CliRunner().invoke(main, ["serve", "--port", str(server.port), "--folder", str(tmp_path)])
    assert (run.exit_code, "Choose another --port" in run.stderr) == (2, True)


def test_uploads_have_a_limit_whether_or_not_they_state_their_size(server):
    stated = server.submit([("big.png", bytes(5_100_000))])
    head = b'--x\r\nContent-Disposition: form-data; name="files"; filename="a"\r\n\r\n'
    headers = {"Content-Type": "multipart/form-data; boundary=x"}
    streamed = server.api.post("/scores", content=iter([head, bytes(5_100_000)]), headers=headers)
    for answer in (stated, streamed):
        assert (answer.status_code, "limit of 5 MB" in answer.text) == (413, True)


@pytest.mark.parametrize("preset", ["/etc/omrkit.toml", "mine.toml", "os:system", "external"])
def test_only_a_preset_can_be_named(server, preset):
    answer = server.submit([("a.png", png(MINUET))], preset=preset)
    assert (answer.status_code, "there is no preset" in answer.text) == (422, True)


def test_a_preset_that_runs_a_program_is_not_served(monkeypatch):
    config = '[transcribe]\nuse = "external"\ncommand = ["true", "{input}", "{output}"]'
    spec = PipelineSpec(name="bridge", summary="", config=config)
    monkeypatch.setitem(installed().pipelines, "bridge", spec)
    assert {"default", "bridge"} & presets.presets.__wrapped__().keys() == {"default"}


def test_an_uploaded_result_opens_no_path_and_loads_no_module(server, tmp_path):
    (private := tmp_path / "private.png").write_bytes(png(MINUET))
    (module := tmp_path / "planted.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    result = read_truly(MINUET)
    page = replace(result.pages[0], source=replace(result.pages[0].source, path=str(private)))
    config = {"assemble": {"use": f"{module}:Assembler"}}
    stored = export(replace(result, pages=(page,), config=config))
    path = f"/scores/{server.submit([('../../x.json', stored)]).json()['id']}"
    strip = server.strip(path)
    step = {"corrections": [{"kind": "dots", "at": strip["events"][0]["at"], "value": 1}]}
    (key,) = server.api.post(f"{path}/corrections", json=step).json()["pages"]
    assert not strip["pictured"] and server.api.get(f"{path}/pictures/{key}").status_code == 404
    assert "data:image/webp" not in server.api.get(f"{path}/download/html").text
    assert not (tmp_path / "ran").exists() and server.result(path).config == config
    server.api.post(f"{path}/files", files={"files": ("private.png", png(MINUET))})
    assert server.strip(path)["pictured"]


@pytest.mark.parametrize("path", ["/api/scores/..%2F..", "/static/x/..%2F__init__.py"])
def test_an_address_names_no_path(server, path):
    assert server.stranger.get(path, params={"token": server.token}).status_code == 404


def test_a_request_has_no_field_for_a_config(server):
    path = server.open(MINUET)
    assert server.api.get(f"{path}/download/json", params={"config": "a.toml"}).status_code == 422
    spec = server.stranger.get("/openapi.json", params={"token": server.token}).json()
    assert "/api/scores/{id}/corrections" in spec["paths"] and "HTTPBearer" in json.dumps(spec)


@pytest.mark.skipif(sys.platform == "win32", reason="it has no modes")
def test_the_store_is_private(server):
    folder = server.folder / server.open(MINUET).rpartition("/")[2]
    assert [stat.S_IMODE(path.stat().st_mode) for path in (server.folder, folder)] == [0o700] * 2
