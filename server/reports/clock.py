"""The home's days and nights. A day has 23 or 25 hours when the clocks change."""

import datetime as dt
from functools import lru_cache
from zoneinfo import ZoneInfo

DAY = dt.timedelta(days=1)
NIGHT_BEGINS, NIGHT_ENDS = dt.time(22), dt.time(7)

Span = tuple[int, int]  # UTC milliseconds: the start, and the end, which is excluded


@lru_cache(4096)  # every report asks for the same few hundred
def at_ms(date: dt.date, time: dt.time, zone: ZoneInfo) -> int:
    """Convert a local date and time to UTC milliseconds."""
    return int(dt.datetime.combine(date, time, zone).timestamp()) * 1000


def local(time_ms: int, zone: ZoneInfo) -> dt.datetime:
    """Convert UTC milliseconds to local time, in whole seconds."""
    return dt.datetime.fromtimestamp(time_ms // 1000, zone)


def day_span_ms(date: dt.date, zone: ZoneInfo) -> Span:
    """The date from midnight to midnight."""
    return at_ms(date, dt.time(), zone), at_ms(date + DAY, dt.time(), zone)


def night_span_ms(date: dt.date, zone: ZoneInfo) -> Span:
    """The night that ends on that date's morning."""
    return at_ms(date - DAY, NIGHT_BEGINS, zone), at_ms(date, NIGHT_ENDS, zone)


def daytime_span_ms(date: dt.date, zone: ZoneInfo) -> Span:
    """The date from the end of one night to the start of the next."""
    return at_ms(date, NIGHT_ENDS, zone), at_ms(date, NIGHT_BEGINS, zone)


def dates(first: dt.date, last: dt.date) -> list[dt.date]:
    """List the dates from `first` to `last`, both included."""
    return [first + DAY * index for index in range((last - first).days + 1)]
