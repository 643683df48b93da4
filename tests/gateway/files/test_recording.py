"""A file as people save it gives what the clean one gives, or a refusal that names the cause."""

import gzip
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from gateway.files import table
from gateway.files.recording import distinct_recordings, open_recording
from gateway.files.text import RecordingError
from tests.kit.walks import walk

WALK = walk([(4, 0)], rest_s=0.5)
T, A = WALK.t, WALK.acceleration
NOON = datetime(2026, 3, 29, 12, 0, 17, tzinfo=UTC)


def text(header="t,ax,ay,az", t=T, a=A):
    return (
        "\n".join([header, *(",".join(map(str, (time, *row))) for time, row in zip(t, a, strict=True))])
        + "\n"
    )


CLEAN = text()


def with_line(number, line):
    lines = CLEAN.splitlines()
    lines[number - 1] = line
    return "\n".join(lines)


def read(folder, content, name="walk.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    with open_recording(folder / name) as recording:
        blocks = [block for block, _ in recording.parts() if block]
    return recording, blocks


SAME = {
    "clean": (CLEAN, None),
    "gzip": (gzip.compress(CLEAN.encode()), None),
    "byte-order mark": (CLEAN.encode("utf-8-sig"), None),
    "UTF-16": (CLEAN.encode("utf-16"), None),
    "UTF-16 without a mark": (CLEAN.encode("utf-16-le"), None),
    "Windows line ends": (CLEAN.replace("\n", "\r\n"), None),
    "old Mac line ends": (CLEAN.replace("\n", "\r"), None),
    "empty rows": (CLEAN.replace("\n", "\n\n,,,\n", 3), None),
    "spaces": (CLEAN.replace(",", " , "), None),
    "quotes": ('"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"') + '"', None),
    "typographic minus": (CLEAN.replace("-", "−"), None),
    "trailing separators": (CLEAN.replace("\n", ",\n"), None),
    "a last line cut short": (CLEAN + "9.9,0.", "incomplete"),
    "tabs": (CLEAN.replace(",", "\t"), "separated by"),
    "decimal commas": (CLEAN.replace(",", ";").replace(".", ","), "decimal commas"),
    "a title": ("Frau Müller, Station 2\n\n".encode("cp1252") + CLEAN.encode(), "header is on line 3"),
    "other names": (text("Time (s),Acc_X [m/s²],Acc_Y [m/s²],Acc_Z [m/s²]").encode("cp1252"), "is ax"),
    "other order": (text("t,z,y,x", a=A[:, ::-1]), "'z' is az"),
    "g": (text(a=A / 9.80665), "in g"),
    "mg": (text(a=A / 9.80665e-3), "in mg"),
    "named units": (text("time_ms,ax_g,ay_g,az_g", T * 1000, A / 9.80665), "in ms"),
    "ms": (text(t=(T * 1000).round().astype(int)), "in ms"),
    "Unix ns": (text(t=(T * 1e9).round().astype(int) + int(NOON.timestamp()) * 10**9), "Unix time"),
    "ISO dates": (text(t=[(NOON + timedelta(seconds=t)).isoformat() for t in T]), "dates"),
}


@pytest.mark.parametrize("chunk_characters", [table.CHUNK_CHARACTERS, 900])
@pytest.mark.parametrize(("content", "note"), SAME.values(), ids=SAME)
def test_the_same_result_and_a_note_of_what_was_assumed(
    tmp_path, monkeypatch, content, note, chunk_characters
):
    monkeypatch.setattr(table, "CHUNK_CHARACTERS", chunk_characters)
    recording, blocks = read(tmp_path, content)
    assert np.concatenate([block.t for block in blocks]) == pytest.approx(T, abs=1e-6)
    assert np.concatenate([block.acceleration for block in blocks]) == pytest.approx(A)
    assert note in "; ".join(recording.notes) if note else not recording.notes
    assert recording.origin == (NOON if note in ("Unix time", "dates") else None)


REFUSED = {
    "empty": ("", "empty"),
    "header only": ("t,ax,ay,az\n", "no rows"),
    "a missing column": (text("t,ax,ay,temp"), "line 1: no column for az"),
    "a doubled column": (text("t,ax,ay,az,az", a=A[:, [0, 1, 2, 2]]), "two columns for az"),
    "half a gyroscope": (text("t,ax,ay,az,gx", a=A[:, [0, 1, 2, 2]]), "no column for gy, gz"),
    "regrouped digits": (with_line(7, "0.1,1.012.598,0,9.8"), "line 7: ax is '1.012.598'.*spreadsheet"),
    "a lost decimal point": (with_line(7, "0.1,0,0,9806"), "line 7: .*beyond any sensor"),
    "a word": (with_line(9, "0.14,0,error,9.8"), "line 9: ay is 'error'"),
    "infinity": (with_line(9, "0.14,0,inf,9.8"), "line 9: ay is 'inf'"),
    "an infinite time": (with_line(9, "inf,0,0,9.8"), "line 9: t is 'inf'"),
    "a short row": (with_line(5, "0.06,1"), "line 5: 2 cells"),
    "commas twice over": (CLEAN.replace(".", ","), "line 2: .*semicolons"),
    "a reset clock": (text(t=np.where(T < 2, T, T - 2)), "line 102: time jumps back"),
    "newest first": (text(t=T[::-1]), "backwards"),
    "an absurd time": (with_line(9, "1e15,0,0,9.8"), "line 9"),
    "an ambiguous date": (text(t=["01/02/2026 08:00:00"] * len(T)), "ambiguous"),
    "no gravity": (text(a=A - [0, 0, 9.80665]), "must include gravity"),
    "an unknown unit": (text("t,ax (ft/s2),ay,az"), "'fts2'"),
    "a workbook": (b"PK\x03\x04...", "Excel"),
    "a cut gzip file": (gzip.compress(CLEAN.encode())[:-40], "cut short"),
    "an endless line": ("x" * 50_000, "longer than"),
}


