"""A recording as the Sensor Logger app exports it: a zip or a folder, with a CSV file for each sensor."""

import io
import math
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path, PurePosixPath
from typing import cast

import numpy as np

from gateway.files import sensor_logger
from gateway.files.header import Column
from gateway.files.motion import MAX_GAP_S, MAX_STEP_BACK_S, Block
from gateway.files.sensor_logger import GRAVITY, HOLD_S, LINEAR, MAX_READING, NOTHING, SENSORS, TOTAL, Series
from gateway.files.table import Chunk, Table
from gateway.files.text import RecordingError, Text, as_text, open_text
from gateway.files.times import UNIX_TIME_S, TimeBase

_METADATA = "metadata"
_COLUMNS = {
    "time": Column(("time",), {"ns": 1e-9}, required=False),
    "seconds_elapsed": Column(("secondselapsed",), {"s": 1.0}),
} | {axis: Column((axis,), {"si": 1.0}) for axis in "xyz"}
_METADATA_COLUMNS = {
    "platform": Column(("platform",), {}, text=True),
    "standardisation": Column(("standardisation",), {}, required=False, text=True),
}
_SHOWN_AS_E18_NS = 1e13  # a spreadsheet saves 1698501144401773000 as 1.69850E+18

Files = dict[str, tuple[Path, Callable[[], AbstractContextManager[Text]]]]


def is_export(path: Path) -> bool:
    """Whether the path is a folder or a zip file, as an export is."""
    return path.is_dir() or path.suffix.lower() == ".zip"


def _key(name: str) -> str | None:
    file = PurePosixPath(name.replace("\\", "/").lower())
    return file.stem if file.suffix == ".csv" and file.stem in (*SENSORS, _METADATA) else None


