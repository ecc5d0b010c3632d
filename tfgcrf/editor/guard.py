"""Keep other web sites out, and requests small.

Any page in the person's browser can send to loopback, and can give its own host name that address.
"""

import re

from fastapi import HTTPException, Request
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?", re.IGNORECASE)
RESPONSE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",  # another version, or another photo, may come to the same port
}


class OwnPageOnly:
    """Plain ASGI middleware, which adds no task switch to a click's path."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(RESPONSE_HEADERS)
            await send(message)

        answer = self.app
        if scope["type"] == "http" and (reason := _reason_to_refuse(Headers(scope=scope))):
            answer = JSONResponse({"detail": reason}, status_code=403)
        await answer(scope, receive, send_with_headers)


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
