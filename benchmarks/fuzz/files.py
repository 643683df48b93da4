"""Fuzz targets for the readers of files. Of an archive, both it and what it holds are fuzzed."""

import gzip
import io
import json
import math
import zipfile
from collections.abc import Iterator
from contextlib import closing
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
from PIL import Image

from benchmarks.fuzz.target import Target
from estimators.floor import FloorError
from estimators.steps.gait import Gait
from gateway.files.recording import open_recording
from gateway.files.survey import read_survey
from gateway.files.text import RecordingError, read_json
from server.backup.archive import BackupError
from server.backup.restoring import restore
from server.backup.saving import back_up
from server.imports.upload import UploadError, read_upload
from server.setup import drawing, roster
from server.setup.picture import PictureError, read_picture
from server.setup.sheet import SheetError
from server.store import floors
from server.store.database import Database, locate
from server.store.rows import ConflictError

_SEPARATOR = b"\n=====\n"  # between the files of one input; each begins with a line that has its name
_ZIP = b"PK"
_YEAR_2000_MS, _NOW_MS = 946_684_800_000, 1_800_000_000_000


def _feature(kind: str, shape: str, coordinates: object, **properties: str) -> dict[str, object]:
    return {
        "properties": {"kind": kind, **properties},
        "geometry": {"type": shape, "coordinates": coordinates},
    }


_FEATURES = [
    _feature("room", "Polygon", [[[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]]], name="Hall"),
    _feature("room", "MultiPolygon", [[[[4, 0], [8, 0], [8, 4], [4, 4]]]], name="WC", use="bathroom"),
    _feature("obstacle", "Polygon", [[[5, 1], [6, 1], [6, 2], [5, 2]]]),
    _feature("bed", "Polygon", [[[1, 1], [2, 1], [2, 3], [1, 3]]]),
    _feature("exit", "LineString", [[0, 1], [0, 2]], name="Door"),
    _feature("beacon", "Point", [3, 3], id="0013A20041000001", name="By the door"),
]
_PICTURE = {"x": 0, "y": 0, "width_m": 9}
PLAN = json.dumps({"features": _FEATURES, "doors": [{"x": 4, "y": 2}], "picture": _PICTURE}).encode()
_WALLED = {"features": [*_FEATURES, _feature("wall", "MultiLineString", [[[4, 0], [4, 3]]])]}


def _joined(files: dict[str, str]) -> bytes:
    return _SEPARATOR.join(f"{name}\n{content}".encode() for name, content in files.items())


def _files(data: bytes) -> Iterator[tuple[str, bytes]]:
    for part in data.split(_SEPARATOR):
        name, _, content = part.partition(b"\n")
        yield name.decode("ascii", "ignore").replace("\0", "")[:100] or "nameless", content


def _zipped(data: bytes) -> bytes:
    """Unless it is a zip already."""
    if data.startswith(_ZIP):
        return data
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in dict(_files(data)).items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _read_through(path: Path) -> None:
    with open_recording(path) as recording:
        for block, signals in recording.parts():
            assert all(abs(signal.t) < 1e10 and -130 <= signal.rssi_dbm < 0 for signal in signals)
            if block:
                assert (abs(block.t) < 1e10).all()
                for vectors in (block.acceleration, block.rotation, block.magnetic):
                    assert vectors is None or np.isfinite(vectors).all()
        assert recording.origin is None or 1900 < recording.origin.year < 2200


def _recording(data: bytes, folder: Path) -> None:
    """Its parts are the samples, the signals and the description."""
    parts = data.split(_SEPARATOR)
    for index, name in enumerate(("a.csv", "a.rssi.csv", "a.json")):
        (folder / name).unlink(missing_ok=True)
        if index < len(parts):
            (folder / name).write_bytes(parts[index])
    _read_through(folder / "a.csv")


