"""Albums: the one on the command line, the kept works, their thumbnails, and Export all."""

import filecmp
from contextlib import suppress
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from PIL import Image

from tfgcrf.colorizer.edits import named_colors, to_hex
from tfgcrf.editor.album import kept_album
from tfgcrf.editor.export import export_album
from tfgcrf.editor.guard import read_photo_file
from tfgcrf.editor.kept import Kept
from tfgcrf.editor.routes.common import Body, Side, TheAlbum, TheEditor, TheEntry, as_jpeg, as_json
from tfgcrf.errors import InputError
from tfgcrf.imaging.formats import IMAGE_SUFFIXES
from tfgcrf.imaging.reading import read_colors, read_picture
from tfgcrf.notes import Kind

router = APIRouter()
Rotation = Annotated[int, Query(ge=0, le=270, multiple_of=90)]


@router.get("/start")
def start(editor: TheEditor) -> Response:
    """What the command line named, which files of a folder are worth sending, and the swatches."""
    colors = {
        f"{name} {material}": to_hex(rgb)
        for material, names in named_colors.table().items()
        for name, rgb in names.items()
    }
    album, suffixes = editor.album and editor.album.describe(), [*IMAGE_SUFFIXES, ".json", ".xmp"]
    return as_json({"album": album, "suffixes": suffixes, "colors": colors})


@router.get("/album")
def album(album: TheAlbum) -> Response:
    if album.kept:
        album.kept.touch()
    return as_json(album.describe())


@router.get("/original")
def original(entry: TheEntry, side: Side, rotate: Rotation = 0) -> Response:
    return as_jpeg(_shrunk(read_photo_file(entry.path), side, entry.page).rotate(-rotate, expand=1))


@router.post("/shrink")
def shrink(body: Body, side: Side) -> Response:
    return as_jpeg(_shrunk(body, side))


@router.post("/in-color")
def in_color(body: Body) -> bool:
    return any(note.kind == Kind.IN_COLOR for note in read_picture(body, 1).notes)


def _shrunk(content: bytes, side: int, page: int = 1) -> Image.Image:
    """Any picture as it is, on white, for a browser, which cannot read TIFF or HEIC."""
    picture = Image.fromarray(read_colors(content, side, page))
    return Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB")


@router.get("/kept")
def kept_works(editor: TheEditor) -> Response:
    works = [_summary(kept) for kept in editor.works.all()]
    return as_json({"folder": str(editor.works.folder), "works": works})


def _summary(kept: Kept) -> dict[str, Any]:
    photos = []
    with suppress(InputError):  # its copying was cut short; it is listed, so that it can be removed
        photos = kept_album(kept).describe()["photos"]
    return {
        "id": kept.id,
        "name": kept.name(),
        "time": 1000 * kept.time(),
        "photos": len(photos),
        "edited": sum(photo["edited"] or photo["done"] for photo in photos),
        "count": sum(photo["count"] for photo in photos),
    }


@router.get("/kept/earlier")
def earlier_work(editor: TheEditor, entry: TheEntry) -> str | None:
    """Another work that is on this very file alone, and has edits."""
    for kept in editor.works.all():
        file = kept != entry.kept and kept.lone_file()
        if file and filecmp.cmp(file, entry.path, shallow=False) and _summary(kept)["edited"]:
            return kept.id
    return None


@router.post("/kept")
def begin_work(editor: TheEditor, name: str) -> str:
    kept = editor.works.new()
    kept.create(name)
    return kept.id


@router.post("/kept/add")
def add_file(editor: TheEditor, body: Body, kept: str, name: str) -> None:
    editor.add_file(kept, name, body)


@router.post("/kept/remove")
def remove_work(editor: TheEditor, kept: str) -> None:
    editor.works[kept].remove()


@router.post("/export")
def start_export(editor: TheEditor, album: TheAlbum) -> None:
    if album.inputs:
        editor.export.start(album.id, partial(export_album, album, editor.colorizer))


@router.post("/stop-export")
def stop_export(editor: TheEditor) -> None:
    editor.export.stopping.set()


@router.get("/export")
def export_status(editor: TheEditor) -> Response:
    return as_json(editor.export.status())
