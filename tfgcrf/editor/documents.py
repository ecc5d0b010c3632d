"""One page's edits as the browser holds them: an element of an edits file's "pages".

Three things differ. References and scribbles are ids, so that a click sends little. Colors are hex
codes. A mark that was made before the outlines were ready has the field `awaitsOutline`.
"""

import base64
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import shapely

from tfgcrf.colorizer.edits import (
    DEFAULT_RADIUS,
    ERASE,
    Edits,
    Outline,
    PageEdits,
    page_from_document,
    page_to_document,
    to_hex,
)
from tfgcrf.editor.store import file_id

if TYPE_CHECKING:
    from tfgcrf import Photo

Document = dict[str, Any]
_ATTACHMENTS = ("reference", "scribbles")
_AWAITS = "awaitsOutline"  # true for the likeliest thing there, or "smallest"


def parts_of(document: Document) -> list[Document]:
    """The page's own edits, and then each print's, as in `PageEdits.all_edits`."""
    return [document.setdefault("whole", {}), *document.get("prints", [])]


def from_browser(document: Document, attachment: Callable[[str], bytes]) -> PageEdits:
    """Uses up `document`."""
    parts = parts_of(document)
    ids = iter([{name: part.pop(name, None) for name in _ATTACHMENTS} for part in parts])
    for mark in waiting_marks(document):
        del mark[_AWAITS]

    def attached(edits: Edits) -> Edits:
        held: dict[str, Any] = {name: attachment(id) for name, id in next(ids).items() if id}
        return replace(edits, **held) if held else edits

    page = page_from_document(document)
    whole = attached(page.whole)
    prints = [replace(each, edits=attached(each.edits)) for each in page.prints]
    return replace(page, whole=whole, prints=prints)


def for_browser(edits: PageEdits) -> tuple[Document, dict[str, str]]:
    """The document, and in base64 the file that each of its ids stands for."""
    document, files = page_to_document(edits), {}
    for part in parts_of(document):
        for name in part.keys() & _ATTACHMENTS:
            id = file_id(base64.b64decode(part[name]))
            files[id], part[name] = part[name], id
        for mark in _marks_of(part):
            mark.setdefault("radius", DEFAULT_RADIUS)
            if mark["color"] != ERASE:
                mark["color"] = to_hex(mark["color"])
    return document, files


def waiting_marks(document: Document) -> Iterator[Document]:
    """They are all in the pixels of the photo that is in view, since a change of view waits."""
    return (mark for part in parts_of(document) for mark in _marks_of(part) if _AWAITS in mark)


def give_outlines(document: Document, photo: "Photo") -> None:
    width, height = photo.size
    for mark in waiting_marks(document):
        points = mark.get("points") or [(mark["x"], mark["y"])]
        start = next(((x, y) for x, y in points if 0 <= x < width and 0 <= y < height), None)
        if outlines := start and photo.outlines(*map(int, start)):
            meant = min(outlines, key=_area) if mark[_AWAITS] == "smallest" else outlines[0]
            mark["within"] = meant.polygons


def _marks_of(part: Document) -> list[Document]:
    return [*part.get("hints", ()), *part.get("strokes", ())]


def _area(outline: Outline) -> float:
    return max(shapely.Polygon(ring).area for ring in outline.polygons)
