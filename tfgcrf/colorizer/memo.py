"""Remembering the work for earlier edits, since each click repeats all that came before it."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from cachetools import LRUCache

Value = TypeVar("Value")
_ENTRY_BYTES = 4096  # a guess at a key's size, so that empty values cannot pile up


class Memo:
    """A thread-safe cache of at most `most_bytes`, which forgets the least recently used."""

    def __init__(self, most_bytes: int) -> None:
        self._held: LRUCache[Hashable, tuple[Any, int]] = LRUCache(most_bytes, _size_of)
        self._lock = threading.Lock()
        self._making: WeakValueDictionary[Hashable, threading.Semaphore] = WeakValueDictionary()

    def get(self, key: Hashable, make: Callable[[], Value], size: Callable[[Any], int]) -> Value:
        """A thread that asks for what another is making waits for it."""
        with self._lock:
            if held := self._held.get(key):
                return held[0]
            making = self._making.setdefault(key, threading.Semaphore())
        with making:
            with self._lock:
                if held := self._held.get(key):
                    return held[0]
            value = make()
            entry = value, _ENTRY_BYTES + (0 if value is None else size(value))
            if entry[1] <= self._held.maxsize:
                with self._lock:
                    self._held[key] = entry
        return value


def _size_of(entry: tuple[Any, int]) -> int:
    return entry[1]
