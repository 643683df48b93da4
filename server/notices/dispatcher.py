"""Follows the open alerts, and works through the outbox: all contacts at once, one notice at a time for each.

A notice is marked only after its service has accepted it, so a crash may repeat one but loses none.
"""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable
from dataclasses import dataclass

from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from server.notices import links, wording
from server.notices.address import OutsideAddress
from server.notices.delivery import deliver
from server.notices.escalation import DueNotice, apply, plan
from server.notices.keys import Keys
from server.store import alerts, contacts, home, notices
from server.store.database import Database, now_ms
from server.store.rows import Record
from server.store.transactions import write

log = logging.getLogger(__name__)

POLL_EVERY_S = 0.5
STALLED_AFTER_S = 10.0
RETRY_S = 1.0


@dataclass(frozen=True)
class _Outgoing:
    due_notice: DueNotice
    message: wording.Message
    keys: Keys
    address: str | None


def _message(
    db: Connection, due_notice: DueNotice, keys: Keys, address: str | None, now: int
) -> wording.Message:
    alert, contact = alerts.get(db, due_notice.alert.id), due_notice.contact
    link = None
    if address or contact.push_keys:  # a subscribed browser knows where the server is
        link = f"{address or ''}{links.PATH}/{links.token(keys, due_notice.notice, contact, now)}"
    try:
        context = wording.Context.load(db, now)
        if due_notice.notice.purpose == "answer":
            return wording.message_for_answer(alert, context)
        return wording.message_for_alert(alert, wording.current_position(db, alert), link, context)
    except Exception:
        log.exception("alert %d cannot be put into words, and goes out without them", alert.id)
        return wording.fallback_message(alert, link)


class Dispatcher:
    """Background job that escalates open alerts and sends the outbox."""

    def __init__(self, database: Database, changed: Callable[[], None]) -> None:
        """`changed` is called whenever an alert may have changed."""
        self._database = database
        self._changed = changed
        self._sending: dict[int, asyncio.Task[None]] = {}  # by contact
        self._sent = asyncio.Event()
        self._polled_s = time.monotonic()

    @property
    def working(self) -> bool:
        return time.monotonic() - self._polled_s < STALLED_AFTER_S

    async def run(self) -> None:
        failing = False
        try:
            while True:
                self._sent.clear()
                try:
                    await self._poll()
                    self._polled_s, failing = time.monotonic(), False
                except Exception:
                    if not failing:
                        log.exception("the escalation of alerts has stopped, and will keep trying")
                    failing = True
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(POLL_EVERY_S):
                        await self._sent.wait()
        finally:
            for task in self._sending.values():
                task.cancel()

    async def _poll(self) -> None:
        # Before the outbox is read: one that returns meanwhile must not be sent again.
        self._sending = {contact: task for contact, task in self._sending.items() if not task.done()}
        changed, outgoing = await asyncio.to_thread(self._prepare, set(self._sending))
        if changed:
            self._changed()
        for each in outgoing:
            self._sending[each.due_notice.contact.id] = asyncio.create_task(self._send(each))

    def _prepare(self, busy: set[int]) -> tuple[bool, list[_Outgoing]]:
        with self._database.read() as db:
            due = plan(db, now_ms())
        if changed := due.has_changes:
            with self._database.write() as db:  # no reading in here: alarms wait for the same writer
                apply(db, due, now_ms())
        elif all(due_notice.contact.id in busy for due_notice in due.to_send):
            return False, []
        keys, now = Keys.obtain(self._database), now_ms()
        with self._database.read() as db:
            first = {e.contact.id: e for e in reversed(plan(db, now).to_send) if e.contact.id not in busy}
            address = OutsideAddress.load(db).address
            return changed, [
                _Outgoing(due_notice, _message(db, due_notice, keys, address, now), keys, address)
                for due_notice in first.values()
            ]

    async def _send(self, outgoing: _Outgoing) -> None:
        due_notice = outgoing.due_notice
        error = await deliver(due_notice.contact, outgoing.message, outgoing.keys, outgoing.address)
        if error and not due_notice.notice.error:
            log.warning(
                "contact %d was not told of alert %d: %s", due_notice.contact.id, due_notice.alert.id, error
            )
        while True:  # the contact stays busy until this is written, or a full disk would flood them
            try:
                await asyncio.to_thread(self._record, due_notice, error)
                break
            except SQLAlchemyError:
                await asyncio.sleep(RETRY_S)
        self._changed()
        self._sent.set()

    def _record(self, due_notice: DueNotice, error: str | None) -> None:
        with self._database.write() as db:
            contacts.record_attempt(db, due_notice.contact, error, now_ms())
            notices.record_attempt(db, due_notice.notice, error, now_ms())


async def send_test(database: Database, contact: Record, user: str) -> Record:
    """Send a test to a contact or a subscription, once, and return its notice."""

    def prepare() -> tuple[wording.Message, Keys, str | None]:
        keys = Keys.obtain(database)
        with database.read() as db:
            message = wording.message_for_test(contact, home.get(db).name, user)
            return message, keys, OutsideAddress.load(db).address

    def record(db: Connection) -> Record:
        contacts.record_attempt(db, contact, error, now_ms())
        return notices.add_test(db, contact, error, began_ms, now_ms())

    began_ms = now_ms()
    error = await deliver(contact, *await asyncio.to_thread(prepare))
    return await asyncio.to_thread(write, database, record)
