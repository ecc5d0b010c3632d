"""A page's edits: opening it with them, saving them, and edits files that come and go."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import APIRouter, Depends, Query, Response

from tfgcrf.colorizer.edits import (
    SAMPLE_MAY_DIFFER,
    EditsFile,
    PageEdits,
    edits_to_json,
    parse_edits,
)
from tfgcrf.editor.album import Entry
from tfgcrf.editor.documents import for_browser
from tfgcrf.editor.routes.common import (
    AttachmentBody,
    Body,
    TheEditor,
    TheEdits,
    TheEntry,
    ThePhoto,
    as_json,
    as_opened,
    as_refusal_to_save,
    cause_of,
    described,
)
from tfgcrf.editor.saving import Attempt, revision_of
from tfgcrf.editor.session import Editor
from tfgcrf.editor.store import file_id
from tfgcrf.errors import InputError
from tfgcrf.imaging.reading import read_colors
from tfgcrf.jobs.albums import with_earlier_colorings
from tfgcrf.jobs.fingerprint import ask_the_same

if TYPE_CHECKING:
    from tfgcrf import Photo

router = APIRouter()
PrintNumber = Annotated[int | None, Query(alias="print", ge=1)]


@router.post("/open-saved")
def open_saved(editor: TheEditor, entry: TheEntry, number: PrintNumber = None) -> Response:
    """With the edits in its edits file. If those cannot be used, it opens without, and says why."""
    try:
        saved = entry.saved_edits().page(entry.page)
        opened = _open_stored(editor, entry, saved, number)
    except InputError as error:
        return as_json(_open(editor, entry, PageEdits(), None) | {"fault": cause_of(error)})
    return as_json(opened | {"revision": revision_of(saved)})


@router.post("/open")
def open_with(
    editor: TheEditor, entry: TheEntry, edits: TheEdits, number: PrintNumber = None
) -> Response:
    return as_json(_open(editor, entry, edits, number))


@router.post("/load-edits")
def load_edits(editor: TheEditor, entry: TheEntry, body: Body) -> Response:
    """A file that the person chose. The open page's edits go to the tab, and others are saved."""
    loaded = parse_edits(body, entry.page)
    if entry.pages == len(loaded.pages) == 1:  # such as those of a PDF's page, on a copy of it
        loaded = EditsFile({entry.page: next(iter(loaded.pages.values()))})
    if (last := max(loaded.pages, default=1)) > entry.pages:
        raise InputError(f"it has edits for page {last}, and the photo has no such page")
    has_this_page = entry.page in loaded.pages
    opened = _open_stored(editor, entry, loaded.page(entry.page), None) if has_this_page else None
    replaced = editor.saver.save_other_pages(entry, loaded)
    return as_json({"opened": opened, "pages": list(loaded.pages), "replaced": replaced})


def _open_stored(
    editor: Editor, entry: Entry, edits: PageEdits, number: int | None
) -> dict[str, Any]:
    """Edits from a file, which may be of an earlier release, or for another photo."""
    page = editor.open(entry, edits).photo
    edits = with_earlier_colorings(entry.path, entry.page, page, edits)
    divided = page.divided(edits)
    if not edits.is_empty:
        page.apply(divided)  # fail before the tab gives up the edits that it has
    opened = _open(editor, entry, divided, number or edits.scan.print_number)
    if edits.lacks_colorings:
        opened["photo"]["notes"] += described([SAMPLE_MAY_DIFFER])
    return opened


def _open(editor: Editor, entry: Entry, edits: PageEdits, number: int | None) -> dict[str, Any]:
    """The print of this number, if the page has one, and otherwise the page."""
    edits = replace(edits, scan=replace(edits.scan, print_number=None))
    if number and number > len(edits.prints):  # they may not be divided yet
        edits = editor.open(entry, edits).photo.divided(edits)
    view = editor.open(entry, edits, number if number and number <= len(edits.prints) else None)
    return as_opened(view, edits)


@router.post("/settle")
def settle(photo: ThePhoto, edits: TheEdits) -> Response:
    """As they would be stored: each mark with its print, and with the colorings that are shown."""
    document, files = for_browser(photo.with_colorings(edits))
    return as_json({"page": document, "files": files})


@router.post("/save")
def save(
    editor: TheEditor,
    entry: TheEntry,
    edits: TheEdits,
    attempt: Annotated[Attempt, Depends()],
    photo: str | None = None,
) -> Response:
    """Only work from an earlier release comes without its `photo`: its colorings are not known."""
    stored = edits
    if photo:
        shown = editor.views.get(photo).photo
        edits = shown.divided(edits)
        stored = _to_store(entry, shown, edits)
    try:
        revision = editor.saver.save(entry, stored, attempt)
    except (InputError, OSError) as error:
        return as_refusal_to_save(error, editor.saver.keep_spare(entry, stored, attempt.writer))
    return as_json({"revision": revision, "page": for_browser(edits)[0]})


def _to_store(entry: Entry, photo: "Photo", edits: PageEdits) -> PageEdits:
    """Marking an older file's page as done must not make its result out of date.

    Dividing its marks among the prints would, so they stay, and the result keeps the coloring.
    """
    with suppress(InputError):  # saving says why
        saved = entry.saved_edits().page(entry.page)
        if saved.lacks_colorings:
            divided = photo.divided(saved)
            if ask_the_same(edits, divided) and not ask_the_same(saved, divided):
                return replace(saved, done=edits.done)
    return photo.with_colorings(edits)


@router.post("/write-edits")
def write_edits(entry: TheEntry, photo: ThePhoto, edits: TheEdits) -> Response:
    """The edits file of all the photo's pages, with the tab's own edits for the open one."""
    try:
        saved = entry.saved_edits()
    except InputError:  # the way out for edits that cannot be saved beside the photo
        saved = EditsFile()
    content = edits_to_json(saved.with_page(entry.page, photo.with_colorings(edits)))
    return Response(content, media_type="application/json")


@router.post("/attachments")
def add_attachment(editor: TheEditor, body: AttachmentBody) -> dict[str, str]:
    def checked() -> bytes:
        read_colors(body, max_side=64)
        return body

    key = file_id(body)
    editor.attachments.add(key, checked)
    return {"id": key}
