"""Short-lived caches, so that many open pages cost no more than one."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary

from server.store import floors
from server.store.database import Database
from server.store.rows import NotFoundError

Value = TypeVar("Value")

_layouts: WeakKeyDictionary[Database, floors.Layout] = WeakKeyDictionary()


def layout(database: Database, with_floor: int | None = None) -> floors.Layout:
    """Return the current layout, cached until it changes. Raises NotFoundError if it lacks `with_floor`."""
    with database.read() as db:
        _layouts[database] = current = floors.layout(db, _layouts.get(database))
    if with_floor is not None and with_floor not in current.site.floors:
        raise NotFoundError("floor", with_floor)
    return current


class ExpiringCache(Generic[Value]):
    """Caches values for `keep_ms`, by database and key. Only one is computed at a time."""

    def __init__(self, keep_ms: int) -> None:
        self.keep_ms = keep_ms
        self._lock = threading.Lock()
        self._kept: WeakKeyDictionary[Database, dict[Hashable, tuple[int, Value]]] = WeakKeyDictionary()

    def get(self, database: Database, key: Hashable, now_ms: int, compute: Callable[[], Value]) -> Value:
        with self._lock:
            kept = self._kept.get(database, {})
            fresh = {name: entry for name, entry in kept.items() if abs(now_ms - entry[0]) < self.keep_ms}
            self._kept[database] = fresh
            if key not in fresh:
                fresh[key] = (now_ms, compute())
            return fresh[key][1]
