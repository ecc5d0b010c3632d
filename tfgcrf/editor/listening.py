"""Run the editor on a loopback port."""

import asyncio
import os
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

import uvicorn
from fastapi import FastAPI

from tfgcrf.errors import InputError

# A browser keeps saved work by port, so the same one is used whenever it is free.
USUAL_PORT = 8642


def listen(port: int | None = None) -> socket.socket:
    """Listen on `port`; 0 is any free one, and None the usual one or else any."""
    try:
        listener = socket.create_server(("127.0.0.1", USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"cannot listen on port {port}: {cause}") from None
    # Connections inherit this. asyncio does not set it on a socket that it was handed, and an
    # answer's body could then wait 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket, secret: str) -> str:
    return f"http://127.0.0.1:{listener.getsockname()[1]}/{secret}/"


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        editor = cast(FastAPI, self.config.app).state.editor
        await asyncio.to_thread(editor.stop)  # first, or its slow work would be waited for
        await super().shutdown(sockets)


def server_for(app: FastAPI) -> uvicorn.Server:
    return _Server(
        uvicorn.Config(
            app,
            log_level="error",
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=5,
        )
    )


@contextmanager
def serving_in_background(app: FastAPI, port: int = 0) -> Iterator[str]:
    """Yield the URL of an editor that runs in a thread until the block ends."""
    with listen(port) as listener:
        url, server = url_of(listener, app.state.access.secret), server_for(app)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join()
