from datetime import datetime

import pytest

from server.alerts.rule import Hours, duration_text
from tests.kit.ward import BERLIN


def ms(text):
    return round(datetime.fromisoformat(text).timestamp() * 1000)


@pytest.mark.parametrize(
    ("start", "end", "moment", "began"),
    [
        ("23:00", "06:00", "2026-06-01T23:00+02:00", "2026-06-01T23:00+02:00"),
        ("23:00", "06:00", "2026-06-02T05:59+02:00", "2026-06-01T23:00+02:00"),
        ("23:00", "06:00", "2026-06-02T06:00+02:00", None),
        ("07:00", "23:00", "2026-06-01T21:30+00:00", None),
        ("23:00", "06:00", "2026-03-29T05:59+02:00", "2026-03-28T23:00+01:00"),
        ("23:00", "06:00", "2026-03-29T06:01+02:00", None),
        ("23:00", "06:00", "2026-10-25T05:59+01:00", "2026-10-24T23:00+02:00"),
        ("23:00", "02:30", "2026-10-25T02:10+01:00", "2026-10-24T23:00+02:00"),
        ("02:30", "06:00", "2026-10-25T02:10+01:00", "2026-10-25T02:30+02:00"),
        ("02:30", "06:00", "2026-03-29T04:00+02:00", "2026-03-29T03:30+02:00"),
    ],
)
def test_hours_follow_the_homes_clock(start, end, moment, began):
    assert Hours(start=start, end=end).began_ms(ms(moment), BERLIN) == (began and ms(began))


def test_lengths_of_time_are_spoken():
    assert [duration_text(s) for s in (0, 20, 60, 90, 1800, 3600, 8100)] == [
        "0 s",
        "20 s",
        "1 min",
        "90 s",
        "30 min",
        "1 h",
        "2 h 15 min",
    ]
