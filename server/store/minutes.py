"""Activity by the minute. Writing the same minute twice, or late, gives the same result."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Literal, NamedTuple

from sqlalchemy import Connection, Insert, Integer, bindparam, func, select, tuple_

from estimators.activity import Intensity, Posture, effort
from estimators.steps.gait import Worn
from server.store import bulk, days, rows
from server.store.minute_row import MinuteRow
from server.store.schema import assignments, minutes

MINUTE_MS = 60_000
MIN_COVERED_S = 30  # of a minute, for it to count as measured or as not worn
MAX_STEPS_A_MINUTE = 255  # more than a runner takes: a larger jump in a total is a fault
IMPORTED = -1  # in place of the boot of a minute from a file

State = Literal["measured", "not_worn", "missing"]


def _keeping_the_fuller(insert: rows.Upsert) -> Insert:
    new = insert.excluded
    measures = set(MinuteRow._fields) - {"resident_id", "start_ms", *minutes.primary_key.c.keys()}
    return insert.on_conflict_do_update(
        index_elements=minutes.primary_key,
        set_={name: new[name] for name in sorted(measures)},
        where=tuple_(new.covered_s, new.steps) > tuple_(minutes.c.covered_s, minutes.c.steps),
    )


_RECORD = bulk.BulkInsert(minutes, (*MinuteRow._fields, "carried_steps"), _keeping_the_fuller)
_OF_BOOT = (minutes.c.assignment_id == bindparam("assignment"), minutes.c.boot_ms == bindparam("boot"))
_LOW, _HIGH = bindparam("low", type_=Integer), bindparam("high", type_=Integer)
_BEFORE = select(func.max(minutes.c.minute)).where(*_OF_BOOT, minutes.c.minute < _LOW).scalar_subquery()
_AFTER = select(func.min(minutes.c.minute)).where(*_OF_BOOT, minutes.c.minute > _HIGH).scalar_subquery()
_AROUND = (
    select(
        *minutes.c["minute", "steps", "step_total", "carried_steps", "resident_id", "start_ms", "covered_s"]
    )
    .where(*_OF_BOOT, minutes.c.minute.between(func.coalesce(_BEFORE, _LOW), func.coalesce(_AFTER, _HIGH)))
    .order_by(minutes.c.minute)
)
_CARRY = (
    minutes.update().where(*_OF_BOOT, minutes.c.minute == _LOW).values(carried_steps=bindparam("carried"))
)


def record(db: Connection, found: Sequence[MinuteRow]) -> None:
    """Store minutes. Of two accounts of one minute, the more complete is kept."""
    fullest: dict[tuple[int, int, int], MinuteRow] = {}
    for row in found:
        known = fullest.setdefault(key := (row.assignment_id, row.boot_ms, row.minute), row)
        if (row.covered_s, row.steps) > (known.covered_s, known.steps):
            fullest[key] = row
    _RECORD.run(db, [(*row, 0) for row in fullest.values()])
    days.note_changes(db, ((row.resident_id, row.start_ms) for row in found))


def settle_totals(db: Connection, finished: Sequence[MinuteRow]) -> None:
    """Account for the steps that a wearable's total shows but no minute does, around these minutes.

    They are carried by the first minute after the gap, until stored minutes say when they were taken.
    """
    touched, changed = defaultdict(list), []
    for row in finished:
        touched[row.assignment_id, row.boot_ms].append(row.minute)
    for (assignment_id, boot_ms), indexes in touched.items():
        of_boot = {"assignment": assignment_id, "boot": boot_ms}
        around = db.execute(_AROUND, of_boot | {"low": min(indexes), "high": max(indexes)}).all()
        for previous, this in pairwise(around):
            carried = 0
            if previous.step_total is not None and this.step_total is not None:
                unexplained = this.step_total - this.steps - previous.step_total
                if 0 <= unexplained <= MAX_STEPS_A_MINUTE * (this.minute - previous.minute):
                    carried = unexplained and max(unexplained - _imported_steps(db, previous, this), 0)
            if carried != this.carried_steps:
                db.execute(_CARRY, of_boot | {"low": this.minute, "carried": carried})
                changed.append((this.resident_id, this.start_ms))
    days.note_changes(db, changed)


def _imported_steps(db: Connection, previous: rows.Record, this: rows.Record) -> int:
    since_ms = previous.start_ms + (previous.covered_s >= MIN_COVERED_S)
    theirs = (minutes.c.resident_id == this.resident_id, minutes.c.boot_ms == IMPORTED)
    gap = minutes.c.start_ms.between(since_ms, this.start_ms - 1)
    return db.scalar(select(func.sum(minutes.c.steps)).where(*theirs, gap)) or 0


class Minute(NamedTuple):
    """One minute of the clock. A part-minute can have steps and still be missing."""

    start_ms: int
    state: State
    counts: int | None = None
    steps: int | None = None
    distance_m: float | None = None
    actigraph_counts: int | None = None
    posture: Posture | None = None
    cadence_spm: float | None = None
    speed_ms: float | None = None
    intensity: Intensity | None = None
    mets: float | None = None


class _Part(NamedTuple):
    """A row of the table, with the steps that it carries added to its own."""

    start_ms: int
    worn: bool
    covered_s: int
    counts: int | None
    actigraph_counts: int | None
    steps: int
    step_length_m: float
    posture: Posture | None
    cadence_spm: float | None
    speed_ms: float | None
    worn_at: Worn | None
    boot_ms: int


@lru_cache(4096)  # most minutes are quiet ones, with one of a few counts
def _level(
    counts: int | None, actigraph_counts: int | None, covered_s: int, worn_at: Worn | None
) -> tuple[Intensity | None, float | None]:
    level = effort(counts, actigraph_counts, covered_s, worn_at)
    return (level.intensity, round(level.mets, 2)) if level else (None, None)


def _combine(start_ms: int, parts: Sequence[_Part]) -> Minute:
    """A reboot, or a second wearable, gives one minute several rows. Their totals add up."""
    if len(parts) > 1:  # a file's part gives way to what a wearable has sent since
        own = [part for part in parts if part.boot_ms != IMPORTED]
        parts = own if sum(part.covered_s * part.worn for part in own) >= MIN_COVERED_S else parts
    main, counts, actigraph_counts = parts[0], None, None
    steps = covered_s = worn_s = 0
    distance_m = 0.0
    for part in parts:
        steps += part.steps
        distance_m += part.steps * part.step_length_m
        covered_s += part.covered_s
        worn_s += part.covered_s * part.worn
        if part.counts is not None:
            counts = (counts or 0) + part.counts
        if part.actigraph_counts is not None:
            actigraph_counts = (actigraph_counts or 0) + part.actigraph_counts
        if (part.worn, part.covered_s) > (main.worn, main.covered_s):
            main = part

    state: State = "measured"
    intensity = mets = None
    if worn_s >= MIN_COVERED_S:
        intensity, mets = _level(main.counts, main.actigraph_counts, main.covered_s, main.worn_at)
    else:
        state = "not_worn" if covered_s >= MIN_COVERED_S else "missing"
        if not steps:
            return Minute(start_ms, state)
    return Minute(
        start_ms,
        state,
        counts,
        steps,
        round(distance_m, 6) if steps else 0.0,
        actigraph_counts,
        main.posture,
        main.cadence_spm,
        main.speed_ms,
        intensity,
        mets,
    )


def last_start_ms(db: Connection, resident_id: int) -> int | None:
    """When a resident's newest stored minute began."""
    newest = select(func.max(minutes.c.start_ms)).where(minutes.c.resident_id == resident_id)
    start_ms: int | None = db.scalar(newest)
    return start_ms


