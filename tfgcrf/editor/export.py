"""Export all: the command line's own work on an album, run in a thread that the page watches."""

import threading
from collections.abc import Callable
from typing import Any, Protocol

_MOST_ERRORS = 50


class Progress(Protocol):
    @property
    def total(self) -> int: ...
    @property
    def finished(self) -> int: ...
    @property
    def errors(self) -> tuple[str, ...]: ...
    @property
    def summary(self) -> str: ...


# Reports after each photo, and returns early once the event is set.
ExportAll = Callable[[Callable[[Progress], None], threading.Event], Progress]


class Export:
    def __init__(self, export_all: ExportAll | None, total: int) -> None:
        self.possible = export_all is not None
        self._export_all = export_all
        self._at_start = {"total": total, "finished": 0, "errors": (), "summary": ""}
        self._status = self._at_start
        self._thread = threading.Thread()
        self._stop = threading.Event()
        self._starting = threading.Lock()

    def start(self) -> None:
        """Does nothing while an export is running."""
        with self._starting:
            if self._export_all and not self._thread.is_alive():
                self._stop.clear()
                self._status = self._at_start
                self._thread = threading.Thread(target=self._run, args=(self._export_all,))
                self._thread.start()

    def stop(self, wait: bool = False) -> None:
        self._stop.set()
        if wait and self._thread.is_alive():
            self._thread.join()

    def status(self) -> dict[str, Any]:
        return {"running": self._thread.is_alive()} | self._status

    def _run(self, export_all: ExportAll) -> None:
        try:
            self._record(export_all(self._record, self._stop))
        except Exception as error:  # such as a full disk; only the page can show it
            self._status = self._status | {"errors": (str(error),), "summary": "The export failed."}

    def _record(self, progress: Progress) -> None:
        self._status = {
            "total": progress.total,
            "finished": progress.finished,
            "errors": progress.errors[:_MOST_ERRORS],
            "summary": progress.summary,
        }
