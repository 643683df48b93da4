"""What a run left in its database, and how that differs from another's."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, func, select

from gateway.spool import CLOCK_TOLERANCE_S
from server.store import journal, set_aside
from server.store.schema import alarms, alerts, minutes, positions, presence

# These go by the clock on the wall, and so by how fast a recording was played.
OUTAGE_KINDS = ("gateway_down", "beacon_down", "silent")

Rows = list[tuple[tuple[Any, ...], tuple[int, ...]]]  # values that must be the same, and times


@dataclass(frozen=True)
class Stored:
    """The rows of one run, in a form that can be compared with another's."""

    tables: dict[str, Rows]
    steps: dict[int, int]  # by resident
    alert_ids: set[int]
    outage_alerts: Counter[str]
    set_aside: int

    @property
    def alerts(self) -> Counter[tuple[str, str]]:
        return Counter((values[0], values[1]) for values, _ in self.tables["alerts"])


def read(db: Connection, start_ms: int) -> Stored:
    """Reads a run's rows. Times count from `start_ms`, and differ a little from run to run."""
    but = {"boot_ms", "start_ms", "time_ms"}
    chosen = {
        "minutes": select(*(c for c in minutes.c if c.name not in but), minutes.c.boot_ms).order_by(
            *minutes.primary_key
        ),
        "positions": select(*(c for c in positions.c if c.name not in but), positions.c.time_ms).order_by(
            *positions.primary_key
        ),
        "last places": select(
            presence.c.resident_id,
            *(presence.c.position[key] for key in ("x", "y", "room")),
            presence.c.reported_ms,
        ).order_by(presence.c.resident_id),
        "alarms": select(*alarms.c["resident_id", "cause", "ticks_ms", "impact", "time_ms"]).order_by(
            *alarms.c["resident_id", "time_ms"]
        ),
        "alerts": (
            select(*alerts.c["subject", "kind", "occurrences", "since_ms", "ended_ms"])
            .where(alerts.c.kind.not_in(OUTAGE_KINDS))
            .order_by(*alerts.c["subject", "kind", "since_ms"])
        ),
    }
    readings = list(journal.newest_first(db))
    failed = set_aside.keys_of(db, {each.address for each in readings})
    # The journal keeps repeats, which the pipeline passes over. The first of each counts.
    packets = {
        (
            each.address,
            each.packet.boot,
            each.packet.ticks_ms,
            each.beacon or "",
            each.packet.body.KIND,
        ): each.received_ms
        for each in readings
        if set_aside.key_of(each) not in failed
    }
    tables: dict[str, Rows] = {"packets": [(key, (ms - start_ms,)) for key, ms in sorted(packets.items())]}
    for name, query in chosen.items():
        times = {"boot_ms", "time_ms", "since_ms", "ended_ms", "reported_ms"}
        first = min(index for index, key in enumerate(query.selected_columns.keys()) if key in times)
        tables[name] = [
            (tuple(row[:first]), tuple(ms - start_ms for ms in row[first:] if ms is not None))
            for row in db.execute(query)
        ]
    steps = select(minutes.c.resident_id, func.sum(minutes.c.steps + minutes.c.carried_steps))
    return Stored(
        tables,
        {row[0]: row[1] for row in db.execute(steps.group_by(minutes.c.resident_id))},
        set(db.scalars(select(alerts.c.id))),
        Counter(db.scalars(select(alerts.c.kind).where(alerts.c.kind.in_(OUTAGE_KINDS)))),
        len(failed),
    )


def differences(found: Stored, wanted: Stored) -> Iterator[str]:
    """Describes where `found` departs from `wanted`."""
    for name, rows in wanted.tables.items():
        if len(found.tables[name]) != len(rows):
            yield f"{len(found.tables[name])} {name}, not {len(rows)}"
        for (values, times), (right_values, right_times) in zip(found.tables[name], rows, strict=False):
            shifts_ms = [abs(one - other) for one, other in zip(times, right_times, strict=False)]
            if (values, len(times)) != (right_values, len(right_times)) or max(
                shifts_ms
            ) > CLOCK_TOLERANCE_S * 1000:
                yield f"in {name}, {values} at {times} should be {right_values} at {right_times}"
                break
