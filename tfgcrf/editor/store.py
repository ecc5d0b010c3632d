"""All that the server remembers. The page holds each file too, and sends it again if it is gone."""

import hashlib
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

from cachetools import Cache, LRUCache

Item = TypeVar("Item")


class NotHeld(Exception):
    """The file with this id was never sent, or has made room for others."""


def file_id(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Store(Generic[Item]):
    """The last used items, up to `count` of them and a total size of `budget`.

    An item larger than the whole budget is held alone.
    """

    def __init__(self, count: int, budget: int, size_of: Callable[[Item], int]) -> None:
        share = budget // count
        self._items: LRUCache[str, Item] = LRUCache(
            share * count, lambda item: min(max(size_of(item), share), share * count)
        )
        self._lock = threading.Lock()
        self._making = threading.Lock()

    def get(self, key: str) -> Item:
        with self._lock:
            try:
                return self._items[key]
            except KeyError:
                raise NotHeld(key) from None

    def find(self, is_wanted: Callable[[Item], bool]) -> Item | None:
        with self._lock:
            # Reading it as a plain cache does not count as a use.
            items = [Cache.__getitem__(self._items, key) for key in self._items]
        return next(filter(is_wanted, reversed(items)), None)

    def add(self, key: str, make: Callable[[], Item]) -> Item:
        """The item, made unless it is held. One is made at a time, which bounds peak memory."""
        with suppress(NotHeld):
            return self.get(key)
        with self._making:
            with suppress(NotHeld):  # another request may have made it meanwhile
                return self.get(key)
            item = make()
            with self._lock:
                self._items[key] = item
        return item
