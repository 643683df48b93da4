"""Files of minutes, into the history and the reports."""

import gzip
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import stepward
from estimators.samples import GRAVITY_MS2
from gateway.packets import bodies
from server.reports.days import keep_summaries
from server.store.database import now_ms
from tests.kit import walks
from tests.kit.home import heard, iso, ms, summary

DAY, EIGHT = "2025-06-02", ms("2025-06-02T08:00:00+02:00")
STORED = "start,counts,steps\n" + "".join(f"{DAY}T08:{m:02}:00+02:00,{600 + m},40\n" for m in range(10))


def actigraph(rows, epoch="00:00:30", mode=13, banner=""):
    return (
        f"--- Data File Created By ActiGraph GT3X+ ActiLife v6 date format d/M/yyyy {banner} ---\n"
        f"Serial Number: X\nStart Time 08:00:00\nStart Date 2/6/2025\nEpoch Period (hh:mm:ss) {epoch}\n"
        f"Current Battery Voltage: 4.03 Mode = {mode}\n-----\n" + "\n".join(rows)
    )


def upload(home, resident, content):
    return home.api.post(f"/residents/{resident}/imports", content=content, timeout=150)  # it may compile


def imported(home, resident, content):
    answer = upload(home, resident, content)
    assert answer.is_success, answer.text
    return answer.json()


def daily(home, resident):
    report = home.get(f"/residents/{resident}/reports/daily", date=DAY)
    return report["steps"], report["minutes"]["measured"]


def test_an_import_corrects_the_reports_once_and_can_be_taken_out(any_home):
    home, resident = any_home, any_home.post("/residents", name="Ada")["id"]
    assert daily(home, resident) == (None, 0)
    with ThreadPoolExecutor() as pool:
        both = list(pool.map(lambda _: imported(home, resident, STORED), range(2)))
    assert sorted((outcome["added"], outcome["known"]) for outcome in both) == [(0, 10), (10, 0)]
    assert daily(home, resident) == (400, 10)

    longer = imported(home, resident, gzip.compress(f"{STORED}{DAY}T06:10:00Z,900,7\n".encode()))
    assert (longer["added"], daily(home, resident)) == (1, (407, 11))
    first, second = home.items(f"/residents/{resident}/imports")
    assert (first["minutes"], first["steps"], ms(first["since"]), second["steps"]) == (10, 400, EIGHT, 7)
    assert home.items("/wearables") == home.items("/unknown-devices") == []

    with home.database.write() as db:
        keep_summaries(db, resident, EIGHT + 86_400_000, now_ms())
    other = home.post("/residents", name="Ben")["id"]
    assert home.api.delete(f"/residents/{other}/imports/{first['id']}").status_code == 404
    assert home.api.delete(f"/residents/{resident}/imports/{first['id']}").status_code == 204
    assert daily(home, resident) == (7, 1)


def test_a_stored_summary_gives_way_to_an_import(home):
    resident = home.post("/residents", name="Ada")["id"]
    steps = []
    for hour in range(8, 11):
        rows = "".join(f"{DAY}T{hour:02}:{minute:02},{600 + minute},10\n" for minute in range(60))
        imported(home, resident, "start,counts,steps\n" + rows)
        steps.append(home.get(f"/residents/{resident}/reports/trends", date=DAY)["days"][-1]["steps"])
    assert steps == [600, 1200, 1800]


def test_a_wearables_gap_is_filled_and_no_step_counts_twice(any_home):
    home, resident = any_home, any_home.admit()
    # Heard in minutes 1 and 8. Its total already tells of the steps between.
    home.send(
        heard(EIGHT, 70_000, summary(45, 5, (40, 700))), heard(EIGHT, 490_000, summary(325, 5, (40, 700)))
    )
    assert daily(home, resident) == (325, 2)
    outcome = imported(home, resident, STORED)
    minutes = home.minutes(resident, EIGHT, 10)
    assert [minute["steps"] for minute in minutes] == [40] * 10
    assert [minute["counts"] for minute in minutes] == [700, *range(601, 607), 700, 608, 609]
    assert (outcome["known"], imported(home, resident, STORED)["import_id"]) == (2, None)
    home.api.delete(f"/residents/{resident}/imports/{outcome['import_id']}")
    assert daily(home, resident) == (325, 2)


@pytest.mark.parametrize("stored", [False, True])
def test_what_a_wearable_sends_after_an_import_counts_once(any_home, stored):
    home, resident = any_home, any_home.admit()
    home.send(heard(EIGHT, 70_000, summary(45, 5, (40, 700))))
    imported(home, resident, STORED)
    home.send(heard(EIGHT, 660_000, summary(440, 0, (40, 700))))
    if stored:
        kept = bodies.StoredMinutes(1, 1, 40, (bodies.MinuteCount(40, 800),) * 5)
        home.send(heard(EIGHT, 661_000, kept))
    assert daily(home, resident) == (440, 11)
    assert home.minutes(resident, EIGHT, 4)[3]["counts"] == (800 if stored else 603)


