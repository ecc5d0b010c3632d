"""What the routes take from a request, and the forms of their answers.

Dependencies on a click's path are async, so that it hops to a worker thread once, for the route.
"""

import io
import json
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from fastapi import Depends, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from PIL import Image

from tfgcrf.colorizer.edits import PageEdits
from tfgcrf.colorizer.edits.file import parse_json
from tfgcrf.editor import guard
from tfgcrf.editor.album import Album, Entry
from tfgcrf.editor.documents import for_browser, from_browser, give_outlines, waiting_marks
from tfgcrf.editor.saving import Conflict
from tfgcrf.editor.session import Editor, View
from tfgcrf.errors import DownloadError, InputError
from tfgcrf.notes import Note

if TYPE_CHECKING:
    from tfgcrf import Photo

MAX_PREVIEW_SIDE = 4096


async def _editor(request: Request) -> Editor:
    return request.app.state.editor


async def _body(request: Request) -> bytes:
    return await guard.read_capped(request, guard.MAX_UPLOAD_BYTES)


async def _attachment_body(request: Request) -> bytes:
    return await guard.read_capped(request, guard.MAX_ATTACHMENT_BYTES)


TheEditor = Annotated[Editor, Depends(_editor)]
Body = Annotated[bytes, Depends(_body)]
AttachmentBody = Annotated[bytes, Depends(_attachment_body)]
Side = Annotated[int, Query(ge=16, le=MAX_PREVIEW_SIDE)]


def _album(editor: TheEditor, kept: str | None = None) -> Album:
    return editor.album_of(kept)


TheAlbum = Annotated[Album, Depends(_album)]


async def _entry(album: TheAlbum, entry: str) -> Entry:
    return album[entry]


async def _photo(editor: TheEditor, photo: str) -> "Photo":
    return editor.views.get(photo).photo


async def _edits(
    editor: TheEditor, body: Body, photo: str | None = None, finish: bool = False
) -> PageEdits:
    """With `finish`, marks that await their outlines get them first, even if the tab closes."""
    document = parse_json(body)
    if finish and photo and any(waiting_marks(document)):
        shown = editor.views.get(photo).photo
        with suppress(DownloadError):  # then they stay plain, as they do on the page
            await editor.outlining.prepare(shown)
            if not shown.outlines_ready:
                raise HTTPException(503, "the editor is stopping")
            await run_in_threadpool(give_outlines, document, shown)
    return from_browser(document, editor.attachments.get)


TheEntry = Annotated[Entry, Depends(_entry)]
ThePhoto = Annotated[Any, Depends(_photo)]  # a Photo; naming the class would load TensorFlow
TheEdits = Annotated[PageEdits, Depends(_edits)]


def described(notes: Iterable[Note]) -> list[dict[str, Any]]:
    return [{"text": n, "kind": n.kind, "place": n.place, "color": n.color} for n in notes]


def cause_of(error: Exception) -> str:
    """The message without the name of the photo, which the page knows better."""
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return error.cause if isinstance(error, InputError) and error.place == "image" else str(error)


def as_json(value: Any, status: int = 200) -> Response:
    """In ASCII, since a file's name may hold bytes that UTF-8 cannot encode."""
    return Response(json.dumps(value), status, media_type="application/json")


def as_opened(view: View, edits: PageEdits) -> dict[str, Any]:
    document, files = for_browser(view.photo.divided(edits))
    photo = {
        "id": view.id,
        "file": view.file,
        "print": view.print_number,
        "size": view.photo.size,
        "corners": view.photo.print_corners,
        "notes": described(view.photo.notes),
    }
    return {"photo": photo, "page": document, "files": files}


def as_refusal_to_save(error: Exception, spare: bool) -> Response:
    """`spare` says whether the server has kept a copy of the edits."""
    status = 412 if isinstance(error, Conflict) else 400
    return as_json({"detail": cause_of(error), "spare": spare}, status)


def as_bytes(content: bytes) -> Response:
    return Response(content, media_type="application/octet-stream")


def as_map(values: np.ndarray) -> Response:
    """Values from 0 to 1, as a gray picture."""
    file = io.BytesIO()
    levels = np.round(255 * np.clip(values, 0, 1)).astype(np.uint8)
    Image.fromarray(levels).save(file, "PNG", compress_level=1)
    return Response(file.getvalue(), media_type="image/png")


def as_jpeg(picture: Image.Image) -> Response:
    # Full chroma resolution: color is what the person is judging.
    file = io.BytesIO()
    picture.save(file, "JPEG", quality=93, subsampling=0)
    return Response(file.getvalue(), media_type="image/jpeg")
