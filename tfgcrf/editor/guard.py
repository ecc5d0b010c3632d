"""Keep other web sites and other accounts out, and requests small.

Any page in the person's browser can send to loopback, and can give its own host name that address.
Any account on the computer can too, so every path begins with a secret. It is in the path because
a browser keeps saved work by host and port, and sends a cookie to every port of a host.
"""

import base64
import hashlib
import re
import secrets
from pathlib import Path

from fastapi import HTTPException, Request
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tfgcrf.errors import InputError

MAX_UPLOAD_BYTES = 500 * 2**20
MAX_ATTACHMENT_BYTES = 90 * 2**20  # two of them, in base64, fit in an edits file
LOOPBACK_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?", re.IGNORECASE)

# A tab from an earlier run goes on to the newest address that this browser has been given.
_FOLLOW_SCRIPT = """
const home = localStorage.getItem("tfgcrf-home");
if (home && home !== location.pathname) location.replace(home);
"""
_FOLLOW_HASH = base64.b64encode(hashlib.sha256(_FOLLOW_SCRIPT.encode()).digest()).decode()
_LOCKED_PAGE = f"""<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="color-scheme" content="dark"><meta name="viewport" content="width=device-width">
<title>tfgcrf</title><script>{_FOLLOW_SCRIPT}</script>
<main><h1>This address is incomplete or out of date</h1>
<p>Open the whole address that <code>tfgcrf edit</code> printed. Your work is kept.</p></main>
"""

RESPONSE_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'self'; script-src 'self' 'sha256-{_FOLLOW_HASH}'; "
        "media-src blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",  # another version, or another photo, may come to the same port
}


class Access:
    """The secret of one run of the editor, and a ticket that is exchanged for it once.

    The ticket is for starting the browser, since other accounts can read a command line.
    """

    def __init__(self) -> None:
        self.secret = secrets.token_urlsafe(16)
        self.ticket = secrets.token_urlsafe(16)
        self._ticket_used = False

    def admits(self, given: str) -> bool:
        return _same(given, self.secret)

    def redeems(self, given: str) -> bool:
        if self._ticket_used or not _same(given, self.ticket):
            return False
        self._ticket_used = True
        return True


def _same(given: str, wanted: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), wanted.encode())


class OwnPageOnly:
    """Plain ASGI middleware, which adds no task switch to a click's path."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app, self.access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(RESPONSE_HEADERS)
            await send(message)

        answer = self._own_answer(scope) if scope["type"] == "http" else None
        scope = {**scope, "root_path": f"/{self.access.secret}"}
        await (answer or self.app)(scope, receive, send_with_headers)

    def _own_answer(self, scope: Scope) -> Response | None:
        if reason := _reason_to_refuse(Headers(scope=scope)):
            return JSONResponse({"detail": reason}, status_code=403)
        first, slash, _ = scope["path"][1:].partition("/")
        if self.access.admits(first) and slash:
            return None
        if self.access.admits(first) or self.access.redeems(first):
            return RedirectResponse(f"/{self.access.secret}/")
        return HTMLResponse(_LOCKED_PAGE, status_code=403)


def _reason_to_refuse(headers: Headers) -> str | None:
    host = headers.get("host", "")
    if not LOOPBACK_HOST.fullmatch(host):
        return "the editor answers only as 127.0.0.1 or localhost"
    foreign_origin = headers.get("origin", f"http://{host}").lower() != f"http://{host}".lower()
    # An <img> on another site sends no Origin. A link from one to the page is harmless.
    embedded = headers.get("sec-fetch-site") in ("cross-site", "same-site") and (
        headers.get("sec-fetch-dest") != "document"
    )
    return "the editor answers only its own page" if foreign_origin or embedded else None


async def read_capped(request: Request, limit: int) -> bytes:
    refusal = HTTPException(413, f"the file is larger than the editor's limit of {limit >> 20} MB")
    if int(request.headers.get("content-length", 0)) > limit:
        raise refusal
    chunks, length = [], 0
    async for chunk in request.stream():  # a chunked request declares no length
        length += len(chunk)
        if length > limit:
            raise refusal
        chunks.append(chunk)
    return b"".join(chunks)


def read_photo_file(path: Path) -> bytes:
    with open(path, "rb") as file:
        content = file.read(MAX_UPLOAD_BYTES + 1)
    if len(content) > MAX_UPLOAD_BYTES:
        raise InputError(f"larger than the editor's limit of {MAX_UPLOAD_BYTES >> 20} MB")
    return content
