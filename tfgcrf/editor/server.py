"""The editor's web application: the page, its routes, and how a fault reaches the page."""

import mimetypes
import re
from pathlib import Path
from typing import TYPE_CHECKING

from fastapi import FastAPI, Request, Response
from fastapi.staticfiles import StaticFiles
from starlette.requests import ClientDisconnect

from tfgcrf.editor.album import Album, Conflict
from tfgcrf.editor.guard import Access, OwnPageOnly
from tfgcrf.editor.routes import album, coloring, files
from tfgcrf.editor.routes.common import as_json
from tfgcrf.editor.session import Editor, StartingPhoto
from tfgcrf.editor.store import NotHeld
from tfgcrf.errors import InputError

if TYPE_CHECKING:
    from tfgcrf import Colorizer


def create_app(colorizer: "Colorizer", start: StartingPhoto | Album | None = None) -> FastAPI:
    # Windows' registry may call .js plain text, which browsers refuse to run as a module.
    mimetypes.add_type("text/javascript", ".js")
    app = FastAPI(openapi_url=None)
    app.state.editor = Editor(colorizer, start)
    app.state.access = Access()
    app.add_middleware(OwnPageOnly, access=app.state.access)
    for kind in (InputError, OSError, NotHeld, Conflict, ClientDisconnect):
        app.add_exception_handler(kind, _refusal)
    for routes in (files, coloring, album):
        app.include_router(routes.router, prefix="/api")
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    return app


async def _refusal(request: Request, error: Exception) -> Response:
    if isinstance(error, NotHeld):
        return as_json({"missing": str(error)}, 409)
    return as_json({"detail": cause_of(error)}, 412 if isinstance(error, Conflict) else 400)


def cause_of(error: Exception) -> str:
    """The message without "image", which stands for the name of a picture read from bytes."""
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return re.sub(r"^(\w+: )?image: ", r"\1", str(error))
