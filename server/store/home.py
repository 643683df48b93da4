"""The home itself: one row, which the first migration creates."""

from zoneinfo import ZoneInfo, available_timezones

from sqlalchemy import Connection
from tzlocal import get_localzone_name

from server.store import rows
from server.store.rows import Record
from server.store.schema import home

_ID = 1


def check_time_zone(name: str) -> str:
    """Return the name if it is an IANA time zone; otherwise raise ValueError."""
    if name not in available_timezones() or name == "localtime":
        raise ValueError(f"{name!r} is not a time zone; use a name such as Europe/Berlin")
    return name


def get(db: Connection, *, lock: bool = False) -> Record:
    """Return the home's row."""
    return rows.get(db, home, _ID, lock=lock)


def time_zone(db: Connection) -> ZoneInfo:
    """Return the home's time zone."""
    return ZoneInfo(get(db).time_zone)


def init_time_zone(db: Connection, name: str | None) -> str:
    """Use the zone given; or else keep the one stored; or else, at the first start, take this machine's."""
    if not (name := name or get(db).time_zone):
        try:
            name = check_time_zone(get_localzone_name())
        except (LookupError, ValueError):
            name = "UTC"
    change(db, time_zone=name)
    return name


def change(db: Connection, **values: str | None) -> Record:
    """Update the home's row."""
    return rows.change(db, home, _ID, values)


def layout_changed(db: Connection) -> None:
    """Raise the layout's version, so that cached layouts are loaded again."""
    db.execute(home.update().values(layout_version=home.c.layout_version + 1))