def _recordings() -> list[bytes]:
    def samples(header: str, time: str, row: str) -> bytes:
        return "\n".join([header, *(time.format(2 * tick) + row for tick in range(5))]).encode()

    plain = samples("t,ax,ay,az,gx,gy,gz,mx,my,mz", "0.0{}", ",0.1,0.2,9.8,0,0.1,0,20,0,-40")
    dated = samples("Time;Ax (g);Ay (g);Az (g)", "2026-03-29T08:00:00.0{}+02:00", ";0,1;0;1")
    described = b'{"worn": "waist", "height_m": 1.6, "forward": "+y", "start": [1, 2], "floor": "f.json"}'
    return [
        _SEPARATOR.join((plain, b"t,beacon,rssi\n0.01,a,-60\n0.05,b,-70\n", described)),
        _SEPARATOR.join((dated, b"time,beacon,rssi\n2026-03-29T08:00:01+02:00,a,-60\n")),
        _SEPARATOR.join(
            (samples("t,x,y,z", "2026-03-29 08:00:00.0{}", ",0,0,1"), b"t,id,rssi\n2026-03-29,a,-6")
        ),
        samples("timestamp (ms)\tx\ty\tz", "18000000000{}0", "\t0\t0\t1000"),
        plain.decode().encode("utf-16"),
        gzip.compress(plain, mtime=0),
        _actilife("00:00:00", "Accelerometer X,Accelerometer Y,Accelerometer Z", *["0.1,0,1"] * 4),
    ]


def _export(data: bytes, folder: Path) -> None:
    (folder / "a.zip").write_bytes(_zipped(data))
    _read_through(folder / "a.zip")


def _exports() -> list[bytes]:
    rows = (f"17985011444{tick}1773000,0.{tick}1,9.8,0.2,0.1\n" for tick in range(3))
    sensor = "time,seconds_elapsed,z,y,x\n" + "".join(rows)
    ios = {f"{name}.csv": sensor for name in ("Accelerometer", "Gravity", "Gyroscope")}
    ios["Metadata.csv"] = "version,platform,standardisation\n3,ios,false\n"
    android = _joined({"Walk/TotalAcceleration.csv": sensor, "Walk/Magnetometer.csv": sensor})
    return [_joined(ios), android, _zipped(android)]


def _actilife(epoch: str, *rows: str) -> bytes:
    head = (
        "--- Data File Created By ActiGraph GT3X+ date format M/d/yyyy at 30 Hz Limb: Waist ---",
        "Start Time 23:59:00",
        "Start Date 3/4/2026",
        f"Epoch Period (hh:mm:ss) {epoch}",
        "Download Date 3/5/2026",
        "Current Battery Voltage: 4.03     Mode = 13",
        "-----",
    )
    return "\n".join((*head, *rows)).encode()


def _upload(data: bytes, _: Path) -> None:
    file = read_upload(data, Gait(), ZoneInfo("Europe/Berlin"), _NOW_MS)
    for row in file.rows:
        assert _YEAR_2000_MS - 86_400_000 <= file.zero_ms + 60_000 * row.number <= _NOW_MS
        assert 0 <= row.covered_s <= 60
        assert 0 <= (row.steps or 0) <= 1000
        figures = (row.counts, row.distance_m, row.actigraph_counts, row.cadence_spm, row.speed_ms)
        assert all(0 <= (figure or 0) < 2**31 for figure in figures)


def _actigraphs() -> list[bytes]:
    stamped = ("3/4/2026,23:59:00,100,200,200,3,0,10,20,0", "3/4/2026,23:59:30,5,2,1,4,0,0,0,30")
    return [
        _actilife("00:00:30", "100,200,200,3", "200,200,1000,4", "0,3,4,0"),
        _actilife("00:00:30", "Date,Time,Axis1,Axis2,Axis3,Steps,Off,Standing,Sitting,Lying", *stamped),
        b"Timestamp,Axis1,Steps\n2026-03-04T23:59:00,100,3\n2026-03-05T00:00:00,7,0\n",
        _actilife("00:00:00", *(f"3/4/2026 23:59:00.{tick}33,0.1,0,1" for tick in range(4))),
    ]


def _minute_tables() -> list[bytes]:
    full = "start,state,counts,steps,measured_s,distance_m,posture,speed_ms,counts_scale\n"
    full += "2026-03-29T08:00+02:00,measured,900,20,60,11.5,upright,0.8,stepward\n"
    return [
        f"{full}2026-03-29T08:01+02:00,not_worn,,,60,,,,\n".encode(),
        b"time,counts,steps\n2026-03-20 08:00,900,20\n2026-03-20 08:01,0,0\n",
        b"Date;Time;Counts;Steps\n29.01.2026;08:00;900;20\n29.01.2026;08:01;0;0\n",
        gzip.compress(b"t,counts,steps\n1790000000,900,20\n", mtime=0),
        b"t,counts,steps\n1790000000,900,20\n1790000060,900,20\n",
    ]


