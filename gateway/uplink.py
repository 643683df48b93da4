"""Sends the spool to the server, one acknowledged batch at a time. docs/gateway.md has the protocol."""

import json
import logging
import math
import threading
import uuid
from collections.abc import Callable, Iterable
from itertools import cycle
from typing import Any
from urllib.parse import urlsplit

from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException
from websockets.frames import CloseCode
from websockets.sync.client import ClientConnection, connect

from gateway import clock
from gateway.spool import BATCH_FRAMES, MAX_BATCH_FRAMES, Arrival, Batch, Frame, Spool
from gateway.spool.rows import is_seconds

log = logging.getLogger(__name__)

PATH = "/api/v1/uplink"
PROTOCOL = 2  # which the server names in its greeting; that of release 0.1.0 names none
OLD_SERVER = (
    "The server is release 0.1.0, older than this gateway. It takes all readings, but ignores the gateway's "
    "warnings, and a fall in raw samples waits behind any backlog. Upgrade the server."
)
HEARTBEAT_S = 2.0
REPLY_TIMEOUT_S = 30.0
ALARM_TIMEOUT_S = 2.0  # for the reply to a batch of alarms; it doubles while the server is that slow
OVERTAKE_AFTER_S = 0.4  # for any other reply, while an alarm waits. A busy server holds one for 0.25 s.
POLL_S = 0.05
RETRY_S = (0.1, 0.4)  # the first wait and the longest
BAD_TOKEN_RETRY_S = 5.0
OPEN_TIMEOUTS_S = (2.0, 2.0, 10.0)  # in turn: short for a server that was switched off, long for a slow line
# After the end of a backlog. A preview that broke off would look like a wearable that went silent.
PREVIEWS_GO_ON_S = 15.0
_INVALID = (CloseCode.INVALID_DATA, CloseCode.MESSAGE_TOO_BIG)


class _OvertakenError(Exception):
    """An alarm has waited too long on this connection."""


def uplink_url(server: str) -> str:
    """The WebSocket address for a server's http(s) address. Raises ValueError."""
    url = urlsplit(server)
    if url.scheme not in ("http", "https") or not url.hostname or url.port == 0:
        raise ValueError(f"{server!r} is not a server's address, such as http://127.0.0.1:8000")
    return f"{url.scheme.replace('http', 'ws')}://{url.netloc}{url.path.rstrip('/')}{PATH}"