def extent_ms(db: Connection, resident_id: int, before_ms: int) -> tuple[int, int] | None:
    """When the first and the last stored minute before that moment began."""
    theirs = (minutes.c.resident_id == resident_id, minutes.c.start_ms < before_ms)
    # Apart, because SQLite takes one extreme from the index but scans for two.
    ends = (select(end(minutes.c.start_ms)).where(*theirs).scalar_subquery() for end in (func.min, func.max))
    first_ms, last_ms = db.execute(select(*ends)).one()
    return None if first_ms is None else (first_ms, last_ms)


def between(db: Connection, resident_id: int, start_ms: int, end_ms: int) -> list[Minute]:
    """Every minute that begins in the period, those that are missing included."""
    derived = {"steps": minutes.c.steps + minutes.c.carried_steps, "worn_at": assignments.c.worn}
    query = (
        select(*(derived[name] if name in derived else minutes.c[name] for name in _Part._fields))
        .select_from(minutes.join(assignments))
        .where(minutes.c.resident_id == resident_id, rows.within(minutes.c.start_ms, start_ms, end_ms))
    )
    parts = groupby(map(_Part._make, bulk.plain_rows(db, query)), key=itemgetter(0))
    found = {start: _combine(start, list(theirs)) for start, theirs in parts}
    first_ms = -(-start_ms // MINUTE_MS) * MINUTE_MS
    return [found.get(start) or Minute(start, "missing") for start in range(first_ms, end_ms, MINUTE_MS)]
