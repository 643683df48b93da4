"""A delivery: readings as any source hands them in, and their way into the journal."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection

from server.store import journal
from server.store.clock import CLOCK
from server.store.database import Database, now_ms
from server.store.reading import Reading


class TokenWithdrawnError(Exception):
    """The token no longer belongs to a source."""


class Admission(NamedTuple):
    """A source's answer to a delivery whose token is good."""

    is_repeat: bool = False  # the acknowledgement was lost, and it is stored already
    reply: dict[str, Any] | None = None  # what goes back with the acknowledgement


# Notes that the sources of some deliveries were heard, at that time. None is for a token that was withdrawn.
Admit = Callable[[Connection, Sequence["Delivery"], int], Sequence[Admission | None]]


class Delivery(NamedTuple):
    """Readings that are stored, and acknowledged, together."""

    token: str
    admit: Admit  # that of its kind of source
    readings: list[Reading]
    moved_ms: int  # `CLOCK.moved_ms` when they were dated: the clock may step before they are stored
    previews: Sequence[Reading] = ()  # of readings that will come later, in which there may be a fall
    backlog: bool = False  # whether its source has much more to send
    status: Any = None  # what the source says of itself, for `admit`


class Receipt(NamedTuple):
    """A delivery is on disk."""

    reply: dict[str, Any]
    behind_ms: int  # how long the oldest reading in the journal has waited


def store(
    database: Database, deliveries: Sequence[Delivery], clock: Callable[[], int] = now_ms
) -> list[Receipt | None]:
    """Append them to the journal in one transaction. Each needs its own token; None if that is withdrawn."""
    with database.write() as db:
        now, admissions, readings = clock(), dict[str, Admission | None](), list[Reading]()
        for admit in sorted({delivery.admit for delivery in deliveries}, key=lambda each: each.__module__):
            alike = [delivery for delivery in deliveries if delivery.admit is admit]
            admissions |= zip((delivery.token for delivery in alike), admit(db, alike, now), strict=True)
        for delivery in deliveries:
            if (admission := admissions[delivery.token]) and not admission.is_repeat:
                step_ms = CLOCK.moved_ms - delivery.moved_ms
                readings += (
                    (each.shifted(step_ms) for each in delivery.readings) if step_ms else delivery.readings
                )
        waiting = journal.oldest_waiting(db) if any(delivery.backlog for delivery in deliveries) else None
        journal.append(db, readings)
    behind_ms = now - waiting.accepted_ms if waiting else 0
    return [
        (admission := admissions[each.token]) and Receipt(admission.reply or {}, behind_ms)
        for each in deliveries
    ]
