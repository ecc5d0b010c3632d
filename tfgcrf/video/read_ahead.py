"""Overlapping the stages of a job. FFmpeg, OpenCV and TensorFlow all let other threads run."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

Item = TypeVar("Item")
_END: Any = object()


def read_ahead(items: Iterable[Item], count: int) -> Iterator[Item]:
    """The same items, of which another thread makes the next `count` meanwhile."""
    iterator, worker = iter(items), ThreadPoolExecutor(1)
    try:
        coming = deque(worker.submit(next, iterator, _END) for _ in range(count))
        while (item := coming.popleft().result()) is not _END:
            coming.append(worker.submit(next, iterator, _END))
            yield item
    finally:
        worker.shutdown(wait=False, cancel_futures=True)
