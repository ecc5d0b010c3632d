"""What the routes take from a request, and the forms of their answers.

Dependencies are async so that a request hops to a worker thread once, for the route itself.
"""

import io
import json
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Depends, Query, Request, Response
from PIL import Image

from tfgcrf.colorizer.edits import Edits, parse_edits
from tfgcrf.editor import guard
from tfgcrf.editor.session import Editor
from tfgcrf.imaging.reading import read_colors
from tfgcrf.scans.settings import ScanSettings

if TYPE_CHECKING:
    from tfgcrf import Photo

MAX_PREVIEW_SIDE = 4096


async def _editor(request: Request) -> Editor:
    return request.app.state.editor


async def _body(request: Request) -> bytes:
    return await guard.read_capped(request, guard.MAX_UPLOAD_BYTES)


async def _attachment_body(request: Request) -> bytes:
    return await guard.read_capped(request, guard.MAX_ATTACHMENT_BYTES)


async def _scan(
    rotate: int = 0, negative: bool = False, restore: bool = False, print_number: int | None = None
) -> ScanSettings:
    return ScanSettings(rotate, negative, restore, print_number)


TheEditor = Annotated[Editor, Depends(_editor)]
Body = Annotated[bytes, Depends(_body)]
AttachmentBody = Annotated[bytes, Depends(_attachment_body)]
Scan = Annotated[ScanSettings, Depends(_scan)]
Side = Annotated[int, Query(ge=16, le=MAX_PREVIEW_SIDE)]


async def _photo(editor: TheEditor, scan: Scan, photo: str) -> "Photo":
    return editor.photo(photo, scan)


async def _edits(
    editor: TheEditor,
    body: Body,
    scan: Scan,
    reference: str | None = None,
    scribbles: str | None = None,
) -> Edits:
    """The body is an edits file; its two pictures come by id, so that a click sends little."""
    named = {"reference": reference, "scribbles": scribbles}
    held: dict[str, Any] = {name: editor.attachments.get(key) for name, key in named.items() if key}
    return replace(parse_edits(body), scan=scan, **held)


ThePhoto = Annotated[Any, Depends(_photo)]  # a Photo; naming the class would load TensorFlow
TheEdits = Annotated[Edits, Depends(_edits)]


def as_json(value: Any, status: int = 200) -> Response:
    """In ASCII, since a file's name may hold bytes that UTF-8 cannot encode."""
    return Response(json.dumps(value), status, media_type="application/json")


def as_bytes(content: bytes) -> Response:
    return Response(content, media_type="application/octet-stream")


def as_jpeg(picture: Image.Image) -> Response:
    # Full chroma resolution: color is what the person is judging.
    file = io.BytesIO()
    picture.save(file, "JPEG", quality=93, subsampling=0)
    return Response(file.getvalue(), media_type="image/jpeg")


def shrunk(content: bytes, side: int) -> Image.Image:
    """Any picture as it is, on white, for a browser, which cannot read TIFF or HEIC."""
    picture = Image.fromarray(read_colors(content, max_side=side))
    return Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB")
