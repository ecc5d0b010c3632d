import io
import json
import signal
import subprocess
import sys

import httpx
import pytest
from PIL import Image

from tfgcrf.cli.console import run
from tfgcrf.cli.edit import edit
from tfgcrf.editor import guard, listening
from tfgcrf.editor.server import create_app
from tfgcrf.editor.store import NotHeld, Store, file_id


@pytest.fixture
def client(editor_url):
    with httpx.Client(base_url=editor_url, timeout=120, trust_env=False) as client:
        yield client


def open_first(client, **album):
    [entry] = client.get("/api/album", params=album).json()["photos"]
    opened = client.post("/api/open-saved", params={"entry": entry["key"], **album})
    return opened.json()["photo"]["id"]


@pytest.fixture
def photo_id(client, serve, cat):
    serve(cat)
    return open_first(client)


def preview(client, photo_id, edits=None, **query):
    query = {"photo": photo_id, "side": 100, **query}
    return client.post("/api/preview", params=query, json={"whole": edits or {}})


@pytest.mark.parametrize("route", ["/", "/api/start"])
@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "photos.example"},
        {"Host": "localhost.photos.example"},
        {"Origin": "http://photos.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
    ],
)
def test_other_sites_are_refused(client, route, headers):
    assert client.get(route, headers=headers).status_code == 403


@pytest.mark.parametrize("path", ["/", "/api/start", "/main.js", "/wrong/api/start", "/é/"])
def test_nothing_is_served_without_the_secret(client, path):
    secret = client.base_url.path.strip("/")
    response = client.get(client.base_url.join(path))
    assert response.status_code == 403 and "whole address" in response.text
    assert len(secret) >= 22 and secret not in response.text


def test_the_browsers_ticket_works_once(colorizer, works):
    app = create_app(colorizer, works)
    with listening.serving_in_background(app) as url, httpx.Client(trust_env=False) as client:
        ticket = httpx.URL(url).join(f"/{app.state.access.ticket}/")
        assert client.get(ticket, follow_redirects=True).url == url
        assert client.get(ticket).status_code == 403


def test_its_own_page_is_served_and_may_load_only_from_here(client):
    response = client.get("/", headers={"Host": "localhost:9", "Origin": "http://localhost:9"})
    assert response.status_code == 200
    assert "default-src 'self'" in response.headers["Content-Security-Policy"]
    assert client.get("/docs").status_code == 404  # FastAPI's would load scripts from the internet


def test_uploads_are_capped_with_or_without_a_length(client, monkeypatch):
    monkeypatch.setattr(guard, "MAX_UPLOAD_BYTES", 2**10)
    for content in (bytes(2000), iter([bytes(1000)] * 2)):
        response = client.post("/api/shrink?side=16", content=content)
        assert response.status_code == 413 and "limit" in response.json()["detail"]


def test_a_path_is_never_read(client, photo_id, cat):
    assert client.post("/api/shrink?side=16", content=str(cat)).status_code == 400
    assert preview(client, str(cat)).json() == {"missing": str(cat)}
    assert preview(client, photo_id, {"reference": str(cat)}).json() == {"missing": str(cat)}
    assert "removed" in client.get("/api/album", params={"kept": ".."}).json()["detail"]


def test_a_dropped_file_stays_within_its_work(client, works, tmp_path):
    kept = client.post("/api/kept", params={"name": "a"}).json()
    for name in ("../work.json", "../../a.png", str(tmp_path / "a.png"), "", "a\0.png"):
        answer = client.post("/api/kept/add", params={"kept": kept, "name": name}, content=b"1")
        assert "cannot be kept" in answer.json()["detail"]
    assert [path.name for path in works.folder.rglob("*.*")] == ["work.json"]
    assert not any(tmp_path.iterdir())


def test_bad_edits_get_their_cause(client, photo_id):
    response = preview(client, photo_id, {"hints": [{"x": 451, "y": 0, "color": "red"}]})
    assert response.status_code == 400 and "451×300" in response.json()["detail"]
    assert preview(client, photo_id, side=100_000).status_code == 422


def test_a_preview_carries_its_notes(client, photo_id):
    response = preview(client, photo_id, {"hints": [{"x": 200, "y": 150, "color": "blue"}]})
    assert Image.open(io.BytesIO(response.content)).size == (100, 67)
    [note] = json.loads(response.headers["X-Notes"])
    assert "#0000ff" in note["text"] and (note["kind"], note["place"]) == ("too_vivid", [200, 150])


def test_the_store_keeps_the_last_used_within_count_and_budget():
    store = Store(count=3, budget=30, size_of=len)
    ids = {}

    def held_after(content):
        ids[content] = file_id(content)
        store.add(ids[content], lambda: content)
        held = []
        for each, key in ids.items():
            try:
                held.append(store.get(key))
            except NotHeld:
                continue
            assert held[-1] == each
        return held

    assert [held_after(content) for content in (b"a", b"b", b"c", b"d")][-1] == [b"b", b"c", b"d"]
    assert held_after(bytes(20)) == [b"d", bytes(20)]
    assert held_after(bytes(99)) == [bytes(99)]


def test_a_taken_port_is_an_error_unless_it_was_only_the_usual_one(monkeypatch, capfd):
    with listening.listen(0) as taken:
        host, port = taken.getsockname()
        assert host == "127.0.0.1"
        monkeypatch.setattr(listening, "USUAL_PORT", port)
        with listening.listen() as other:
            assert other.getsockname()[1] != port
        with pytest.raises(SystemExit, match="1"):
            run(edit, ["--port", str(port), "--no-browser"])
    assert f"cannot listen on port {port}" in capfd.readouterr().err


@pytest.mark.parametrize(("content", "cause"), [(None, "No such file"), (b"words", "not an image")])
def test_the_command_refuses_a_bad_photo(tmp_path, capfd, content, cause):
    if content:
        (tmp_path / "a.jpg").write_bytes(content)
    with pytest.raises(SystemExit, match="1"):
        run(edit, [str(tmp_path / "a.jpg"), "--port", "0", "--no-browser"])
    out, err = capfd.readouterr()
    assert not out and f"a.jpg: {cause}" in err


def test_the_command_prints_its_address_and_stops_cleanly(cat):
    command = [sys.executable, "-m", "tfgcrf", "edit", cat, "--port", "0", "--no-browser"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    try:
        url = process.stdout.readline().strip()
        assert url.startswith("http://127.0.0.1:"), process.communicate()[1]
        with httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
            assert client.get("/api/start").json()["album"]["photos"][0]["name"] == "cat.png"
            assert preview(client, open_first(client)).status_code == 200
        process.send_signal(signal.SIGTERM)
        out, err = process.communicate(timeout=60)
    finally:
        process.kill()
    assert (process.returncode, out, len(err.splitlines())) == (0, "", 2)
