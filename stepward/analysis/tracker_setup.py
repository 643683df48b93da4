"""From the description of a recording to the site and wearer that the estimators are given."""

from collections.abc import Collection
from functools import lru_cache
from pathlib import Path
from typing import Any

from estimators.calibration import Calibration
from estimators.floor import Floor, FloorError, read_floor
from estimators.method import Method
from estimators.position import Place, Site
from estimators.steps.gait import Gait
from estimators.tracker import Profile, Tracker
from gateway.files.recording import Recording
from gateway.files.survey import read_survey
from gateway.files.text import RecordingError, read_json
from stepward.calibrate.storage import read_calibration

FLOOR = 1  # a recording has one at most


def load_floor(path: Path) -> tuple[Any, Floor]:
    """The GeoJSON in a file, and the floor that it describes."""
    geojson = read_json(path)
    try:
        return geojson, read_floor(geojson)
    except FloorError as error:
        raise RecordingError(path, str(error)) from error


def _version(path: Path | None) -> tuple[int, int] | None:
    return (path.stat().st_mtime_ns, path.stat().st_size) if path and path.is_file() else None


@lru_cache(maxsize=4)  # making a floor's signal maps takes longer than analysing a walk on it
def _site(
    floor_path: Path, survey_path: Path | None, walls: bool, _versions: object
) -> tuple[Site, list[str]]:
    _, floor = load_floor(floor_path)
    notes: list[str] = []
    beacons = {name: Place(FLOOR, x, y) for name, (x, y) in floor.beacons().items()}
    survey = read_survey(survey_path, notes) if survey_path else {}
    return Site({FLOOR: floor}, beacons, {FLOOR: survey}, walls), notes


def site_of(recording: Recording, use: Collection[str]) -> Site:
    """The recording's floor, beacons and survey."""
    floor, survey = recording.description.floor, recording.description.survey if "rssi" in use else None
    if not floor:
        return Site()
    site, notes = _site(
        floor.absolute(), survey and survey.absolute(), "walls" in use, (_version(floor), _version(survey))
    )
    recording.notes += notes
    heard = {signal.beacon for signal in recording.signals} if "rssi" in use else set()
    if unknown := sorted((heard | site.surveys[FLOOR].keys()) - site.beacons.keys()):
        names = ", ".join(map(repr, unknown[:3])) + (f" and {len(unknown) - 3} more" if unknown[3:] else "")
        advice = "" if all(map(str.isascii, unknown)) else " (if that looks garbled, save the file as UTF-8)"
        recording.notes.append(f"beacons that are not on the floor are to be left out: {names}{advice}")
    return site


def start_of(recording: Recording) -> tuple[float, float] | None:
    """Where the track begins, if that is known."""
    return recording.description.start if recording.has_motion else None


def calibration_of(recording: Recording) -> Calibration:
    """The calibration that the description names, or an empty one."""
    path = recording.description.calibration
    return read_calibration(path) if path else Calibration()


def tracker_for(recording: Recording, site: Site, method: Method, use: Collection[str]) -> Tracker:
    """A new tracker for the recording's wearer."""
    described, start = recording.description, start_of(recording)
    gait = Gait(described.worn, described.height_m, described.step_scale or 1.0)
    locatable = bool(start or recording.signals or recording.has_magnetometer)
    profile = Profile(gait, described.forward, calibration_of(recording), "motion" in use and locatable)
    tracker = Tracker.begin(method, profile, Place(FLOOR if site.floors else None, *start) if start else None)
    # No published method places anyone by signals, so where they are all there is, the default does.
    tracker.locator.fusing |= not (recording.has_motion and profile.reckons)
    tracker.locator.known_start = True  # without a start, a recording's track begins at (0, 0)
    return tracker
