"""Adding a file's minutes to a resident's history.

A file fills in only what is not known yet. So nothing counts twice, and importing twice changes nothing.
"""

import time

import numpy as np
from pydantic import Field
from sqlalchemy import Connection

from estimators.activity.intensity import ACTIGRAPH_PER_COUNT, VECTOR_MAGNITUDE, VERTICAL_AXIS
from estimators.steps.gait import Gait, Worn
from estimators.steps.length import typical_length_m
from server.imports.upload import read_upload
from server.live.views import Time, View
from server.store import home, imports, rows
from server.store.database import Database, now_ms
from server.store.imports import StoredTotals
from server.store.minute_row import MeasuredMinute, MinuteRow
from server.store.minutes import IMPORTED, MIN_COVERED_S, MINUTE_MS
from server.store.schema import residents
from server.store.transactions import write

# Vertical counts, and the vector magnitudes of the same intensity. The last lies far along the same line.
_VERTICAL, _MAGNITUDE = (
    (0, cut.light, cut.moderate, cut.light + 1000 * (cut.moderate - cut.light))
    for cut in (VERTICAL_AXIS, VECTOR_MAGNITUDE)
)


class ImportOutcome(View):
    import_id: int | None = Field(description="Null if nothing was added.")
    since: Time
    until: Time
    added: int = Field(description="Minutes.")
    known: int = Field(description="Minutes that the history had already, and that stay as they were.")
    notes: list[str] = Field(description="What was assumed in reading the file.")


def add(database: Database, resident_id: int, data: bytes, worn: Worn | None) -> ImportOutcome:
    """Import in short transactions, so that no alarm waits. If cut short, importing again adds the rest."""
    with database.read() as db:
        resident, zone = rows.get(db, residents, resident_id), home.time_zone(db)
    file = read_upload(data, Gait(worn, resident.height_m, resident.step_scale), zone, now_ms())
    import_id, added = None, 0
    for first in range(0, len(file.rows), imports.MINUTES_A_WRITE):
        part = file.rows[first : first + imports.MINUTES_A_WRITE]
        timed = {file.zero_ms + row.number * MINUTE_MS: row for row in part}
        with database.write() as db:
            import_id, count = _add_part(db, resident_id, import_id, timed, file.gait)
        added += count
        time.sleep(imports.PAUSE_S)
    period = {
        "since": file.zero_ms + file.rows[0].number * MINUTE_MS,
        "until": file.zero_ms + (file.rows[-1].number + 1) * MINUTE_MS,
    }
    return ImportOutcome.model_validate(
        period
        | {"import_id": import_id, "added": added, "known": len(file.rows) - added, "notes": file.notes}
    )


def _add_part(
    db: Connection, resident_id: int, import_id: int | None, timed: dict[int, MeasuredMinute], gait: Gait
) -> tuple[int | None, int]:
    """Returns the import's id, once it has one, and how many minutes were added."""
    rows.get(db, residents, resident_id, lock=True)  # or the same file, sent twice at once, would count twice
    known = imports.stored_totals(db, resident_id, min(timed), max(timed) + MINUTE_MS)
    new = {ms: row for ms, row in timed.items() if _adds_anything(row, known.get(ms, StoredTotals()))}
    if not new:
        return import_id, 0
    if import_id is None:
        import_id = imports.begin(db, resident_id, min(new), max(new) + MINUTE_MS, gait.worn)
    else:
        imports.extend(db, import_id, max(new) + MINUTE_MS)
    length_m = typical_length_m(gait)
    found = [
        _remainder(row, known.get(start_ms, StoredTotals()), import_id, resident_id, start_ms, length_m)
        for start_ms, row in new.items()
    ]
    imports.record(db, resident_id, found)
    return import_id, len(new)


def remove(database: Database, resident_id: int, import_id: int) -> None:
    """Delete an import and its minutes, in short transactions."""
    while write(database, imports.remove_part, resident_id, import_id):
        time.sleep(imports.PAUSE_S)


def _adds_anything(row: MeasuredMinute, known: StoredTotals) -> bool:
    if known.worn_s >= MIN_COVERED_S:
        return False
    return round(row.covered_s) > (known.worn_s if row.worn else known.covered_s) or (
        (row.steps or 0) > known.steps
    )


def _counts(row: MeasuredMinute) -> float | None:
    """On Stepward's scale, so that the days before and after can be compared."""
    if row.scale != "actigraph_axis1" or row.counts is None:
        return row.counts
    if row.actigraph_counts is not None:
        return row.actigraph_counts / ACTIGRAPH_PER_COUNT
    minutes = max(row.covered_s, 1) / 60
    return float(np.interp(row.counts / minutes, _VERTICAL, _MAGNITUDE)) * minutes / ACTIGRAPH_PER_COUNT


def _remainder(
    row: MeasuredMinute, known: StoredTotals, import_id: int, resident_id: int, start_ms: int, length_m: float
) -> MinuteRow:
    """The parts of a minute add up, so it holds what the known ones lack."""

    def beyond(total: float | None, part: int) -> int | None:
        return None if total is None else max(round(total) - part, 0)

    steps = beyond(row.steps, known.steps)
    return row._replace(
        number=start_ms // MINUTE_MS,
        covered_s=beyond(row.covered_s, known.worn_s if row.worn else known.covered_s) or 0,
        counts=beyond(_counts(row), known.counts),
        steps=steps,
        distance_m=row.distance_m * steps / row.steps if row.distance_m and row.steps and steps else None,
        actigraph_counts=beyond(row.actigraph_counts, known.actigraph_counts),
    ).to_row(import_id, resident_id, IMPORTED, start_ms, length_m)
