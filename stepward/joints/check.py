"""From the units' files to each joint's angles and range."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from estimators.calibration import Calibration
from estimators.joints.limb import Segment, limb_angles
from estimators.method import Method
from estimators.samples import MAX_SAMPLE_GAP_S, Samples
from estimators.state import Array
from gateway.files.recording import name_of
from gateway.files.text import RecordingError
from gateway.files.times import as_utc
from stepward.measurements import read_samples

MIN_DURATION_S = 1.0
MAX_RATE_HZ = 200.0


@dataclass(frozen=True)
class Link:
    """A segment of the limb, with the files of its units."""

    files: Sequence[Path]
    distances_m: Sequence[float] = ()
    length_m: float | None = None
    calibrations: Sequence[Calibration] = ()  # one a file, or none


@dataclass(frozen=True)
class Joint:
    """One joint's angles over time."""

    name: str
    bend_deg: Array  # NaN where it cannot be told
    sideways_deg: Array

    @property
    def figures_deg(self) -> tuple[float, float, float, float]:
        """The least and the most bend, the range between them, and the sideways range."""
        bend, sideways = pd.Series(self.bend_deg), pd.Series(self.sideways_deg)
        return bend.min(), bend.max(), bend.max() - bend.min(), sideways.max() - sideways.min()


@dataclass(frozen=True)
class Check:
    """The result of a range-of-motion check."""

    t: Array
    joints: list[Joint]  # the first is the first segment against the vertical
    notes: list[str]


def _read(files: Sequence[Path], notes: list[str]) -> list[Samples]:
    """The files' samples on one even time base, over the time that they share."""
    read = []
    for file in files:
        assumed: list[str] = []
        read.append(read_samples(file, assumed))
        notes += [f"{name_of(file)}: assumed that {'; '.join(assumed)}"] if assumed else []
    first_origin = read[0][1]
    units = []
    start, end = -np.inf, np.inf
    for file, (samples, origin) in zip(files, read, strict=True):
        if bool(origin) != bool(first_origin):
            raise RecordingError(file, f"only one of this and {files[0].name} has dates; use one clock")
        shift_s = (as_utc(origin) - as_utc(first_origin)).total_seconds() if origin and first_origin else 0
        units.append(replace(samples, t=samples.t + shift_s))
        start, end = max(start, units[-1].t[0]), min(end, units[-1].t[-1])
        if end - start < MIN_DURATION_S:
            cause = (
                "it is under a second long" if len(units) == 1 else "it shares under a second with the others"
            )
            raise RecordingError(file, f"{cause}; record the units together, on one clock")
        if not np.ptp(samples.acceleration, axis=0).any():
            raise RecordingError(file, "the acceleration never changes, so the sensor is stuck")
    for file, unit in zip(files, units, strict=True):
        gaps = (np.diff(unit.t) > MAX_SAMPLE_GAP_S) & (unit.t[1:] > start) & (unit.t[:-1] < end)
        if gaps.any():
            cause = f"samples are missing after t = {unit.t[gaps.argmax()]:.2f} s"
            raise RecordingError(file, f"{cause}; record the check again, or cut the files there")
    interval_s = max(min(float(np.median(np.diff(unit.t))) for unit in units), 1 / MAX_RATE_HZ)
    t = np.arange(start, end + 1e-9, round(interval_s, 6))

    def resampled(times: Array, values: Array) -> Array:
        return np.column_stack([np.interp(t, times, axis) for axis in values.T])

    return [
        Samples(t, resampled(u.t, u.acceleration), None if u.rotation is None else resampled(u.t, u.rotation))
        for u in units
    ]


def check_joints(links: Sequence[Link], method: Method = "default", *, aligned: bool = False) -> Check:
    """Find the joints' angles. `links` run from the body outwards. Raises RecordingError."""
    notes: list[str] = []
    units = iter(_read([file for link in links for file in link.files], notes))
    segments = []
    for link in links:
        calibrations = link.calibrations or [Calibration()] * len(link.files)
        own = [calibration.apply(next(units)) for calibration in calibrations]
        segments.append(Segment(own, list(link.distances_m), link.length_m))
    limb = limb_angles(segments, method, aligned=aligned)
    names = [name_of(link.files[0]) for link in links]
    if len(set(names)) < len(names):
        names = [f"{name} {number}" for number, name in enumerate(names, 1)]
    notes += [f"{names[i]} {warning}" for i, warning in limb.warnings]
    by_gyroscope = method == "default" and all(s.units[0].rotation is not None for s in segments)
    if not by_gyroscope and not all(segment.spread_out for segment in segments):
        notes.append("These angles come from gravity alone, so they hold for slow movement only")
    titles = [names[0], *(f"{inner} to {outer}" for inner, outer in pairwise(names))]
    joints = [
        Joint(title, np.degrees(angles[:, 1]), np.degrees(angles[:, 0]))
        for title, angles in zip(titles, limb.angles, strict=True)
    ]
    return Check(segments[0].units[0].t, joints, notes)


def write_tables(check: Check, folder: Path) -> None:
    """Write angles.csv and range.csv."""
    columns = {"t": check.t.round(6)}
    for number, joint in enumerate(check.joints):
        columns[f"bend{number}_deg"] = joint.bend_deg.round(2)
        columns[f"sideways{number}_deg"] = joint.sideways_deg.round(2)
    pd.DataFrame(columns).to_csv(folder / "angles.csv", index=False)
    with (folder / "range.csv").open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow(("joint", "name", "least_deg", "most_deg", "range_deg", "sideways_range_deg"))
        for number, joint in enumerate(check.joints):
            rows.writerow((number, joint.name, *(f"{v:z.1f}".replace("nan", "") for v in joint.figures_deg)))