@pytest.mark.parametrize(
    "content",
    [
        actigraph(["12,0,0,0"] * 2 + ["506,300,0,20"] * 2 + ["507,900,0,50"] * 2 + ["0,0,0,0"] * 180),
        actigraph(["12,0"] * 2 + ["506,20"] * 2 + ["507,50"] * 2 + ["0,0"] * 180, mode=1),
    ],
    ids=["three axes", "one axis"],
)
def test_a_count_file_and_its_analysis_give_the_same_minutes(home, tmp_path, content):
    ada, ben = (home.post("/residents", name=name)["id"] for name in ("Ada", "Ben"))
    assert imported(home, ada, content)["notes"] == ["its clock was set to the home's, UTC+02:00"]
    minutes = home.minutes(ada, EIGHT, 94)
    assert [m["steps"] for m in minutes[:3]] == [0, 40, 100]
    assert [m["intensity"] for m in minutes[:3]] == ["sedentary", "light", "moderate"]
    assert [m["state"] for m in minutes[3:]] == ["not_worn"] * 90 + ["missing"]
    assert imported(home, ada, content)["added"] == 0

    (tmp_path / "a.csv").write_text(content)
    folder = stepward.analyse(tmp_path / "a.csv", tmp_path, picture=False).folder
    imported(home, ben, (folder / "minutes.csv").read_text())
    for theirs, ours in zip(home.minutes(ben, EIGHT, 94), minutes, strict=True):
        assert theirs == pytest.approx(ours, abs=1)


def test_raw_samples_go_through_the_estimators(home):
    walk, resident = walks.walk([(150, 0)], rate_hz=30), home.post("/residents", name="Ada")["id"]
    rows = [",".join(map(str, row)) for row in np.round(walk.acceleration / GRAVITY_MS2, 3)]
    content = actigraph(rows, epoch="00:00:00", banner="at 30 Hz Limb: Wrist")
    assert imported(home, resident, content)["added"] == 2
    assert daily(home, resident) == (150, 1)
    assert home.minutes(resident, EIGHT, 1)[0]["intensity"] is None  # which a wrist does not tell
    assert imported(home, resident, content)["added"] == 0


def test_a_spreadsheets_file_keeps_unknown_apart_from_zero(home):
    resident = home.post("/residents", name="Ada")["id"]
    rows = [
        "Ada",
        "Time;Steps;Counts;State",
        "08:02;;;Not worn",
        "08:01;3;;",
        "08:00;0;0;",
        "08:00;0;0;",
        "08:03;;;",
    ]
    imported(home, resident, "\r\n".join(rows).replace("08:", f"{DAY} 08:").encode("utf-16"))
    assert [(m["state"], m["steps"], m["counts"]) for m in home.minutes(resident, EIGHT, 4)] == [
        ("measured", 0, 0),
        ("missing", 3, None),
        ("not_worn", None, None),
        ("missing", None, None),
    ]


def test_dates_are_read_as_a_spreadsheet_writes_them(home):
    resident, rows = home.post("/residents", name="Ada")["id"], "{0}08:00,1,2\n{0}08:01,1,2\n"
    for head, date in (("start", "14.06.2025 "), ("date,time", "6/14/2025,"), ("date", "2025-06-14T")):
        outcome = imported(home, resident, f"{head},counts,steps\n{rows.format(date)}")
        assert (outcome["since"], outcome["added"] + outcome["known"]) == ("2025-06-14T06:00:00Z", 2)


def test_a_bad_file_is_refused_with_the_cause_and_adds_nothing(home):
    resident, head = home.post("/residents", name="Ada")["id"], "start,counts,steps\n"
    for content, cause in (
        ("", "the file is empty"),
        ("start,counts\n", "no column for steps"),
        (head + "2/6/2025 08:00,1,2\n", "could be day first or month first"),
        (head + "0,1,2\n60,1,2\n", "line 2: these times have no dates"),
        (STORED + f"{DAY}T06:09:00Z,1,2\n", "line 12: this minute is there twice"),
        (STORED + f"{DAY}T06:10:30Z,1,2\n", "line 12: rows must be whole minutes apart"),
        (STORED + f"{DAY}T06:10:00Z,1.234,2\n", "line 12: counts is 1.234"),
        (STORED + "2025-08-01T06:10:00Z,1,2\n", "may span at most 35"),
        (f"{head}{iso(now_ms() + 600_000)},1,2\n", "has not happened yet"),
        (head + "2025-10-26T01:00,1,2\n2025-10-26T04:00,1,2\n", "the clocks changed"),
        (f"start,counts,steps,counts_scale\n{DAY}T08:00,1,2,published\n", "counts_scale is 'published'"),
        (actigraph(["1,2,3"], mode=12), "export it with steps"),
        (gzip.compress(STORED.encode())[:-9], "cut short"),
        (gzip.compress(b"\n" * 3_000_001), "at most 64 MiB and 3,000,000 lines"),
        (b"PK\x03\x04", "save or unpack it as CSV"),
    ):
        answer = upload(home, resident, content)
        assert (answer.status_code, cause in answer.json()["detail"]) == (422, True), answer.text
    assert home.items(f"/residents/{resident}/imports") == []
    assert upload(home, 99, STORED).status_code == 404


def test_a_long_file_goes_in_and_out_in_parts(any_home, monkeypatch):
    monkeypatch.setattr("server.store.imports.MINUTES_A_WRITE", 3)
    resident = any_home.post("/residents", name="Ada")["id"]
    outcome = imported(any_home, resident, STORED)
    (listed,) = any_home.items(f"/residents/{resident}/imports")
    assert (outcome["added"], listed["minutes"], ms(listed["until"])) == (10, 10, EIGHT + 600_000)
    any_home.api.delete(f"/residents/{resident}/imports/{listed['id']}").raise_for_status()
    assert {minute["state"] for minute in any_home.minutes(resident, EIGHT, 10)} == {"missing"}