def _survey(data: bytes, folder: Path) -> None:
    (folder / "survey.csv").write_bytes(data)
    assert all((abs(rows) <= 1e5).all() for rows in read_survey(folder / "survey.csv", []).values())


@cache
def _database(folder: Path) -> Database:
    database = Database(locate(folder, None))
    with database.write() as db:
        drawing.replace(db, floors.add(db, "Ground floor", {"features": []}).id, json.loads(PLAN))
    return database


def _floor(data: bytes, folder: Path) -> None:
    """A plan that is accepted can be stored, read back and followed on."""
    (folder / "floor.json").write_bytes(data)
    if not isinstance(plan := read_json(folder / "floor.json"), dict):
        return
    with _database(folder).write() as db:
        drawing.replace(db, 1, plan)
        json.dumps(drawing.export(db, 1), allow_nan=False, ensure_ascii=False).encode()
        try:
            floors.layout(db).site.raster(1)
        except FloorError as error:
            raise AssertionError("a stored plan cannot be read") from error
        db.rollback()


def _roster(data: bytes, folder: Path) -> None:
    listed = roster.read_roster(_zipped(data) if _SEPARATOR in data else data)
    with _database(folder).read() as db:
        for entry in roster.check_rows(db, listed):
            f"{entry.name}{entry.problem}".encode()
            assert entry.height_m is None or math.isfinite(entry.height_m)


def _rosters() -> list[bytes]:
    book = openpyxl.Workbook()
    for row in (("Name", "Height", "Bedroom"), ("Ada", 1.62, "Hall")):
        book.worksheets[0].append(row)
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as archive:
        needed = (name for name in archive.namelist() if not name.startswith(("docProps", "xl/theme")))
        opened = _joined({name: archive.read(name).decode() for name in needed})
    return [
        b"Name,Height,Bedroom,Floor\nAda,1.62,Hall,Ground floor\nBert,5 ft 4,,\n",
        b'First name;Surname;Height (in)\n"Ada";Marsh;64\n',
        "Name\tHeight\nZoë\t162 cm\n".encode("utf-16"),
        opened,
        _zipped(opened),
    ]


def _picture(data: bytes, _: Path) -> None:
    picture = read_picture(data)
    assert Image.open(io.BytesIO(picture.content)).size == (picture.width_px, picture.height_px)


def _pictures() -> list[bytes]:
    exif = Image.Exif()
    exif[0x112], exif[0x10E] = 6, "Plan"  # turned, and described
    kinds = (("PNG", "P"), ("PNG", "I;16"), ("JPEG", "RGB"), ("WEBP", "RGBA"), ("GIF", "P"), ("BMP", "1"))
    found = []
    for kind, mode in (*kinds, ("TIFF", "1")):
        Image.new(mode, (100, 104)).save(saved := io.BytesIO(), kind, exif=exif)
        found.append(saved.getvalue())
    return found


def _backup(data: bytes, folder: Path) -> None:
    packed = data if data.startswith(b"\x1f\x8b") else gzip.compress(data, 1)
    restore(locate(folder, "sqlite:///" + str(folder / "restored.db")), io.BytesIO(packed), replace=True)


def _backups() -> list[bytes]:
    with TemporaryDirectory() as folder, closing(_database(Path(folder))):
        back_up(locate(Path(folder), None), saved := io.BytesIO())
    return [saved.getvalue(), gzip.decompress(saved.getvalue())]


TARGETS = {
    "recording": Target(_recording, (RecordingError,), _recordings),
    "export": Target(_export, (RecordingError,), _exports),
    "actigraph": Target(_upload, (UploadError,), _actigraphs),
    "minutes": Target(_upload, (UploadError,), _minute_tables),
    "survey": Target(_survey, (RecordingError,), lambda: [b"x (m),y,beacon,rssi\n1,2.5,a,-60\n3,4,b,-70\n"]),
    "floor": Target(
        _floor, (RecordingError, FloorError, ConflictError), lambda: [PLAN, json.dumps(_WALLED).encode()]
    ),
    "roster": Target(_roster, (SheetError,), _rosters),
    "picture": Target(_picture, (PictureError,), _pictures),
    "backup": Target(_backup, (BackupError,), _backups),
}
