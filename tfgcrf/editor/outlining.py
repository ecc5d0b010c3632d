"""Gets a photo's outlines ready in the background, and gives way to the person's clicks."""

import asyncio
import threading
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tfgcrf import Photo

_CHECK_SECONDS = 0.1
_STOP_SECONDS = 3  # long enough for a step of the segmenter; a download is not waited for


class _Abandoned(Exception):
    """Nobody waits for these outlines any more."""


class Outlining:
    def __init__(self) -> None:
        self._one_photo = threading.Lock()
        self._changed = threading.Condition()
        self._urgent_requests = 0
        self._stopped = False

    @contextmanager
    def held_back(self) -> Iterator[None]:
        """While this block runs, the segmenter starts no further step."""
        with self._changed:
            self._urgent_requests += 1
        try:
            yield
        finally:
            with self._changed:
                self._urgent_requests -= 1
                self._changed.notify_all()

    async def prepare(
        self, photo: "Photo", has_left: Callable[[], Awaitable[bool]] | None = None
    ) -> None:
        """Returns once the outlines are ready, the page has left the photo, or the editor stops."""
        left = threading.Event()
        done: Future[None] = Future()

        def pause() -> None:
            with self._changed:
                self._changed.wait_for(lambda: not self._urgent_requests)
            if left.is_set() or self._stopped:
                raise _Abandoned

        def work() -> None:
            try:
                with self._one_photo, suppress(_Abandoned):
                    pause()
                    photo.prepare_outlines(pause)
                done.set_result(None)
            except Exception as error:
                done.set_exception(error)

        threading.Thread(target=work, daemon=True).start()
        while not (done.done() or self._stopped or (has_left and await has_left())):
            await asyncio.sleep(_CHECK_SECONDS)
        left.set()
        if done.done():
            done.result()

    def stop(self) -> None:
        self._stopped = True
        if self._one_photo.acquire(timeout=_STOP_SECONDS):
            self._one_photo.release()
