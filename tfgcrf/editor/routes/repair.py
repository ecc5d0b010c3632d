"""The brushes that correct a repair, and the map of what it changed."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Response

from tfgcrf.colorizer.edits import page_from_document, page_to_document
from tfgcrf.editor.routes.common import Side, ThePhoto, as_map

router = APIRouter()
_Document = Annotated[dict[str, Any], Body()]


@router.post("/add-repair-stroke")
def add_repair_stroke(photo: ThePhoto, repair: _Document, stroke: _Document) -> Any:
    """The page's `repair`, with one more `stroke`, which is in the pixels of the photo in view."""
    [drawn] = page_from_document({"repair": {"strokes": [stroke]}}).repair.strokes
    edits = photo.with_repair_stroke(page_from_document({"repair": repair}), drawn)
    return page_to_document(edits)["repair"]


@router.post("/repaired")
def repaired(photo: ThePhoto, side: Side) -> Response:
    return as_map(photo.repaired_map(side))
