"""Reading the journal for what the radios have been doing. Every read is bounded, however large it is."""

from itertools import islice

from sqlalchemy import Connection

from server.store import journal
from server.store.reading import Reading


def newest(db: Connection, since_ms: int, limit: int) -> tuple[list[Reading], int]:
    """Everyone's readings, oldest first, and since when they are complete, which `limit` may make later."""
    found = list(islice(journal.newest_first(db, None, since_ms), limit + 1))
    complete_ms = found[limit - 1].accepted_ms if len(found) > limit else since_ms
    # What waited in a gateway's spool was on the air earlier.
    return [each for each in reversed(found[:limit]) if each.received_ms >= since_ms], complete_ms


def sent_by(db: Connection, address: str, since_ms: int, until_ms: int, limit: int) -> list[Reading]:
    """One device's newest readings of those received in that time, oldest first."""
    found = journal.newest_first(db, address, since_ms)
    own = (each for each in found if since_ms <= each.received_ms <= until_ms)
    return list(islice(own, limit))[::-1]
