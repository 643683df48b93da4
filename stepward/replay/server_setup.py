"""Sets a server up for a recording: its floor and beacons, a wearable, and that wearable's period."""

import hashlib
import json
import secrets
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from estimators.calibration import Calibration
from estimators.floor import MAX_NAME_LENGTH
from estimators.position.radio import Survey
from gateway.files.recording import Recording, open_recording
from gateway.files.survey import read_survey
from stepward.analysis.tracker_setup import calibration_of, load_floor, start_of
from stepward.client import Client, ServerError

# Around the assignment, for the difference between our reading of the server's clock and the gateway's.
MARGIN_S = 3.0
_LOCAL_PREFIX = "02"  # marks an address as locally administered: no real module has it


@dataclass(frozen=True)
class ReplaySource:
    """A recording that was read through once, so that any fault is found before anything is sent."""

    path: Path
    recording: Recording
    first_t: float
    duration_s: float
    plan: Any
    beacons: dict[str, tuple[float, float]]
    survey: Survey
    calibration: Calibration


def read_source(path: Path) -> ReplaySource:
    """Read a recording through, with its floor, survey and calibration."""
    with open_recording(path) as recording:
        times = [signal.t for signal in recording.signals[:1] + recording.signals[-1:]]
        for block, _ in recording.parts():
            times += [float(block.t[0]), float(block.t.max())] if block else []
    plan, floor = load_floor(recording.description.floor) if recording.description.floor else (None, None)
    survey = (
        read_survey(recording.description.survey, recording.notes) if recording.description.survey else {}
    )
    beacons, first_t = floor.beacons() if floor else {}, min(times)
    return ReplaySource(
        path, recording, first_t, max(times) - first_t, plan, beacons, survey, calibration_of(recording)
    )


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest().upper()


def _label(text: str, room: int) -> str:
    return "".join(filter(str.isprintable, text))[: MAX_NAME_LENGTH - room]


def _add(client: Client, path: str, body: dict[str, Any], key: str) -> Any:
    """Add something, or find it by `key` if it is there already."""
    try:
        return client.call("POST", path, body)
    except ServerError as error:
        if error.status == 409 and (
            found := next((i for i in client.items(path) if i[key] == body[key]), None)
        ):
            return found
        raise


def place_floor(client: Client, source: ReplaySource) -> tuple[int | None, dict[str, str]]:
    """The id of the recording's floor, and its beacons' addresses. The same plan is added only once."""
    path = source.recording.description.floor
    if path is None:
        return None, {}
    fingerprint = _digest(source.plan)
    name = f"{_label(path.stem, 10)} ({fingerprint[:4].lower()})"
    floor = next((floor for floor in client.items("/floors") if floor["name"] == name), None)
    floor = floor or client.call("POST", "/floors", {"name": name, "plan": source.plan})
    addresses = {beacon: _LOCAL_PREFIX + _digest([fingerprint, beacon])[:14] for beacon in source.beacons}
    placed = {beacon["address"] for beacon in client.items("/beacons")}
    for beacon, (x, y) in source.beacons.items():
        if addresses[beacon] not in placed:
            body = {"address": addresses[beacon], "name": beacon, "floor_id": floor["id"], "x": x, "y": y}
            _add(client, "/beacons", body, "address")
    if readings := {
        addresses[name]: rows.tolist() for name, rows in source.survey.items() if name in addresses
    }:
        client.call("PUT", f"/floors/{floor['id']}/survey", {"readings": readings})
    return floor["id"], addresses


def assign_temporary_wearable(
    client: Client, source: ReplaySource, resident_id: int, floor_id: int | None, start_s: float
) -> Any:
    """A new wearable that is the resident's for just this recording, beside any that they have."""
    address = _LOCAL_PREFIX + secrets.token_hex(7).upper()
    name = f"Replay of {_label(source.recording.name, 10)}"
    wearable = _add(
        client,
        "/wearables",
        {"address": address, "name": name, "calibration": asdict(source.calibration)},
        "address",
    )
    start = start_of(source.recording)
    since, until = (
        datetime.fromtimestamp(s, UTC).isoformat()
        for s in (start_s - MARGIN_S, start_s + source.duration_s + MARGIN_S)
    )
    assignment = {"resident_id": resident_id, "wearable_id": wearable["id"], "since": since, "until": until}
    assignment |= {"worn": source.recording.description.worn, "forward": source.recording.description.forward}
    if start:
        assignment["start"] = {"floor_id": floor_id, "x": start[0], "y": start[1]}
    _add(client, "/assignments", assignment, "wearable_id")
    return wearable
