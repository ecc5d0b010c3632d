"""Pictures of the edited photo, and what the model can tell about a place in it."""

import json
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Request, Response
from PIL import Image
from pydantic import BaseModel, Field, FiniteFloat

from tfgcrf.colorizer.edits import Edits, Hint, PageEdits, to_hex
from tfgcrf.editor.documents import for_browser
from tfgcrf.editor.regions import Operation, combine, erased
from tfgcrf.editor.routes.common import (
    AttachmentBody,
    Side,
    TheEditor,
    TheEdits,
    ThePhoto,
    as_bytes,
    as_jpeg,
    as_map,
    described,
)
from tfgcrf.errors import DownloadError

router = APIRouter()
_Point = tuple[FiniteFloat, FiniteFloat]


@router.post("/preview")
def preview(editor: TheEditor, photo: ThePhoto, edits: TheEdits, side: Side) -> Response:
    with editor.outlining.held_back():
        result = photo.apply(edits)
        response = as_jpeg(Image.fromarray(result.preview(side)))
        # JSON escapes all but printable ASCII.
        response.headers["X-Notes"] = json.dumps(described(result.notes))
    return response


@router.post("/download")
def download(
    photo: ThePhoto, edits: TheEdits, format: Literal["png", "jpg", "tif", "webp"]
) -> Response:
    return as_bytes(photo.apply(edits).encode(format))


@router.post("/affinity")
def affinity(photo: ThePhoto, x: int, y: int) -> Response:
    return as_map(photo.affinity(x, y))


@router.post("/likely-colors")
def likely_colors(photo: ThePhoto, x: int, y: int) -> list[str]:
    return list(photo.likely_colors(x, y))


@router.get("/color")
def color(name: str) -> str:
    return to_hex(name)


@router.post("/suggest")
def suggest(photo: ThePhoto, settled: list[_Point]) -> Any:
    """The best place for a hint, given those that the person has colored or passed over."""
    return photo.suggest([Hint(x, y, "gray") for x, y in settled])


@router.post("/prepare-outlines")
async def prepare_outlines(request: Request, editor: TheEditor, photo: ThePhoto) -> Any:
    try:
        await editor.outlining.prepare(photo, request.is_disconnected)
    except DownloadError as error:
        return {"ready": False, "missing": str(error)}
    return {"ready": photo.outlines_ready}


@router.post("/outlines")
def outlines(photo: ThePhoto, x: int, y: int) -> Any:
    """None if they are not ready, since no click may wait for that."""
    if not photo.outlines_ready:
        return None
    return [outline.polygons for outline in photo.outlines(x, y)]


@router.post("/lend")
def lend(photo: ThePhoto, reference: AttachmentBody, x: int, y: int) -> Any:
    """The hints that give the person at (x, y) the colors of the one in the `reference`."""
    document, _ = for_browser(PageEdits(whole=Edits(hints=photo.lend(reference, x, y))))
    return document["whole"]["hints"]


class _Combination(BaseModel):
    outline: list[list[_Point]] = []
    drawn: list[list[_Point]]
    operation: Operation
    place: _Point | None = None


@router.post("/combine-outlines")
def combine_outlines(photo: ThePhoto, asked: _Combination) -> Any:
    rings, (x, y) = combine(asked.outline, asked.drawn, asked.operation, photo.size, asked.place)
    return {"within": rings, "x": x, "y": y}


class _Erasure(BaseModel):
    marks: list[tuple[list[list[_Point]], _Point]]  # each one's outline and place
    path: Annotated[list[_Point], Field(min_length=1)]
    radius: FiniteFloat


@router.post("/erase-outlines")
def erase_outlines(photo: ThePhoto, asked: _Erasure) -> Any:
    return [erased(rings, asked.path, asked.radius, photo.size, at) for rings, at in asked.marks]
