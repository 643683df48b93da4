"""Reports with a year stored for 100 residents, against 90 days stored; and the bytes of a resident's day.

    python -m benchmarks.reports FOLDER

One simulated day of three residents goes through the real ingest and pipeline. SQL then copies its rows to
every resident and day, a day at a time as a home fills. The track is kept for 90 days, as by default.
FOLDER takes about 10 GB, and a second run reuses it.
"""

import argparse
import datetime as dt
import random
import shutil
import sqlite3
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from statistics import mean, median

from sqlalchemy import Table, text

from benchmarks.care import cast
from benchmarks.care.fast_home import FastHome
from server.backup.restoring import restore
from server.backup.saving import back_up
from server.reports import clock, days
from server.reports.daily import daily_report
from server.reports.trends import trend_report
from server.store import assignments, devices, home, rows, schema
from server.store.database import SQLITE_FILE, Database, locate, now_ms
from server.store.days import DAY_MS
from server.store.schema import revisions
from stepward.simulator.routine import Routine
from stepward.simulator.seeding import seed_home
from stepward.simulator.world import Script, World

RESIDENTS, MODELS = 100, 3
SHORT, LONG = 90, 365  # days
TIMES = 200
LIVED_MS = round(cast.at_s(0, 0) * 1000)  # when the simulated day began
STILL_EVERY_MS, STEP_S = 30_000, 20
READINGS = {schema.minutes: "start_ms", schema.positions: "time_ms"}


def live_a_day(folder: Path) -> None:
    people = cast.people(MODELS, ("summary", "steps"))
    with closing(Database(locate(folder, None))) as database:
        with database.write() as db:
            home.init_time_zone(db, cast.ZONE.key)
            seed_home(db, 0, people)
        start_s = LIVED_MS / 1000
        world = World(cast.ZONE, start_s, start_s, 1, Script(people, Routine))
        for resident in world.residents:
            resident.wearable.still_every_ms = STILL_EVERY_MS
        running = FastHome(database, world, 1.0, STEP_S)
        while world.time_s < start_s + DAY_MS / 1000 + 60:
            running.step()
        with database.write() as db:
            for index in range(MODELS, RESIDENTS):
                model = rows.get(db, schema.residents, index % MODELS + 1)._asdict()
                twin = rows.add(db, schema.residents, model | {"id": index + 1})
                wearable = devices.register(db, "wearable", f"{index:016X}", {})
                worn = rows.get(db, schema.assignments, model["id"]).worn
                assignments.add(db, twin.id, wearable.id, 0, None, worn, None)
            db.execute(schema.journal.delete())


def connected(folder: Path) -> sqlite3.Connection:
    db = sqlite3.connect(folder / SQLITE_FILE, isolation_level=None)
    db.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -200000")
    return db


def copy_to(db: sqlite3.Connection, last: int, table: Table, source: str, **changed: str) -> None:
    """Each resident up to `last` gets their model's rows."""
    changed |= {"resident_id": "r.id", "assignment_id": "r.id"}
    values = ", ".join(changed.get(column.name, f"s.{column.name}") for column in table.c)
    db.execute(
        f"INSERT OR REPLACE INTO {table.name} ({', '.join(table.c.keys())}) SELECT {values} FROM residents r"
        f" CROSS JOIN {source} s ON s.resident_id = (r.id - 1) % {MODELS} + 1 WHERE r.id <= {last}"
    )


def fill(folder: Path, lived: Path, today: dt.date, ages: range) -> None:
    """The days of those ages, and their summaries."""
    midnight_ms = clock.day_span_ms(today, cast.ZONE)[0]
    with closing(connected(folder)) as db:
        db.execute("ATTACH ? AS lived", [str(lived / SQLITE_FILE)])
        for table, moment in READINGS.items():
            if ages.start == 0:
                db.execute(f"DELETE FROM main.{table.name}")  # the simulated day, at its own date
            db.execute(
                f"CREATE TEMP TABLE model_{table.name} AS SELECT * FROM lived.{table.name}"
                f" WHERE {moment} >= {LIVED_MS} AND {moment} < {LIVED_MS + DAY_MS}"
            )
            db.execute(f"CREATE INDEX temp.of_{table.name} ON model_{table.name} (resident_id, {moment})")
        for age in reversed(ages):
            shift = midnight_ms - age * DAY_MS - LIVED_MS
            later = {name: f"s.{name} + {shift}" for name in ("start_ms", "time_ms", "boot_ms")}
            for table in READINGS:
                gone = table is schema.positions and age >= SHORT  # needed only until it is summarised
                copy_to(db, MODELS if gone else RESIDENTS, table, f"model_{table.name}", **later)
    with closing(Database(locate(folder, None))) as database:
        for model in range(1, MODELS + 1):
            days.store_summaries(database, model, today - clock.DAY * ages.stop, today, now_ms())
    with closing(connected(folder)) as db:
        for table in (revisions, schema.days):
            copy_to(db, RESIDENTS, table, table.name)
        db.execute(
            f"DELETE FROM positions WHERE resident_id <= {MODELS} AND time_ms < ?",
            [midnight_ms - (SHORT - 1) * DAY_MS],
        )


