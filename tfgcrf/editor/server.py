"""Routes, private to the page, which owns the edits and sends them with each request."""

import dataclasses
import io
import json
import math
import mimetypes
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, Depends, FastAPI, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from PIL import Image
from starlette.requests import ClientDisconnect

from tfgcrf.colorizer.edits import ERASE, to_hex
from tfgcrf.colorizer.edits_file import Edits
from tfgcrf.editor.guard import OwnPageOnly, read_capped
from tfgcrf.editor.store import NotHeld, Store
from tfgcrf.errors import InputError
from tfgcrf.imaging.reading import read_colors

if TYPE_CHECKING:
    from tfgcrf.colorizer.colorizer import Colorizer
    from tfgcrf.colorizer.photo import Photo

MAX_UPLOAD_BYTES = 500 * 2**20
MAX_ATTACHMENT_BYTES = 90 * 2**20  # two of them, in base64, fit in an edits file
MAX_PHOTOS, MAX_PHOTO_PIXELS = 4, 200_000_000
MAX_ATTACHMENTS, MAX_ATTACHMENTS_BYTES = 8, 256 * 2**20
MAX_PREVIEW_SIDE = 4096


@dataclasses.dataclass(frozen=True)
class StartingPhoto:
    """The photo named on the command line."""

    name: str
    content: bytes


class Editor:
    def __init__(self, colorizer: "Colorizer", start: StartingPhoto | None) -> None:
        self.colorizer = colorizer
        self.photos: Store[Photo] = Store(
            MAX_PHOTOS, MAX_PHOTO_PIXELS, lambda photo: math.prod(photo.size)
        )
        self.attachments: Store[bytes] = Store(MAX_ATTACHMENTS, MAX_ATTACHMENTS_BYTES, len)
        self.start = start
        self.start_id = self.photos.add(start.content, colorizer.open)[0] if start else None


def create_app(colorizer: "Colorizer", start: StartingPhoto | None = None) -> FastAPI:
    # Windows' registry may call .js plain text, which browsers refuse to run as a module.
    mimetypes.add_type("text/javascript", ".js")
    app = FastAPI(openapi_url=None)
    app.state.editor = Editor(colorizer, start)
    app.add_middleware(OwnPageOnly)
    for kind in (InputError, NotHeld, ClientDisconnect):
        app.add_exception_handler(kind, _refusal)
    app.include_router(api)
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    return app


async def _refusal(request: Request, error: Exception) -> Response:
    missing = isinstance(error, NotHeld)
    answer = {"missing": str(error)} if missing else {"detail": cause_of(error)}
    return Response(json.dumps(answer), 409 if missing else 400, media_type="application/json")


def cause_of(error: Exception) -> str:
    """The message without "image", which stands for the name of a picture read from bytes."""
    return re.sub(r"^(\w+: )?image: ", r"\1", str(error))


# Dependencies are async so that a request hops to a worker thread once, for the route itself.
async def _editor(request: Request) -> Editor:
    return request.app.state.editor


async def _body(request: Request) -> bytes:
    return await read_capped(request, MAX_UPLOAD_BYTES)


async def _attachment_body(request: Request) -> bytes:
    return await read_capped(request, MAX_ATTACHMENT_BYTES)


TheEditor = Annotated[Editor, Depends(_editor)]
Body = Annotated[bytes, Depends(_body)]
Side = Annotated[int, Query(ge=16, le=MAX_PREVIEW_SIDE)]


async def _photo(editor: TheEditor, photo: str) -> "Photo":
    return editor.photos.get(photo)


async def _edits(
    editor: TheEditor, body: Body, reference: str | None = None, scribbles: str | None = None
) -> Edits:
    """The body is an edits file; its two pictures come by id, so that a click sends little."""
    named = {"reference": reference, "scribbles": scribbles}
    held = {name: editor.attachments.get(key) for name, key in named.items() if key}
    return Edits.parse(body).model_copy(update=held)