@contextmanager
def _member(path: Path, archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Iterator[Text]:
    if info.flag_bits & 1:
        raise RecordingError(path, "it has a password; unpack it first")
    with archive.open(info) as file:
        yield as_text(path, cast(io.BufferedReader, file), info.file_size)


def _files(path: Path, stack: ExitStack) -> Files:
    if path.is_dir():
        return {key: (file, partial(open_text, file)) for file in path.iterdir() if (key := _key(file.name))}
    archive, files = stack.enter_context(zipfile.ZipFile(path)), Files()
    for info in archive.infolist():
        if key := _key(info.filename):
            if key in files:
                raise RecordingError(path, "it holds several recordings; unpack it, and give their folders")
            place = path / info.filename.lstrip("/")
            files[key] = (place, partial(_member, place, archive, info))
    return files


@contextmanager
def open_export(path: Path, notes: list[str]) -> Iterator["Export"]:
    """Open an export. Raises RecordingError, here or while it is read."""
    try:
        with ExitStack() as stack:
            yield Export(path, _files(path, stack), stack, notes)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise RecordingError(path, f"the zip file is damaged or cut short ({error})") from error
    except OSError as error:
        raise RecordingError(path, error.strerror or str(error)) from error


class _Sensor:
    def __init__(self, path: Path, text: Text, notes: list[str]) -> None:
        self.text, self.held = text, NOTHING
        self.start_s: float | None = None  # of the recording, as Unix time
        self._table = Table(path, text, _COLUMNS, notes)
        self._chunks = self._table.chunks()

    def read_past(self, t: float) -> None:
        while not (self.held.t > t).any() and (chunk := next(self._chunks, None)):
            self.held += self._series(chunk)

    def forget_before(self, t: float) -> None:
        self.held = self.held.after(min(t, self.held.t[-1]) - HOLD_S)

    def _series(self, chunk: Chunk) -> Series:
        t, vectors = chunk.values["seconds_elapsed"], np.column_stack([chunk.values[axis] for axis in "xyz"])
        whole = ~np.isnan(t) & ~np.isnan(vectors).any(axis=1)
        if not whole.all():
            self._table.note("rows with an empty cell were left out")
        t, vectors, lines = t[whole], vectors[whole], chunk.lines[whole]
        intervals = np.diff(t, prepend=self.held.t[-1:] if len(self.held.t) else t[:1])
        for wrong, cause in (
            (abs(vectors).max(axis=1) > MAX_READING, "this is beyond any sensor's range"),
            ((intervals < -MAX_STEP_BACK_S) | (intervals > MAX_GAP_S), "time jumps here"),
        ):
            if wrong.any():
                advice = "a spreadsheet may have changed it. Go back to the app's own file"
                raise RecordingError(self._table.path, f"{cause}; {advice}", int(lines[wrong][0]))
        if len(t) and not len(self.held.t) and "time" in chunk.values:
            time_ns = chunk.values["time"][whole][0]
            if UNIX_TIME_S[0] < time_ns / 1e9 < UNIX_TIME_S[1] and time_ns % _SHOWN_AS_E18_NS:
                self.start_s = round(time_ns / 1e9 - t[0], 3)
        return Series.of(t, vectors)


class Export:
    """Reads the sensors' files side by side, so that memory stays flat."""

    def __init__(self, path: Path, files: Files, stack: ExitStack, notes: list[str]) -> None:
        self._path = path
        self._sensors: dict[str, _Sensor] = {}
        for name in SENSORS:
            if name in files and not (name in (LINEAR, GRAVITY) and TOTAL in self._sensors):
                place, opened = files[name]
                text = stack.enter_context(opened())
                if "".join(text.peek(100, 100_000)).strip():  # a sensor that gave nothing leaves no header
                    sensor = _Sensor(place, text, notes)
                    sensor.read_past(-math.inf)
                    self._sensors |= {name: sensor} if len(sensor.held.t) else {}
        if not self._sensors:
            raise RecordingError(path, "it holds no Sensor Logger file, such as Accelerometer.csv")
        if TOTAL not in self._sensors and not {LINEAR, GRAVITY} <= self._sensors.keys():
            cause = "it needs TotalAcceleration.csv, or Accelerometer.csv with Gravity.csv"
            raise RecordingError(path, f"{cause}; {sensor_logger.SWITCH_ON}")
        self._opposite = TOTAL not in self._sensors and _is_opposite(path, files)
        notes.append(f"this is a Sensor Logger export{', with the signs of iOS' * self._opposite}")

        self._lead = self._sensors.get(TOTAL) or self._sensors[LINEAR]
        first_t, start_s = self._lead.held.t[0], self._lead.start_s
        if start_s is None or not UNIX_TIME_S[0] < start_s + first_t < UNIX_TIME_S[1]:
            notes.append("its time column holds no usable dates")
            self.time_base, self._shift_s = TimeBase(1.0, None), 0.0
        else:
            origin_s = math.floor(start_s + first_t)
            self.time_base = TimeBase(1.0, datetime.fromtimestamp(origin_s, UTC))
            self._shift_s = round(start_s - origin_s, 3)

    @property
    def has_magnetometer(self) -> bool:
        return sensor_logger.MAGNETIC in self._sensors

    @property
    def fraction_read(self) -> float:
        return self._lead.text.fraction_read

    def blocks(self) -> Iterator[Block]:
        reached_t, found = -math.inf, False
        while self._lead.held.t[-1] > reached_t:
            until_t = self._lead.held.t[-1]
            for sensor in self._sensors.values():
                if sensor is not self._lead:
                    sensor.read_past(until_t)
            held = {name: sensor.held for name, sensor in self._sensors.items()}
            if block := sensor_logger.combine(held, reached_t, opposite=self._opposite):
                found, t = True, (block.t + self._shift_s).round(6)
                yield Block(t, block.acceleration, block.rotation, block.magnetic)
            reached_t = until_t
            for sensor in self._sensors.values():
                sensor.forget_before(reached_t)
            self._lead.read_past(reached_t)
        if not found:
            raise RecordingError(self._path, "Accelerometer.csv and Gravity.csv have no time in common")


def _is_opposite(path: Path, files: Files) -> bool:
    if _METADATA not in files:
        raise RecordingError(
            path, "Metadata.csv is missing, and only it tells the signs of iOS from Android's"
        )
    place, opened = files[_METADATA]
    with opened() as text:
        row = next(Table(place, text, _METADATA_COLUMNS, []).chunks(), None)
    said = {key: str(cells[0]).lower() for key, cells in row.values.items()} if row else {}
    if said.get("platform") not in ("ios", "android"):
        raise RecordingError(
            place, f"the platform is {said.get('platform', '')[:40]!r}; expected ios or android"
        )
    standardised = said.get("standardisation") or "false"
    if standardised not in ("true", "false"):
        raise RecordingError(place, f"the standardisation is {standardised[:40]!r}; expected true or false")
    return said["platform"] == "ios" and standardised == "false"
