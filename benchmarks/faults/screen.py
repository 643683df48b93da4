"""A stand-in for the dashboard, which measures how stale it got without a banner, by the page's own rules."""

import contextlib
import json
import threading
import time
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from websockets.exceptions import WebSocketException
from websockets.sync.client import ClientConnection, connect

from gateway.spool.spool import UNWRITABLE

SILENCE_S, BEHIND_S = 3.5, 5.0


def open_feed(url: str, token: str, **options: Any) -> ClientConnection:
    """Connects to a server's live feed."""
    address, headers = f"{url.replace('http', 'ws')}/api/v1/live", {"Authorization": f"Bearer {token}"}
    feed: ClientConnection = connect(
        address, additional_headers=headers, proxy=None, close_timeout=0.1, **options
    )
    return feed


class Screen:
    """Follows the live feed, and notes its alerts, its banners and its staleness."""

    def __init__(self, url: str, token: str, since_s: float, until_s: float) -> None:
        """Wearables report between those two times."""
        self.stalest_s = 0.0  # the greatest age of the newest report, while there was no banner
        self.banners: set[str] = set()
        self.alert_ids: set[int] = set()
        self._url, self._token = url, token
        self._newest_s, self._until_s = since_s, until_s

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        stop = threading.Event()
        thread = threading.Thread(target=self._watch, args=(stop,), daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()

    def _watch(self, stop: threading.Event) -> None:
        while not stop.wait(0.2):
            try:
                with open_feed(self._url, self._token, open_timeout=SILENCE_S, max_size=None) as feed:
                    while not stop.is_set():
                        self._show(json.loads(feed.recv(SILENCE_S)))
            except (OSError, WebSocketException):
                self.banners.add("connection lost")

    def _show(self, message: dict[str, Any]) -> None:
        self.alert_ids |= {alert["id"] for alert in message.get("alerts", ())}
        for report in filter(None, (resident["last_report"] for resident in message.get("residents", ()))):
            self._newest_s = max(self._newest_s, datetime.fromisoformat(report).timestamp())
        if state := message.get("condition"):
            shown = {
                "storage lost": not state["storage_ok"],
                "rules stopped": not state["alerts_ok"],
                "gateway down": state["gateways_down"],
                "gateway catching up": state["gateways_behind"],
                "server behind": state["behind_s"] >= BEHIND_S,
            }
            self.banners |= set(filter(shown.get, shown))
            if any(UNWRITABLE in warning for warning in state["warnings"]):  # which excuses no staleness
                self.banners.add("gateway's disk full")
            if not any(shown.values()):
                self.stalest_s = max(self.stalest_s, min(time.time(), self._until_s) - self._newest_s)
