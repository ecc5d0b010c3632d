"""Slow work in a thread, such as an export. The page asks for its status, and may stop it."""

import threading
from collections.abc import Callable
from typing import Any

from tfgcrf.errors import InputError, describe_error


class Stopped(Exception):
    """Raised within the work, to end it."""


class Task:
    """One piece of work at a time.

    Attributes:
        stopping: Set when the work should end.
    """

    def __init__(self) -> None:
        self.stopping = threading.Event()
        self._status: dict[str, Any] = {}
        self._thread = threading.Thread()
        self._subject: object = None
        self._closed = False
        self._lock = threading.Lock()

    def start(self, subject: object, work: Callable[["Task"], None]) -> None:
        """Does nothing if the work on this subject is running already."""
        with self._lock:
            if self._thread.is_alive() and subject != self._subject:
                raise InputError("another export is still running")
            if not (self._thread.is_alive() or self._closed):
                self.stopping.clear()
                self._subject, self._status = subject, {}
                self._thread = threading.Thread(target=self._run, args=(work,))
                self._thread.start()

    def report(self, **status: Any) -> None:
        self._status = self._status | status

    def status(self) -> dict[str, Any]:
        return {"running": self._thread.is_alive()} | self._status

    def wait(self, seconds: float | None = None) -> None:
        if self._thread.is_alive():
            self._thread.join(seconds)

    def close(self) -> None:
        """Stops the work, waits for its end, and starts no more."""
        with self._lock:
            self._closed = True
            self.stopping.set()
        self.wait()

    def _run(self, work: Callable[["Task"], None]) -> None:
        try:
            work(self)
        except Stopped:
            self.report(stopped=True)
        except Exception as error:  # such as a full disk; only the page can show it
            self.report(failure=describe_error(error))
