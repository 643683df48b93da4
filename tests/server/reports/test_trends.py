import datetime as dt

import pytest

from benchmarks.trends import CASES
from server.reports import change_detection
from server.reports.trends import trend_report
from tests.server.reports.lived import MINUTE, NOW, at

FIRST = dt.date(2025, 6, 1)


def date(index):
    return FIRST + dt.timedelta(days=index)


def daytime(db, resident, index, steps=20, hours=15, **values):
    resident.spends(db, at(f"{date(index)}T07:00"), hours * 60, steps=steps, every=6, **values)


def states(report):
    return {trend.measure: trend.state for trend in report.trends}


def test_a_decline_of_30_percent_is_flagged_within_five_days_in_plain_words(db, ada):
    for index, steps in enumerate([18, 22, 20, 17, 23, 21, 19, 20, 15, 13, 14, 15, 13]):
        daytime(db, ada, index, steps)
    assert trend_report(db, ada.id, date(9), 7, NOW).flags == []
    report = trend_report(db, ada.id, date(13), 7, at(f"{date(13)}T08:00"))
    assert [(flag.measure, flag.text) for flag in report.flags] == [
        (
            "steps",
            "Walking less: about 2,100 steps a day over the last 5 days, "
            "down 30 % from 3,000 in the weeks before.",
        )
    ]
    assert [day.standing for day in report.days] == ["counted"] * 6 + ["unfinished"]
    assert states(trend_report(db, ada.id, date(16), 7, NOW))["steps"] == "too_few_days"  # stale by then


def test_poorly_covered_days_and_days_away_are_no_decline(db, ada):
    for index in range(8):
        daytime(db, ada, index)
    for index in (8, 9):
        daytime(db, ada, index, hours=12)  # just enough, and made up to a whole day
    daytime(db, ada, 10, hours=6)
    daytime(db, ada, 11, steps=2)
    ada.is_away(db, at(f"{date(11)}T09:00"), at(f"{date(11)}T20:00"))
    report = trend_report(db, ada.id, date(11), 4, NOW)
    assert [day.standing for day in report.days] == ["counted", "counted", "poorly_covered", "away"]
    assert (report.trends[0].state, report.trends[0].recent) == ("steady", 3000)


def test_slower_walking_and_more_times_up_are_flagged(db, ada):
    for index in range(12):
        late, evening = index >= 7, at(f"{date(index - 1)}T22:00")
        daytime(db, ada, index, speed_ms=0.6 if late else 0.8)
        ada.spends(db, evening, 540)
        for time in range(4 if late else 1):
            ada.spends(db, evening + (60 + 90 * time) * MINUTE, 1, steps=15)
    speed, nights = trend_report(db, ada.id, date(11), 1, NOW).flags
    assert (speed.measure, speed.recent, speed.usual) == ("walking_speed", 0.6, 0.8)
    assert (
        nights.text == "Up more at night: about 4.0 times a night over the last 5 nights, "
        "up from 1.0 in the weeks before."
    )


def test_someone_who_does_not_walk_is_followed_by_active_minutes(db, ada):
    for index in range(12):
        active = 100 if index < 7 else 50
        ada.spends(db, at(f"{date(index)}T07:00"), active, counts=300)
        ada.spends(db, at(f"{date(index)}T07:00") + active * MINUTE, 900 - active)
    assert [flag.measure for flag in trend_report(db, ada.id, date(11), 1, NOW).flags] == ["active_minutes"]


@pytest.mark.parametrize(
    "newest_first",
    [
        [3000, 3100, 0, 2900, 2950] + [3000] * 20,
        [3100, 2900, 3000, 2950, 2900, 30_000] + [3000] * 8,
        [0] * 20,
    ],
    ids=["one day in bed", "one long outing before", "no variation at all"],
)
def test_one_odd_day_is_no_trend(newest_first):
    assert not change_detection.detect_change(dict(enumerate(newest_first)), change_detection.STEPS).worse


def test_a_decline_stays_flagged_for_weeks():
    series = [2000] * 21 + [3000] * 28
    assert all(
        change_detection.detect_change(dict(enumerate(series[ago:])), change_detection.STEPS).worse
        for ago in range(17)
    )


@pytest.mark.parametrize(
    ("case", "found", "false"), [(CASES[0], 0.9, 0.02), (CASES[2], 0.72, 0.08)], ids=["15", "25"]
)
def test_rates_on_simulated_series(case, found, false):
    sudden, slow, flagged, _ = case.rates(60)
    assert min(sudden, slow) >= found
    assert flagged <= false
