"""A number that goes up with every change of the set-up, so that the pipeline can keep the set-up in memory.

No caller has to remember it: `Database.write` watches which tables a transaction's statements change.
"""

from sqlalchemy import Connection, UpdateBase, func, select, union_all

from server.store import schema

_TABLES = frozenset(
    {"home", "floors", "rooms", "surveys", "residents", "devices", "assignments", "absences", "rule_settings"}
)
_CHANGED = "set-up changed"
_CURRENT = select(schema.setup_version.c.version)


def note_statement(db: Connection, statement: object, *_: object) -> None:
    """Listens to a connection's statements. Bulk inserts, which note when devices were heard, pass it by."""
    if isinstance(statement, UpdateBase) and getattr(statement.table, "name", None) in _TABLES:
        db.info[_CHANGED] = True


def count_change(db: Connection) -> None:
    """Call just before the commit. No lock is taken after this one, so it is part of no deadlock."""
    if db.info.pop(_CHANGED, False):
        db.execute(schema.setup_version.update().values(version=schema.setup_version.c.version + 1))


def current(db: Connection) -> int:
    """The version that this transaction sees."""
    return int(db.execute(_CURRENT).scalar_one())


def next_timed_change_ms(db: Connection, now_ms: int) -> int | None:
    """When an assignment, an absence or the switching off of a rule next begins or ends by itself."""
    periods = (table.c["since_ms", "until_ms"] for table in (schema.assignments, schema.absences))
    bounds = [*(bound for period in periods for bound in period), schema.rule_settings.c.until_ms]
    ahead = union_all(*(select(bound.label("at_ms")).where(bound > now_ms) for bound in bounds)).subquery()
    at_ms: int | None = db.scalar(select(func.min(ahead.c.at_ms)))
    return at_ms
