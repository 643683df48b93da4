"""The CSV files that an analysis writes. Each is created when the input first allows it."""

from collections.abc import Sequence
from contextlib import ExitStack
from datetime import datetime, timedelta
from pathlib import Path
from typing import TextIO

import numpy as np

from estimators.state import Array
from estimators.tracker import Events, Step
from server.store.minute_row import MeasuredMinute

HEADERS = {
    "steps.csv": "t,length_m,heading_deg,cadence_spm,speed_ms",
    "track.csv": "t,x,y,radius_m,room",
    "falls.csv": "t",
    "attitude.csv": "t,qw,qx,qy,qz",
    "minutes.csv": (
        "start,counts,steps,distance_m,measured_s,state,counts_scale,actigraph_counts,actigraph_vertical,"
        "intensity,mets,posture,walking_s,cadence_spm,speed_ms"
    ),
}


def _seconds(t: float) -> str:
    return repr(round(t, 6))


def _optional(value: float | None, decimals: int) -> str:
    return "" if value is None else f"{value:.{decimals}f}"


def _text(name: str | None) -> str:
    """Quoted, and with an apostrophe before anything that a spreadsheet would take for a formula."""
    if not name:
        return ""
    return '"' + "'" * name.startswith(tuple("=+-@")) + name.replace('"', '""') + '"'


def _step(step: Step) -> str:
    pace = f"{60 / step.interval_s:.1f},{step.length_m / step.interval_s:.2f}" if step.interval_s else ","
    return f"{_seconds(step.t)},{step.length_m:.3f},{_optional(step.heading_deg, 1)},{pace}\n"


def _minute(start: str, row: MeasuredMinute, state: str) -> str:
    cells = (
        start,
        _optional(row.counts, 0),
        _optional(row.steps, 0),
        _optional(row.distance_m, 2),
        _optional(row.covered_s, 1),
        state,
        row.scale or "",
        _optional(row.actigraph_counts, 0),
        _optional(row.actigraph_vertical, 0),
        row.effort.intensity if row.effort else "",
        _optional(row.effort.mets if row.effort else None, 1),
        row.posture or "",
        _optional(row.walking_s, 1),
        _optional(row.cadence_spm, 1),
        _optional(row.speed_ms, 2),
    )
    return ",".join(cells) + "\n"


class Tables:
    """Writes the CSV files as results come."""

    def __init__(self, folder: Path, files: ExitStack, origin: datetime | None) -> None:
        self._folder = folder
        self._files = files
        self._origin = origin
        self._open: dict[str, TextIO] = {}

    def _file(self, name: str) -> TextIO:
        if name not in self._open:
            self._open[name] = self._files.enter_context((self._folder / name).open("w", encoding="utf-8"))
            self._open[name].write(HEADERS[name] + "\n")
        return self._open[name]

    def write_motion(self, events: Events) -> None:
        self._file("steps.csv").writelines(map(_step, events.steps))
        self._file("falls.csv").writelines(f"{_seconds(fall.t)}\n" for fall in events.falls)

    def write_track(self, events: Events) -> None:
        if events.fixes:
            self._file("track.csv").writelines(
                f"{_seconds(f.t)},{f.place.x:.3f},{f.place.y:.3f},{f.radius_m:.3f},{_text(f.room)}\n"
                for f in events.fixes
            )

    def write_attitude(self, t: Array, quaternions: Array) -> None:
        np.savetxt(self._file("attitude.csv"), np.column_stack((t, quaternions)), "%.6f", ",")

    def write_minutes(self, rows: Sequence[MeasuredMinute]) -> None:
        known = {row.number: row for row in rows}
        for index in range(rows[0].number, rows[-1].number + 1) if rows else ():
            row = known.get(index) or MeasuredMinute(index, 0, False)
            state = "missing" if index not in known else "measured" if row.worn else "not_worn"
            self._file("minutes.csv").write(_minute(self._start(index), row, state))

    def _start(self, index: int) -> str:
        return (self._origin + timedelta(minutes=index)).isoformat() if self._origin else str(index * 60)
