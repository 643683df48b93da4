"""A guided compass calibration, from the packets that a wearable sends meanwhile.

A magnetometer is tumbled. A heading-only compass is walked along eight known directions, which stand in
for a turntable.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field
from sqlalchemy import Connection

from estimators.calibration import Calibration
from estimators.calibration.compass_turn import fit_to_turntable
from estimators.calibration.errors import CalibrationError
from estimators.calibration.iron import fit_iron
from estimators.state import Array
from gateway.packets import bodies
from server.live.views import View
from server.store import traffic
from server.store.reading import Reading

KEEP_MS = 3_600_000  # its packets stay in the journal longer, unless a million others come meanwhile
RECENT_MS, RECENT_COPIES = 120_000, 60
MAX_COPIES = 15_000
TUMBLE_MS = 180_000
SIDE_COS = 0.8  # of the tilt within which a side counts as up

# Round a square, then out and back along each diagonal: degrees clockwise from its first side.
LEGS_DEG = (0, 90, 180, 270, 45, 225, 135, 315)
LEG_MS = 30_000
LEG_STEPS, SETTING_OFF_STEPS = 5, 1
LEG_SAMPLES_MS = (1500, 4500)  # after the tap, for a wearable that reports no steps
MAX_WOBBLE_DEG = 15.0  # RMS; hips swing by about a third of this

Method = Literal["tumble", "walk"]
PayloadKind = Literal["magnetometer", "compass", "summary", "no_compass", "nothing"]

METHODS: dict[PayloadKind, Method] = {"magnetometer": "tumble", "compass": "walk"}
OBSTACLES: dict[PayloadKind, str] = {
    "summary": "this wearable sends only the position that it has reckoned itself, so its compass must be"
    " calibrated on the wearable",
    "no_compass": "this wearable sends no compass readings, so there is nothing to calibrate",
    "nothing": "no measurements have come from this wearable in the last two minutes; switch it on, and bring"
    " it near a beacon",
}


class CompassFit(View):
    calibration: Calibration
    unit: Literal["°", "µT"] = Field(description="Of the heading's error, or the spread of the field.")
    before: float
    after: float = Field(description="On the readings that were fitted.")
    level_only: bool = Field(description="It holds only while the wearable stays the same way up.")


@dataclass(frozen=True)
class Leg:
    """The progress and the readings of one leg of a walk."""

    state: Literal["to_do", "walking", "done", "unheard", "crooked"]
    share: float = 0.0
    readings_deg: tuple[float, ...] = ()  # the mean of each compass


def _packets(db: Connection, address: str, since_ms: int, until_ms: int, limit: int) -> list[Reading]:
    copies = traffic.sent_by(db, address, since_ms, until_ms, limit)
    first = {(c.packet.boot, c.packet.ticks_ms, c.packet.sequence): c for c in reversed(copies)}
    return list(first.values())[::-1]


def payload_kind(db: Connection, address: str, now_ms: int) -> PayloadKind:
    """Tell what kind of heading data the wearable has sent lately."""
    for copy in reversed(_packets(db, address, now_ms - RECENT_MS, now_ms, RECENT_COPIES)):
        match body := copy.packet.body:
            case bodies.Summary():
                return "summary"
            case bodies.Steps():
                return "compass"
            case bodies.Samples():
                first = body.samples[0]
                return "magnetometer" if first.magnetic else "compass" if first.compass_deg else "no_compass"
    return "nothing"


def tumble_samples(db: Connection, address: str, started_ms: int, until_ms: int) -> tuple[Array, Array]:
    """Return the magnetic field and the acceleration of each sample of a tumble."""
    packets = _packets(db, address, started_ms, min(until_ms, started_ms + TUMBLE_MS), MAX_COPIES)
    rows = [
        (sample.magnetic, sample.acceleration)
        for copy in packets
        if isinstance(body := copy.packet.body, bodies.Samples)
        for sample in body.samples
        if sample.magnetic
    ]
    found = np.array(rows, float).reshape(-1, 2, 3)
    return found[:, 0], found[:, 1]


def sides_up(acceleration: Array) -> int:
    """Count how many of the wearable's six sides have faced up."""
    along = np.hstack((acceleration, -acceleration))
    return int((along > SIDE_COS * np.linalg.norm(acceleration, axis=1, keepdims=True)).any(axis=0).sum())


