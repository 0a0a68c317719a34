"""A small cache of the most recently used results."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class Recent(Generic[T]):
    """An LRU cache. Unlike `lru_cache`, it belongs to an object and takes explicit keys."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._kept: dict[Hashable, T] = {}

    def get(self, key: Hashable) -> T | None:
        return self._kept.get(key)

    def values(self) -> list[T]:
        return list(self._kept.values())

    def keep(self, key: Hashable, value: T) -> T:
        self._kept.pop(key, None)
        self._kept[key] = value
        for oldest in list(self._kept)[: -self._most]:
            self._kept.pop(oldest, None)
        return value

    def get_or_make(self, key: Hashable, make: Callable[[], T]) -> T:
        kept = self._kept.get(key)
        return self.keep(key, make() if kept is None else kept)
