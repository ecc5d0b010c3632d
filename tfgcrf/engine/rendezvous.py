"""Waiting until every worker of a cluster has started, in a way that a signal can end.

TensorFlow would wait too, but in native code that answers neither Ctrl-C nor SIGTERM, and for as
long as a missing worker takes. A thread is no way out, as that code holds Python's lock. So the
workers first meet on the chief's port: each sends its number, and the chief answers them all once
it has every number and has given the port up again.
"""

import selectors
import socket
import time
from contextlib import ExitStack, suppress

_GO = b"go"
_RETRY_SECONDS = 0.2
_REPLY_SECONDS = 5.0  # for a connection to open, and for the number that follows at once


def wait_for_workers(chief_address: str, worker: int, workers: int) -> None:
    """Returns once all `workers` have called it. Worker 0 is the chief, at HOST:PORT."""
    host, _, port = chief_address.rpartition(":")
    if worker == 0:
        _gather(int(port), workers)
    else:
        while not _report(host.strip("[]"), int(port), worker):
            time.sleep(_RETRY_SECONDS)


def _gather(port: int, workers: int) -> None:
    expected = {str(worker).encode() for worker in range(1, workers)}
    arrived: dict[bytes, socket.socket] = {}
    with ExitStack() as connections:
        with _listen(port) as server:
            while arrived.keys() != expected:
                _wait_until_readable(server)
                connection = connections.enter_context(server.accept()[0])
                connection.settimeout(_REPLY_SECONDS)
                with suppress(OSError):  # a health check, say, which sends nothing
                    if (number := connection.recv(16)) in expected:
                        arrived[number] = connection
                        continue
                connection.close()
        for connection in arrived.values():
            connection.sendall(_GO)


def _wait_until_readable(connection: socket.socket) -> None:
    """In short waits, since a signal that another thread takes is handled only between them."""
    with selectors.DefaultSelector() as selector:
        selector.register(connection, selectors.EVENT_READ)
        while not selector.select(_RETRY_SECONDS):
            pass


def _listen(port: int) -> socket.socket:
    """On every interface, as TensorFlow's own server will."""
    both = socket.has_dualstack_ipv6()
    family = socket.AF_INET6 if both else socket.AF_INET
    return socket.create_server(("", port), family=family, dualstack_ipv6=both)


def _report(host: str, port: int, worker: int) -> bool:
    """Whether the chief was there, and said to go on."""
    try:
        with socket.create_connection((host, port), _REPLY_SECONDS) as chief:
            chief.sendall(str(worker).encode())
            _wait_until_readable(chief)
            return chief.recv(len(_GO)) == _GO
    except OSError:
        return False