def fit_tumble(magnetic: Array, acceleration: Array) -> CompassFit:
    """Fit a magnetometer's calibration to a tumble. Raises CalibrationError."""
    if not len(magnetic):
        raise CalibrationError("no samples came from the wearable; bring it nearer to a beacon")
    try:
        fit = fit_iron(magnetic, acceleration)
        found = Calibration(magnetometer=fit.correction)
        return CompassFit(
            calibration=found, unit="µT", before=fit.before_ut, after=fit.after_ut, level_only=fit.level
        )
    except ValueError as error:
        # Packets have one unit, so the advice on a file's header does not apply.
        raise CalibrationError(str(error).partition(", and name the unit")[0]) from error


def measure_leg(db: Connection, address: str, started_ms: int | None, until_ms: int, now_ms: int) -> Leg:
    """Read a leg from the first steps after the tap, and before `until_ms`, when another leg began."""
    if started_ms is None:
        return Leg("to_do")
    until_ms = min(until_ms, started_ms + LEG_MS)
    steps, samples, sampled_ms = dict[int, tuple[float, ...]](), list[tuple[float, ...]](), 0
    for copy in _packets(db, address, started_ms, until_ms, MAX_COPIES):
        after_ms = copy.received_ms - started_ms
        match body := copy.packet.body:
            case bodies.Steps():
                numbered = enumerate(body.steps, body.tally.step_total - len(body.steps) + 1)
                steps |= {number: step.compass_deg for number, step in numbered if step.age_ms <= after_ms}
            case bodies.Samples():
                sampled_ms = max(sampled_ms, after_ms)
                if LEG_SAMPLES_MS[0] <= after_ms <= LEG_SAMPLES_MS[1]:
                    samples += [sample.compass_deg for sample in body.samples if sample.compass_deg]
    readings = samples or [steps[number] for number in sorted(steps)][SETTING_OFF_STEPS:LEG_STEPS]
    share = min(sampled_ms / LEG_SAMPLES_MS[1] if samples else len(steps) / LEG_STEPS, 1)
    if share < 1:
        return Leg("walking", share) if now_ms <= until_ms else Leg("unheard")
    compasses = min(map(len, readings))
    turns = np.exp(1j * np.radians([reading[:compasses] for reading in readings]))
    mean = turns.mean(axis=0)
    if np.sqrt(np.mean(np.angle(turns * mean.conj(), deg=True) ** 2)) > MAX_WOBBLE_DEG:
        return Leg("crooked")
    return Leg("done", 1.0, tuple((np.angle(mean, deg=True) % 360).tolist()))


def fit_walk(legs: Sequence[Leg], first_deg: float) -> CompassFit:
    """Fit a compass to a walk that begins on the magnetic heading `first_deg`. Raises CalibrationError."""
    compasses = min(len(leg.readings_deg) for leg in legs)
    readings = np.array([leg.readings_deg[:compasses] for leg in legs])
    try:
        fit = fit_to_turntable(readings, (first_deg + np.array(LEGS_DEG, float)) % 360)
    except CalibrationError as error:
        cause = str(error).partition(";")[0]
        raise CalibrationError(
            f"{cause}; check that the marks make a true square, away from steel and magnets, that the"
            " wearable sits level and firm, and that each leg was walked the way its arrow points"
        ) from error
    before, after = (float(np.sqrt(np.mean(errors**2))) for errors in (fit.before_deg, fit.after_deg))
    found = Calibration(compass=fit.compass)
    return CompassFit(calibration=found, unit="°", before=before, after=after, level_only=False)
