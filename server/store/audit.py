"""The audit log: who saw and changed what. It holds no secret, no resident's name, and no reading."""

from dataclasses import asdict, dataclass
from typing import Literal

from sqlalchemy import Connection, select

from server.store import rows
from server.store.rows import Record
from server.store.schema import audit

Kind = Literal["saw", "changed", "signed_in", "signed_out", "refused"]

# Screens poll, and so do locked-out programs. Their repeats within this time of the first are one entry.
MERGED_KINDS: tuple[Kind, ...] = ("saw", "refused")
MERGE_WITHIN_MS = 3_600_000


@dataclass(frozen=True)
class AuditEntry:
    """Who did what, and from where."""

    kind: Kind
    action: str
    through: str
    user_name: str | None = None
    address: str | None = None
    target: str | None = None
    resident_id: int | None = None


def record(
    db: Connection, entry: AuditEntry, time_ms: int, last_ms: int | None = None, times: int = 1
) -> None:
    """Store an entry, or count it as a repeat of a recent one."""
    values, last_ms = asdict(entry), last_ms or time_ms
    if entry.kind in MERGED_KINDS:
        recent = audit.c.time_ms.between(time_ms - MERGE_WITHIN_MS + 1, time_ms)
        if same := db.scalar(select(audit.c.id).where(recent).filter_by(**values).limit(1)):
            more = {"times": audit.c.times + times, "last_ms": last_ms}
            db.execute(audit.update().where(audit.c.id == same).values(**more))
            return
    db.execute(audit.insert().values(**values, time_ms=time_ms, last_ms=last_ms, times=times))


def page(
    db: Connection,
    before: int | None,
    limit: int,
    start_ms: int | None,
    end_ms: int | None,
    **equal: str | int | None,
) -> list[Record]:
    """Return a page of the log, newest first. Whatever is None does not filter."""
    query = audit.select().where(
        rows.matching(*((audit.c[name], value) for name, value in equal.items())),
        rows.within(audit.c.id, None, before),
        rows.within(audit.c.last_ms, start_ms, None),
        rows.within(audit.c.time_ms, None, end_ms),
    )
    return list(db.execute(query.order_by(audit.c.id.desc()).limit(limit)))
