"""The album named on the command line: its photos, their edits files, and Export all."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Response

from tfgcrf.editor.album import Album, Entry
from tfgcrf.editor.routes.common import (
    Scan,
    Side,
    TheEditor,
    TheEdits,
    as_bytes,
    as_jpeg,
    as_json,
    shrunk,
)
from tfgcrf.editor.store import file_id

router = APIRouter(prefix="/album")


async def _album(editor: TheEditor) -> Album:
    if editor.album is None:
        raise HTTPException(404, "the editor was started without this photo's folder")
    return editor.album


TheAlbum = Annotated[Album, Depends(_album)]


async def _entry(album: TheAlbum, entry: str) -> Entry:
    return album[entry]


TheEntry = Annotated[Entry, Depends(_entry)]


def _content(editor: TheEditor, entry: Entry) -> bytes:
    content = entry.content()
    editor.note_origin(content, entry.path)
    return content


@router.post("/open")
def open_photo(editor: TheEditor, entry: TheEntry, scan: Scan) -> dict[str, Any]:
    with editor.outlining.held_back():
        return editor.open(_content(editor, entry), scan)


@router.get("/content")
def content(editor: TheEditor, entry: TheEntry) -> Response:
    return as_bytes(_content(editor, entry))


@router.get("/shrink")
def shrink(entry: TheEntry, side: Side, scan: Scan) -> Response:
    return as_jpeg(shrunk(entry.content(), side).rotate(-scan.rotate, expand=True))


@router.get("/edits")
def saved_edits(entry: TheEntry) -> Response:
    saved = entry.saved_edits()
    if saved is None:
        return Response(status_code=204)
    response = as_bytes(saved)
    response.headers["X-Revision"] = file_id(saved)
    return response


@router.post("/edits")
def save_edits(
    album: TheAlbum,
    entry: TheEntry,
    edits: TheEdits,
    work: str,
    revision: str | None = None,
    force: bool = False,
) -> dict[str, str]:
    return {"revision": album.save(entry, edits, work, revision, force)}


@router.post("/export")
def start_export(album: TheAlbum) -> None:
    album.export.start()


@router.post("/stop-export")
def stop_export(album: TheAlbum) -> None:
    album.export.stop()


@router.get("/export")
def export_status(album: TheAlbum) -> Response:
    return as_json(album.export.status())