@pytest.mark.parametrize(("content", "cause"), REFUSED.values(), ids=REFUSED)
def test_a_refusal_names_the_cause(tmp_path, content, cause):
    with pytest.raises(RecordingError, match=f"walk.csv.*{cause}"):
        read(tmp_path, content)


def test_an_empty_cell_is_missing_and_a_slow_sensor_is_held(tmp_path):
    content = "t,ax,ay,az,mx,my,mz\n0,0,0,9.8,1,20,-40\n0.02,,0,9.8,,,\n0.04,0,0,9.7,,,\n"
    _, (block,) = read(tmp_path, content)
    assert block.t.tolist() == [0, 0.04]
    assert block.magnetic.tolist() == [[1, 20, -40]] * 2


def test_the_files_beside_it_are_found(tmp_path):
    (tmp_path / "walk.json").write_text(
        '{"worn": "Waist", "forward": "y", "start": [1, 2], "floor": "a\\\\b"}', "utf-16"
    )
    (tmp_path / "walk.rssi.csv").write_text("t;beacon;rssi\n1,5;007;-70\n0,5;NA;-60\n2;007;127\n")
    recording, _ = read(tmp_path, CLEAN)
    described = recording.description
    assert (described.worn, described.forward, described.start) == ("waist", "+y", (1, 2))
    assert described.floor == tmp_path / "a/b"
    assert [(s.t, s.beacon, s.rssi_dbm) for s in recording.signals] == [(0.5, "NA", -60), (1.5, "007", -70)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{", "not valid JSON"),
        ("[" * 100_000, "nested"),
        ('{"worn": "hat"}', "waist"),
        ('{"height_m": 170}', "metres"),
    ],
    ids=["broken", "nested", "worn", "height"],
)
def test_a_bad_description_is_refused(tmp_path, content, cause):
    (tmp_path / "walk.json").write_text(content)
    with pytest.raises(RecordingError, match=f"walk.json.*{cause}"):
        read(tmp_path, CLEAN)


def test_a_wildcard_gives_each_recording_once():
    paths = [Path(name) for name in ("a.json", "a.rssi.csv.gz", "a.csv.gz", "b.rssi.csv")]
    assert distinct_recordings(paths) == paths[2:]
    with pytest.raises(RecordingError, match="same name"):
        distinct_recordings([Path("x/a.csv"), Path("y/a.csv")])


def across(change, offsets=True):
    """A recording in Berlin's local time whose clocks change after one second."""
    first = datetime.fromisoformat(f"{change}T00:59:59Z")
    local = [(first + timedelta(seconds=t)).astimezone(ZoneInfo("Europe/Berlin")) for t in T]
    return text(t=[(moment if offsets else moment.replace(tzinfo=None)).isoformat() for moment in local])


@pytest.mark.parametrize("change", ["2026-03-29", "2026-10-25"])
def test_times_with_offsets_run_on_through_a_change_of_the_clocks(tmp_path, change):
    _, (block,) = read(tmp_path, across(change))
    assert block.t == pytest.approx(T)


@pytest.mark.parametrize("content", [across("2026-10-25", False), text(t=10799 + T - 3600 * (T >= 1))])
def test_local_times_that_go_back_an_hour_are_refused_with_the_cause(tmp_path, content):
    with pytest.raises(RecordingError, match=r"line 52: .*end of summer time"):
        read(tmp_path, content)


def test_local_times_that_skip_an_hour_leave_a_gap_and_a_note(tmp_path):
    recording, (block,) = read(tmp_path, across("2026-03-29", False))
    assert block.t[-1] == pytest.approx(T[-1] + 3600)
    assert "hour skipped at line 52" in recording.notes[-1]


def test_times_with_and_without_offsets_are_not_mixed(tmp_path):
    with pytest.raises(RecordingError, match=r"line 52: some times have an offset"):
        read(tmp_path, across("2026-03-29").replace("+02:00", ""))


def test_signals_in_local_time_that_go_back_an_hour_are_refused(tmp_path):
    content = "t,beacon,rssi\n2026-10-25T02:59:50,a,-60\n2026-10-25T02:00:10,a,-60\n"
    with pytest.raises(RecordingError, match=r"line 3: .*end of summer time"):
        read(tmp_path, content, "walk.rssi.csv")
