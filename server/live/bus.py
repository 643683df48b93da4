"""The message bus between the parts of the server. Used on the event loop only.

It only hastens what a look at the database would show, so a message that is lost costs time and nothing else.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Literal

Topic = Literal["packets", "residents", "alerts", "set-up"]


class Bus:
    """Within one process."""

    def __init__(self) -> None:
        self._listeners: dict[str, list[Callable[[bytes], None]]] = defaultdict(list)

    @property
    def connected(self) -> bool:
        """Whether messages are getting through."""
        return True

    def listen(self, topic: Topic, listener: Callable[[bytes], None]) -> None:
        self._listeners[topic].append(listener)

    def send(self, topic: Topic, payload: bytes = b"") -> None:
        self._deliver(topic, payload)

    def _deliver(self, topic: str, payload: bytes) -> None:
        for listener in self._listeners[topic]:
            listener(payload)