class Uplink:
    """The connection to the server, made anew whenever it fails."""

    def __init__(
        self,
        spool: Spool,
        server: str,
        token: str,
        report: Callable[[], dict[str, Any]] = dict,
        order_joining: Callable[[Any], None] = lambda _: None,
    ) -> None:
        self.problem: str | None = None
        self.refused = False  # the server is there, but does not know the token
        self._spool = spool
        self._url = uplink_url(server)
        self._token = token
        self._report = report
        self._order_joining = order_joining
        self._stop = threading.Event()
        self._old_server = False
        self._connecting_s = 0.0  # how long the last connection took to make
        self._alarm_timeout_s = ALARM_TIMEOUT_S
        self._invalid: set[str] = set()  # the batches that the server has called invalid
        self._previews: list[Arrival] = []  # sent, and not yet acknowledged
        self._backlog_s = self._no_previews_until_s = -math.inf

    def run(self, stop: threading.Event) -> None:
        """Keep sending, and reconnecting, until `stop` is set."""
        self._stop = stop
        wait_s, open_timeouts_s = RETRY_S[0], cycle(OPEN_TIMEOUTS_S)
        headers = {"Authorization": f"Bearer {self._token}"}
        while not stop.is_set():
            try:
                asked_s, timeout_s = clock.uptime_s(), next(open_timeouts_s)
                with connect(
                    self._url,
                    additional_headers=headers,
                    open_timeout=timeout_s,
                    close_timeout=0.1,
                    proxy=None,
                ) as link:
                    old_server = "protocol" not in self._read(link.recv(timeout_s), asked_s)
                    if old_server and not self._old_server:
                        log.warning(OLD_SERVER)
                    self._old_server = old_server
                    self._connecting_s = clock.uptime_s() - asked_s
                    if self.problem is None:
                        log.info("connected to the server; %d frames to send", self._spool.depth)
                    while not stop.is_set():
                        self._send_next(link)
                        if self.problem:
                            log.info("the uplink works again; %d frames to send", self._spool.depth)
                        self.problem, self.refused, wait_s = None, False, RETRY_S[0]
                        if not self._spool.depth:
                            self._spool.filled.wait(HEARTBEAT_S)
            except _OvertakenError:
                log.warning("the server is slow to answer; connecting anew for an alarm")
            except (OSError, WebSocketException, ValueError, KeyError, TypeError) as error:
                self._note(error)
                hurried = self._spool.new_alarm.is_set()
                stop.wait(BAD_TOKEN_RETRY_S if self.refused else RETRY_S[0] if hurried else wait_s)
                wait_s = min(wait_s * 2, RETRY_S[1])

    def _send_next(self, link: ClientConnection) -> None:
        self._spool.filled.clear()
        batch = self._spool.batch()
        if batch.id in self._invalid:
            # If an empty batch passes, the fault lies in this one's content, and not in all that we send.
            self._exchange(link, Batch(uuid.uuid4().hex, [], {}), [])
            self._invalid.remove(batch.id)
            self._spool.refuse(batch)
            return
        previews = [] if batch.urgent else self._due_previews(batch)
        try:
            self._exchange(link, batch, previews)
        except ConnectionClosed as closed:
            if closed.rcvd and closed.rcvd.code in _INVALID:
                if previews:  # which may be the cause
                    self._previews, self._no_previews_until_s = [], clock.uptime_s() + PREVIEWS_GO_ON_S
                elif batch.frames or batch.faults:
                    self._invalid.add(batch.id)
            raise
        if previews:
            self._previews = []
        self._spool.acknowledge(batch.id)

    def _due_previews(self, batch: Batch) -> list[Arrival]:
        now_s = clock.uptime_s()
        if now_s < self._no_previews_until_s:
            return []
        if self._spool.depth - len(batch.frames) > BATCH_FRAMES:
            self._backlog_s = now_s
        if now_s - self._backlog_s > PREVIEWS_GO_ON_S:
            self._spool.previews.clear()
            self._previews = []
        self._previews += self._spool.previews.take(MAX_BATCH_FRAMES - len(self._previews))
        return self._previews

    def _exchange(self, link: ClientConnection, batch: Batch, previews: list[Arrival]) -> None:
        """Returns once the server has acknowledged the batch."""
        sent_s = clock.uptime_s()
        link.send(self._message(batch, previews))
        reply = self._read(self._await_reply(link, batch, sent_s), sent_s)
        if reply["ack"] != batch.id:
            raise ValueError("the server acknowledged another batch")
        if "joining" in reply:
            self._order_joining(reply["joining"])

    def _await_reply(self, link: ClientConnection, batch: Batch, sent_s: float) -> str | bytes:
        """A line that has died in silence must not hold an alarm: it gets a new one."""
        while True:
            try:
                reply = link.recv(POLL_S)
            except TimeoutError:
                waited_s = clock.uptime_s() - sent_s
                if batch.urgent and waited_s > self._alarm_timeout_s:
                    self._alarm_timeout_s = min(2 * self._alarm_timeout_s, REPLY_TIMEOUT_S)
                    raise _OvertakenError from None
                patience_s = OVERTAKE_AFTER_S + 2 * self._connecting_s
                if not batch.urgent and self._spool.new_alarm.is_set() and waited_s > patience_s:
                    raise _OvertakenError from None
                if waited_s > (ALARM_TIMEOUT_S if self._stop.is_set() else REPLY_TIMEOUT_S):
                    raise TimeoutError("the server does not answer") from None
            else:
                self._alarm_timeout_s = max(ALARM_TIMEOUT_S, 2 * (clock.uptime_s() - sent_s))
                return reply

    def _message(self, batch: Batch, previews: list[Arrival]) -> str:
        optional = {
            "previews": _listed(map(self._spool.dated, previews)),
            "warnings": self._spool.warnings.current(),
        }
        report = self._report()
        if self._old_server:  # the only warnings that it shows
            report["radio_warnings"] = [OLD_SERVER, *report.get("radio_warnings", ())]
        return json.dumps(
            {
                "id": batch.id,
                "frames": _listed(batch.frames),
                "faults": batch.faults,
                "spool_depth": max(self._spool.depth - len(batch.frames), 0),
                **{name: value for name, value in optional.items() if value},
                **report,
            }
        )

    def _read(self, message: str | bytes, asked_s: float) -> dict[str, Any]:
        """Each of the server's messages tells the time."""
        reply, replied_s = json.loads(message), clock.uptime_s()
        if not isinstance(reply, dict) or not is_seconds(reply["now_ms"] / 1000):
            raise ValueError("this is not a Stepward server")
        self._spool.set_time(reply["now_ms"] / 1000, replied_s, replied_s - asked_s)
        return reply

    def _note(self, error: Exception) -> None:
        self.refused = isinstance(error, InvalidStatus) and error.response.status_code == 401
        cause = str(error) or type(error).__name__
        problem = "the server does not accept this gateway's token" if self.refused else f"no uplink: {cause}"
        if problem != self.problem:
            log.warning("%s; spooling, and trying again", problem)
        self.problem = problem


def _listed(frames: Iterable[Frame]) -> list[tuple[int, bool, str, str]]:
    return [(frame.received_ms, frame.confirmed, frame.source, frame.payload.hex()) for frame in frames]
