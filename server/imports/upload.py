"""Parses an uploaded file into minutes."""

import datetime as dt
import gzip
import io
import tempfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from estimators.position import Site
from estimators.samples import Samples
from estimators.steps.gait import Gait, Worn
from estimators.tracker import Profile, Tracker
from gateway.files.actigraph import is_count_file, read_count_file
from gateway.files.actilife import read_preamble
from gateway.files.recording import open_recording
from gateway.files.stored_minutes import read_minute_file
from gateway.files.text import RecordingError, open_text
from server.imports.minutes import counted_rows, estimated_row
from server.store.minute_row import MeasuredMinute
from server.store.minutes import MINUTE_MS
from server.store.rows import InvalidInputError

MAX_MIB = 64  # once unpacked
MAX_LINES = 3_000_000
MAX_DAYS = 35  # longer than an ActiGraph's battery lasts. Writing more at once would hold up alarms.
_AS_THEY_ARE = ("counts", "distance_m", "actigraph_counts", "posture", "cadence_spm", "speed_ms")
_GZIP = b"\x1f\x8b"


class UploadError(InvalidInputError):
    """An uploaded file cannot be imported. The message says why."""


@dataclass(frozen=True)
class Uploaded:
    """The minutes of an uploaded file."""

    zero_ms: int  # the minute under which the row with index 0 is filed
    rows: list[MeasuredMinute]  # oldest first
    gait: Gait
    notes: list[str]  # what was assumed


def read_upload(data: bytes, gait: Gait, zone: dt.tzinfo, now_ms: int) -> Uploaded:
    """Parse a file of minutes, counts or samples. Without `gait.worn`, the file may say where it was worn."""
    notes: list[str] = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "upload.csv")
        path.write_bytes(_unpacked(data))
        try:
            with open_text(path) as text:
                preamble = read_preamble(path, text)
            worn: Worn | None = gait.worn or (preamble.worn if preamble else None)
            gait = Gait(worn, gait.height_m, gait.scale)
            if is_count_file(path):
                start, rows = _counted(path, worn, notes)
            elif preamble:
                start, rows = _estimated(path, gait, notes)
            else:
                start, rows = _stored(path, zone, notes)
        except RecordingError as error:
            raise UploadError(f"line {error.line}: {error.cause}" if error.line else error.cause) from None
    if not rows:
        raise UploadError("no minute in it was measured")
    if (days := (rows[-1].number - rows[0].number + 1) / 1440) > MAX_DAYS:
        raise UploadError(f"it spans {days:.0f} days, and may span at most {MAX_DAYS}; split it")
    if start.tzinfo is None:
        start = start.replace(tzinfo=zone)
        notes.append(f"its clock was set to the home's, UTC{start.isoformat()[-6:]}")
    zero_ms = int(start.timestamp() // 60) * MINUTE_MS
    if zero_ms + rows[-1].number * MINUTE_MS > now_ms:
        raise UploadError("its last minute has not happened yet; was the device's clock wrong?")
    return Uploaded(zero_ms, rows, gait, notes)


def _unpacked(data: bytes) -> bytes:
    if data.startswith(_GZIP):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_MIB * 2**20 + 1)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise UploadError(f"the gzip file is damaged or cut short ({error})") from None
        if data.startswith(_GZIP):
            raise UploadError("it is packed twice; unpack it")
    if len(data) > MAX_MIB * 2**20 or max(data.count(b"\n"), data.count(b"\r")) > MAX_LINES:
        advice = "export longer epochs, or import the minutes.csv that `stepward analyse` makes of it"
        raise UploadError(f"it may have at most {MAX_MIB} MiB and {MAX_LINES:,} lines; {advice}")
    return data


def _counted(path: Path, worn: Worn | None, notes: list[str]) -> tuple[dt.datetime, list[MeasuredMinute]]:
    file = read_count_file(path, notes)
    if file.minutes[0].steps is None:
        raise RecordingError(path, "it has no steps, which reports would show as 0; export it with steps")
    return file.start, counted_rows(file, worn)


def _estimated(path: Path, gait: Gait, notes: list[str]) -> tuple[dt.datetime, list[MeasuredMinute]]:
    """Falls in it raise no alert: they are long past."""
    tracker, site, found = Tracker.begin(profile=Profile(gait, reckons=False)), Site(), []
    with open_recording(path) as recording:
        for block, _ in recording.parts():
            if block:
                found += tracker.samples(Samples(block.t, block.acceleration), [], site).minutes
    notes += recording.notes
    assert recording.origin is not None
    minutes = filter(None, (*found, tracker.activity.running()))
    return recording.origin, [estimated_row(minute, "default", gait.worn) for minute in minutes]


def _stored(path: Path, zone: dt.tzinfo, notes: list[str]) -> tuple[dt.datetime, list[MeasuredMinute]]:
    file = read_minute_file(path, notes)
    if file.start.tzinfo is None:
        ends = (file.start + dt.timedelta(minutes=end(file.minutes)) for end in (min, max))
        if len({end.replace(tzinfo=zone, fold=fold).utcoffset() for end in ends for fold in (0, 1)}) > 1:
            advice = "give each time its offset, as in 2026-10-25T02:30+01:00"
            raise RecordingError(
                path, f"the clocks changed during it, and the device's may not have; {advice}"
            )
    if any("counts" in cells and "steps" not in cells for cells in file.minutes.values()):
        notes.append("minutes without steps are missing")
    return file.start, [row for index, cells in file.minutes.items() if (row := _row(index, cells))]


def _row(index: int, cells: dict[str, Any]) -> MeasuredMinute | None:
    state = cells.get("state", "measured")
    if state == "missing" or (state == "measured" and "steps" not in cells):
        return None
    worn = state == "measured"
    return MeasuredMinute(
        index,
        0 if worn and "counts" not in cells else cells.get("measured_s", 60),
        worn,
        scale=cells.get("counts_scale", "stepward"),
        steps=int(cells.get("steps", 0)),
        **{key: cells.get(key) for key in _AS_THEY_ARE},
    )
