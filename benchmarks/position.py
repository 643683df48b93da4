"""Position on real recordings: walks through a mall, and a radio tag in an office."""

import json
import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from benchmarks.figures import Figure, analysed, columns
from estimators.position import Sighting
from estimators.tracker import Tracker
from gateway.files.recording import open_recording
from stepward.analysis.tracker_setup import load_floor, site_of

Errors = NDArray[np.float64]  # rows of error and radius, in metres
SCAN_S, SCAN_EVERY_S = 0.5, 5.0


def _errors(track: NDArray[np.float64], truth: NDArray[np.float64]) -> Errors:
    """Against the newest row at each true time: what a screen would have shown."""
    truth = truth[truth[:, 0] > 0]
    shown = track[(np.searchsorted(track[:, 0], truth[:, 0] + 1e-6) - 1).clip(0)]
    return np.column_stack((np.hypot(*(shown[:, 1:3] - truth[:, 1:]).T), shown[:, 3]))


def _truth(folder: Path) -> dict[str, NDArray[np.float64]]:
    return {path.stem: columns(path, "t", "x", "y") for path in sorted((folder / "truth").glob("*.csv"))}


def _run(folder: Path, ending: str, **options: Any) -> dict[str, Errors]:
    truth = _truth(folder)
    with analysed([folder / f"{name}{ending}" for name in truth], **options) as out:
        return {
            n: _errors(columns(out / n / "track.csv", "t", "x", "y", "radius_m"), true)
            for n, true in truth.items()
        }


def _without_survey(folder: Path) -> dict[str, Errors]:
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(folder, Path(scratch) / folder.name, copy_function=shutil.copyfile)
        for path in copy.glob("*.json"):
            path.write_text(json.dumps(json.loads(path.read_text()) | {"survey": None}))
        return _run(copy, ".rssi.csv.gz")


def _centroid(folder: Path) -> dict[str, Errors]:
    """The baseline for signals alone: the beacons' places, weighted by their power over the last 3 s."""
    found = {}
    for name, truth in _truth(folder).items():
        beacons = load_floor(folder / json.loads((folder / f"{name}.json").read_text())["floor"])[1].beacons()
        heard = pd.read_csv(folder / f"{name}.rssi.csv.gz").query("rssi < 0")
        places, power = (
            np.array([beacons[beacon] for beacon in heard.beacon]),
            10 ** (heard.rssi.to_numpy() / 10),
        )
        weights = power * (abs(truth[:, :1] - 1.5 - heard.t.to_numpy()) <= 1.5)
        centres = weights @ places / weights.sum(axis=1, keepdims=True)
        found[name] = _errors(np.column_stack((truth[:, 0], centres, np.zeros(len(truth)))), truth)
    return found


def _as_firmware(folder: Path) -> dict[str, Errors]:
    """The tag as a resting wearable would report it: no steps, and the loudest four beacons every 5 s."""
    found = {}
    for name, truth in _truth(folder).items():
        path = folder / f"{name}.rssi.csv.gz"
        with open_recording(path) as recording:
            site = site_of(recording, ("walls", "rssi"))
        heard, tracker, track = pd.read_csv(path).query("rssi < 0"), Tracker.begin(), []
        for t in np.arange(SCAN_S, truth[-1, 0], SCAN_EVERY_S).tolist():
            loudest = heard[heard.t.between(t - SCAN_S, t)].groupby("beacon").rssi.max().nlargest(4)
            events = tracker.reckoned(t, 0, 0, 0, site)
            events += tracker.sightings([Sighting(t, str(b), float(dbm)) for b, dbm in loudest.items()], site)
            track += [(fix.t, fix.place.x, fix.place.y, fix.radius_m) for fix in events.fixes]
        found[name] = _errors(np.array(track), truth)
    return found


def _pool(errors: dict[str, Errors], prefix: str = "") -> Errors:
    return np.vstack([rows for name, rows in errors.items() if name.startswith(prefix)])


def _mean(errors: dict[str, Errors], prefix: str = "") -> float:
    return float(_pool(errors, prefix)[:, 0].mean())


def _inside(name: str, label: str, errors: Errors) -> Figure:
    share = 100 * float((errors[:, 0] <= errors[:, 1]).mean())
    return Figure(name, f"{label}truth inside the radius", "%", share, at_least=85, at_most=95)


def figures(data: Path) -> list[Figure]:
    mall, office = data / "walks-mall", data / "rssi-office"
    fused, published = _run(mall, ".csv.gz"), _run(mall, ".csv.gz", method="published")
    motion, walls = (_run(mall, ".csv.gz", use=use) for use in (["motion"], ["motion", "walls"]))
    p90, published_p90 = (float(np.percentile(_pool(errors)[:, 0], 90)) for errors in (fused, published))
    found = [
        Figure(mall.name, "mean error", "m", _mean(fused), _mean(published), at_most=3.0),
        Figure(mall.name, "90th percentile", "m", p90, published_p90, at_most=6.0),
        Figure(mall.name, "mean error, motion alone", "m", _mean(motion), _mean(published), at_most=4.8),
        Figure(mall.name, "mean error, motion and walls", "m", _mean(walls), _mean(published)),
        *(
            Figure(mall.name, f"mean error, floor {floor}", "m", _mean(fused, floor), _mean(published, floor))
            for floor in sorted({name.split("-")[0] for name in fused})
        ),
        _inside(mall.name, "", _pool(fused)),
    ]
    tracked, centroid = _run(office, ".rssi.csv.gz"), _centroid(office)
    for kind, target in (("moving", 1.6), ("still", 2.0)):
        errors = (_mean(tracked, kind), _mean(centroid, kind))
        found.append(
            Figure(office.name, f"{kind}: mean error", "m", *errors, "weighted centroid", at_most=target)
        )
        found.append(_inside(office.name, f"{kind}: ", _pool(tracked, kind)))
    thinned = _as_firmware(office)
    for kind in ("moving", "still"):
        label = f"{kind}, four beacons every 5 s: "
        found.append(Figure(office.name, f"{label}mean error", "m", _mean(thinned, kind)))
        found.append(_inside(office.name, label, _pool(thinned, kind)))
    unsurveyed = _without_survey(office)
    for kind in ("moving", "still"):
        errors = (_mean(unsurveyed, kind), _mean(centroid, kind))
        found.append(
            Figure(office.name, f"{kind}: mean error without the survey", "m", *errors, "weighted centroid")
        )
    return found
