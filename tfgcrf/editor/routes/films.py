"""A film's shots, and its frames. Those routes that a photo has too go by the same names."""

import asyncio
import threading
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from PIL import Image

from tfgcrf.colorizer.edits import PageEdits
from tfgcrf.editor.documents import for_browser
from tfgcrf.editor.export import export_film
from tfgcrf.editor.film import Film, Frame
from tfgcrf.editor.routes.common import (
    Side,
    TheEditor,
    TheEdits,
    as_jpeg,
    as_json,
    as_opened,
    as_refusal_to_save,
    cause_of,
)
from tfgcrf.editor.saving import Attempt, revision_at
from tfgcrf.editor.session import Editor
from tfgcrf.editor.task import Stopped
from tfgcrf.errors import InputError
from tfgcrf.video.edits_file import film_edits_to_json

router = APIRouter(prefix="/film")
_POLL_SECONDS = 0.4


def _film(editor: TheEditor, film: str) -> Film:
    opened = editor.film(film)
    if not opened.find_shots():
        raise HTTPException(503, "the editor is stopping")
    return opened


TheFilm = Annotated[Film, Depends(_film)]


async def _frame(film: TheFilm, frame: int) -> Frame:
    if frame not in film.project.frames:
        raise InputError(f"the film has no frame {frame}")
    return Frame(film, frame)


TheFrame = Annotated[Frame, Depends(_frame)]


@router.post("/shots")
def shots(editor: TheEditor, film: str) -> Response:
    """Until they are found, it tells how far the search is."""
    opened = editor.film(film)
    if not opened.find_shots(_POLL_SECONDS):
        return as_json(opened.finding.status())
    return as_json({"shots": opened.describe(opened.usable_edits())})


@router.post("/cut")
def cut(editor: TheEditor, frame: TheFrame, is_cut: bool) -> Response:
    return as_json({"shots": frame.film.describe(editor.saver.save_cut(frame, is_cut))})


@router.get("/original")
def original(frame: TheFrame, side: Side) -> Response:
    return as_jpeg(Image.fromarray(frame.film.project.original(frame.number, side)))


@router.post("/open-saved")
def open_saved(editor: TheEditor, frame: TheFrame) -> Response:
    try:
        saved = frame.film.saved_edits()
        with editor.outlining.held_back():
            page = frame.page_of(saved)
    except InputError as error:
        return as_json(_open(editor, frame, PageEdits()) | {"fault": cause_of(error)})
    return as_json(_open(editor, frame, page) | {"revision": revision_at(frame, saved)})


@router.post("/open")
def open_with(editor: TheEditor, frame: TheFrame, edits: TheEdits) -> Response:
    return as_json(_open(editor, frame, edits))


def _open(editor: Editor, frame: Frame, edits: PageEdits) -> dict[str, Any]:
    opened = as_opened(editor.open_frame(frame), edits)
    # The notes on a photo would speak of a scan.
    opened["photo"] |= {"notes": [], "aspect": float(frame.film.project.pixel_aspect)}
    return opened


@router.post("/save")
def save(
    editor: TheEditor, frame: TheFrame, edits: TheEdits, attempt: Annotated[Attempt, Depends()]
) -> Response:
    try:
        saved = editor.saver.save_frame(frame, edits, attempt)
    except (InputError, OSError) as error:
        return as_refusal_to_save(error, spare=False)
    revision, shots = revision_at(frame, saved), frame.film.describe(saved)
    return as_json({"revision": revision, "page": for_browser(edits)[0], "shots": shots})


@router.post("/write-edits")
def write_edits(frame: TheFrame, edits: TheEdits) -> Response:
    """The whole film's edits file, with the tab's own edits for the open frame."""
    content = film_edits_to_json(frame.with_page(frame.film.usable_edits(), edits))
    return Response(content, media_type="application/json")


@router.post("/clip")
async def clip(
    request: Request,
    editor: TheEditor,
    frame: TheFrame,
    side: Side,
    first: Annotated[int, Query(ge=0)],
    last: int,
) -> Response:
    """These frames of its shot with the saved edits, to be played. It ends if the page leaves."""
    left = threading.Event()

    def stop_if_left(_: object) -> None:
        if left.is_set() or editor.is_stopping:
            raise Stopped

    def make() -> bytes:
        edits = frame.film.saved_edits()
        shot = frame.shot(edits).frames
        if not shot.start <= first <= last < shot.stop:
            raise InputError("the film's cuts have changed. Reload the page")
        with editor.outlining.held_back():
            return frame.film.project.preview(edits, range(first, last + 1), side, stop_if_left)

    making = asyncio.ensure_future(run_in_threadpool(make))
    while not (await asyncio.wait([making], timeout=_POLL_SECONDS))[0]:
        if await request.is_disconnected():
            left.set()
    try:
        return Response(making.result(), media_type="video/webm")
    except Stopped:
        raise HTTPException(503, "the editor is stopping") from None


@router.post("/export")
def start_export(editor: TheEditor, film: TheFilm) -> None:
    editor.export.start(film, partial(export_film, film))
