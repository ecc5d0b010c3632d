"""The editor's web application: the page, its routes, and how a fault reaches the page."""

import mimetypes
from pathlib import Path
from typing import TYPE_CHECKING

from fastapi import FastAPI, Request, Response
from fastapi.staticfiles import StaticFiles
from starlette.requests import ClientDisconnect

from tfgcrf.editor.album import Album
from tfgcrf.editor.guard import Access, OwnPageOnly
from tfgcrf.editor.kept import KeptWorks
from tfgcrf.editor.routes import albums, coloring, edits, films, repair
from tfgcrf.editor.routes.common import as_json, cause_of
from tfgcrf.editor.session import Editor
from tfgcrf.editor.store import NotHeld
from tfgcrf.errors import InputError

if TYPE_CHECKING:
    from tfgcrf import Colorizer


def create_app(colorizer: "Colorizer", works: KeptWorks, album: Album | None = None) -> FastAPI:
    # Windows' registry may call .js plain text, which browsers refuse to run as a module.
    mimetypes.add_type("text/javascript", ".js")
    app = FastAPI(openapi_url=None)
    app.state.editor = Editor(colorizer, album, works)
    app.state.access = Access()
    app.add_middleware(OwnPageOnly, access=app.state.access)
    for kind in (InputError, OSError, NotHeld, ClientDisconnect):
        app.add_exception_handler(kind, _refusal)
    for routes in (albums, edits, coloring, repair, films):
        app.include_router(routes.router, prefix="/api")
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    return app


async def _refusal(request: Request, error: Exception) -> Response:
    if isinstance(error, NotHeld):
        return as_json({"missing": str(error)}, 409)
    return as_json({"detail": cause_of(error)}, 400)