ThePhoto = Annotated[Any, Depends(_photo)]  # a Photo; naming the class would load TensorFlow
TheEdits = Annotated[Edits, Depends(_edits)]
api = APIRouter(prefix="/api")


@api.get("/start")
def starting_photo(editor: TheEditor) -> dict[str, str | None]:
    return {"id": editor.start_id, "name": editor.start.name if editor.start else None}


@api.get("/start/content")
def starting_content(editor: TheEditor) -> Response:
    if editor.start is None:
        raise HTTPException(404, "the editor was started without a photo")
    return Response(editor.start.content, media_type="application/octet-stream")


@api.post("/photos")
def add_photo(editor: TheEditor, body: Body) -> dict[str, Any]:
    key, photo = editor.photos.add(body, editor.colorizer.open)
    return {"id": key, "size": photo.size, "notes": photo.notes}


@api.post("/attachments")
def add_attachment(
    editor: TheEditor, body: Annotated[bytes, Depends(_attachment_body)]
) -> dict[str, str]:
    def checked(content: bytes) -> bytes:
        read_colors(content, max_side=64)
        return content

    return {"id": editor.attachments.add(body, checked)[0]}


@api.post("/shrink")
def shrink(body: Body, side: Side) -> Response:
    """Any picture as it is, in a form that a browser can show: it cannot read TIFF or HEIC."""
    picture = Image.fromarray(read_colors(body, max_side=side))
    on_white = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture)
    return _jpeg(on_white.convert("RGB"))


@api.post("/preview")
def preview(photo: ThePhoto, edits: TheEdits, side: Side) -> Response:
    result = photo.result(edits.pick or 0, **edits.keywords())
    response = _jpeg(Image.fromarray(result.preview(side)))
    response.headers["X-Notes"] = json.dumps(result.notes)  # escapes all but printable ASCII
    return response


@api.post("/download")
def download(
    photo: ThePhoto, edits: TheEdits, format: Literal["png", "jpg", "tif", "webp"]
) -> Response:
    content = photo.result(edits.pick or 0, **edits.keywords()).encode(format)
    return Response(content, media_type="application/octet-stream")


@api.post("/affinity")
def affinity(photo: ThePhoto, x: int, y: int) -> Response:
    levels = np.round(255 * np.clip(photo.affinity(x, y), 0, 1)).astype(np.uint8)
    file = io.BytesIO()
    Image.fromarray(levels).save(file, "PNG", compress_level=0)
    return Response(file.getvalue(), media_type="image/png")


@api.post("/likely-colors")
def likely_colors(photo: ThePhoto, x: int, y: int) -> list[str]:
    return list(photo.likely_colors(x, y))


@api.post("/suggest")
def suggest(photo: ThePhoto, edits: TheEdits) -> dict[str, Any]:
    place = photo.suggest(hints=edits.hints)
    return {"x": place.x, "y": place.y, "colors": place.colors}


@api.post("/write-edits")
def write_edits(photo: ThePhoto, edits: TheEdits) -> Response:
    text = edits.model_copy(update={"size": photo.size}).to_json()
    return Response(text, media_type="application/json")


@api.post("/read-edits")
def read_edits(photo: ThePhoto, body: Body) -> Response:
    """A person's file, fitted to the photo and with the hex colors that the page works in."""
    edits = Edits.parse(body).fitted_to(photo.size)
    photo.result(edits.pick or 0, **edits.keywords())  # fail before the page gives up its edits
    document = edits.to_document()
    for mark in document["hints"] + document["strokes"]:
        if mark["color"] != ERASE:
            mark["color"] = to_hex(mark["color"])
    return JSONResponse(document)


def _jpeg(picture: Image.Image) -> Response:
    # Full chroma resolution: color is what the person is judging.
    file = io.BytesIO()
    picture.save(file, "JPEG", quality=93, subsampling=0)
    return Response(file.getvalue(), media_type="image/jpeg")