def made(folder: Path, start_from: Path | None, make: Callable[[Path], None]) -> Path:
    """The folder gets its name once it is whole."""
    if not folder.exists():
        shutil.rmtree(draft := folder.with_suffix(".part"), ignore_errors=True)
        draft.mkdir(parents=True)
        if start_from:
            shutil.copy(start_from / SQLITE_FILE, draft)
        make(draft)
        draft.rename(folder)
    return folder


def time_reports(short: Path, long: Path, today: dt.date) -> None:
    """What the routes do, up to the JSON. The two databases take turns."""

    def daily(database: Database, resident_id: int) -> None:
        with database.read() as db:
            report = daily_report(db, resident_id, today - clock.DAY, now_ms())
        report.model_dump_json()
        assert report.rooms

    def trend(database: Database, resident_id: int) -> None:
        with database.read() as db:
            report = trend_report(db, resident_id, today, SHORT, now_ms())
        report.model_dump_json()
        assert all(day.steps for day in report.days)

    print("| report | time | 90 days stored | a year stored | ratio |\n| --- | --- | --- | --- | --- |")
    with closing(Database(locate(short, None))) as small, closing(Database(locate(long, None))) as large:
        for name, ask in (("a whole day", daily), ("90 days, up to today", trend)):
            chance, taken = random.Random(1), defaultdict(list)
            for _ in range(TIMES):
                resident_id = chance.randint(1, RESIDENTS)
                for database in chance.sample([small, large], 2):
                    wall_s, cpu_s = time.perf_counter(), time.process_time()
                    ask(database, resident_id)
                    taken["CPU", database].append(time.process_time() - cpu_s)
                    taken["wall", database].append(time.perf_counter() - wall_s)
            for kind, middle in (("CPU", median), ("CPU", mean), ("wall", median)):
                less, more = (1000 * middle(taken[kind, each]) for each in (small, large))
                figures = f"{less:.0f} ms | {more:.0f} ms | {more / less:.2f}"
                print(f"| {name} | {kind}, {middle.__name__} | {figures} |", flush=True)


def sqlite_sizes(folder: Path, stored_days: int) -> None:
    """Of each table with its indexes, and for one resident's day."""
    share = RESIDENTS * stored_days
    with closing(sqlite3.connect(folder / SQLITE_FILE)) as db:
        for table in (*READINGS, schema.days):
            names = db.execute("SELECT name FROM sqlite_schema WHERE tbl_name = ?", [table.name]).fetchall()
            sized = "SELECT sum(pgsize) FROM dbstat WHERE name = ?"
            size = sum(db.execute(sized, name).fetchone()[0] for name in names)
            (count,) = db.execute(f"SELECT count(*) FROM {table.name}").fetchone()
            print(f"SQLite, {table.name}: {size / share:,.0f} bytes in {count / share:,.0f} rows")


def other_sizes(folder: Path, stored_days: int, postgres: str | None) -> None:
    with tempfile.TemporaryFile() as file:
        began_s = time.process_time()
        rate = back_up(locate(folder, None), file) / (time.process_time() - began_s)
        print(
            f"A backup: {file.tell() / RESIDENTS / stored_days:,.0f} bytes, at {rate:,.0f} rows a CPU second"
        )
        if postgres:
            file.seek(0)
            restore(url := locate(folder, postgres), file)
            with closing(Database(url)) as database, database.read() as db:
                for table in (*READINGS, schema.days):
                    size = db.scalar(text("SELECT pg_total_relation_size(:name)"), {"name": table.name})
                    print(f"PostgreSQL, {table.name}: {size / RESIDENTS / stored_days:,.0f} bytes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--postgres", metavar="URL", help="an empty database, in which to measure sizes too")
    given = parser.parse_args()
    today = clock.local(now_ms(), cast.ZONE).date()
    lived = made(given.folder / "lived", None, live_a_day)

    def stored(start_from: Path, ages: range) -> Path:
        return made(
            given.folder / f"{today}-{ages.stop}", start_from, lambda to: fill(to, lived, today, ages)
        )

    few = stored(lived, range(3))
    short = stored(lived, range(SHORT))
    long = stored(short, range(SHORT, LONG))
    time_reports(short, long, today)
    print(f"\nThe year: {(long / SQLITE_FILE).stat().st_size / 1e9:.1f} GB. A resident's day:")
    sqlite_sizes(short, SHORT)
    other_sizes(few, 3, given.postgres)


if __name__ == "__main__":
    main()
