"""Files that come from the page or go to it: photos, attachments and edits files."""

from typing import Any

from fastapi import APIRouter, HTTPException, Response

from tfgcrf.colorizer.edits import ERASE, edits_to_document, edits_to_json, parse_edits, to_hex
from tfgcrf.editor.routes.common import (
    AttachmentBody,
    Body,
    Scan,
    Side,
    TheEditor,
    TheEdits,
    ThePhoto,
    as_bytes,
    as_jpeg,
    as_json,
    shrunk,
)
from tfgcrf.editor.store import file_id
from tfgcrf.imaging.reading import read_colors

router = APIRouter()


@router.get("/start")
def start(editor: TheEditor) -> Response:
    """What the command line named: a photo, an album or nothing."""
    if editor.album:
        return as_json({"id": editor.album.id, "album": editor.album.describe()})
    return as_json({"id": editor.start_id, "name": editor.start.name if editor.start else None})


@router.get("/start/content")
def starting_content(editor: TheEditor) -> Response:
    if editor.start is None:
        raise HTTPException(404, "the editor was started without a photo")
    return as_bytes(editor.start.content)


@router.post("/photos")
def add_photo(editor: TheEditor, body: Body, scan: Scan) -> dict[str, Any]:
    with editor.outlining.held_back():
        return editor.open(body, scan)


@router.post("/attachments")
def add_attachment(editor: TheEditor, body: AttachmentBody) -> dict[str, str]:
    def checked() -> bytes:
        read_colors(body, max_side=64)
        return body

    key = file_id(body)
    editor.attachments.add(key, checked)
    return {"id": key}


@router.post("/shrink")
def shrink(body: Body, side: Side, scan: Scan) -> Response:
    return as_jpeg(shrunk(body, side).rotate(-scan.rotate, expand=True))


@router.post("/write-edits")
def write_edits(edits: TheEdits) -> Response:
    return Response(edits_to_json(edits), media_type="application/json")


@router.post("/read-edits")
def read_edits(body: Body) -> Response:
    """A person's file as plain JSON. The page opens the photo as its `scan` says, then fits it."""
    return as_json(edits_to_document(parse_edits(body)))


@router.post("/fit-edits")
def fit_edits(photo: ThePhoto, edits: TheEdits) -> Response:
    """The marks, fitted to the photo's size and with the hex colors that the page works in."""
    edits = edits.fitted_to(photo.size)
    photo.apply(edits)  # fail before the page gives up its edits
    document = edits_to_document(edits)
    for mark in document["hints"] + document["strokes"]:
        if mark["color"] != ERASE:
            mark["color"] = to_hex(mark["color"])
    return as_json({kind: document[kind] for kind in ("hints", "strokes", "links")})
