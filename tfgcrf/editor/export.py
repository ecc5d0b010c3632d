"""Export all: the command line's own work on an album, run in a thread that the page watches."""

import threading
from typing import TYPE_CHECKING, Any

from tfgcrf.editor.album import Album
from tfgcrf.errors import describe_error
from tfgcrf.jobs.albums import Progress, export_all

if TYPE_CHECKING:
    from tfgcrf import Colorizer

_MOST_LISTED = 50


class Export:
    def __init__(self, colorizer: "Colorizer") -> None:
        self._colorizer = colorizer
        self._status: dict[str, Any] = {}
        self._thread = threading.Thread()
        self._stop = threading.Event()
        self._starting = threading.Lock()

    def start(self, album: Album) -> None:
        """Does nothing while an export is running."""
        with self._starting:
            if album.inputs and not self._thread.is_alive():
                self._stop.clear()
                self._status = {"total": len(album.entries), "finished": 0}
                self._thread = threading.Thread(target=self._run, args=(album,))
                self._thread.start()

    def stop(self, wait: bool = False) -> None:
        self._stop.set()
        if wait and self._thread.is_alive():
            self._thread.join()

    def status(self) -> dict[str, Any]:
        return {"running": self._thread.is_alive()} | self._status

    def _run(self, album: Album) -> None:
        try:
            self._record(export_all(album.inputs, self._colorizer, self._record, self._stop))
        except Exception as error:  # such as a full disk; only the page can show it
            self._status |= {"errors": [describe_error(error)], "summary": "The export failed."}

    def _record(self, progress: Progress) -> None:
        self._status = {
            "total": progress.total,
            "finished": progress.finished,
            "errors": progress.errors[:_MOST_LISTED],
            "kept": [path.name for path in progress.kept[:_MOST_LISTED]],
            "summary": progress.summary,
        }
