"""Made-up recordings whose right answers are known."""

import json

import numpy as np

from estimators.samples import GRAVITY_MS2, Samples


def walk(legs, rate_hz=50, steps_per_s=1.8, rest_s=2.0, seed=0):
    """A level sensor, y ahead, that rests, walks each (steps, heading in degrees) of `legs`, and rests."""
    total = sum(steps for steps, _ in legs)
    t = np.arange(round((total / steps_per_s + 2 * rest_s) * rate_hz)) / rate_hz
    phase = np.clip((t - rest_s) * steps_per_s, 0, total)
    leg = np.searchsorted(np.cumsum([steps for steps, _ in legs]), phase, side="right").clip(
        max=len(legs) - 1
    )
    heading = np.radians([degrees for _, degrees in legs])[leg]
    zero = np.zeros_like(t)
    bounce = np.sin(2 * np.pi * phase)
    acceleration = GRAVITY_MS2 * np.column_stack(
        (0.05 * np.sin(np.pi * phase), 0.1 * bounce, 1 + 0.3 * bounce)
    )
    acceleration += np.random.default_rng(seed).normal(0, 0.03, acceleration.shape)
    rotation = np.column_stack((zero, zero, -np.diff(np.unwrap(heading), prepend=heading[0]) * rate_hz))
    magnetic = np.column_stack((-20 * np.sin(heading), 20 * np.cos(heading), zero - 44))
    return Samples(t, acceleration.round(3), rotation.clip(-30, 30).round(3), magnetic.round(3))


def write(path, samples, gyroscope=False):
    """Writes samples as a CSV recording."""
    parts = {"a": samples.acceleration, "g": samples.rotation if gyroscope else None, "m": samples.magnetic}
    parts = {prefix: values for prefix, values in parts.items() if values is not None}
    header = ",".join(["t", *(prefix + axis for prefix in parts for axis in "xyz")])
    np.savetxt(path, np.column_stack((samples.t, *parts.values())), "%.3f", ",", header=header, comments="")
    return path


def feature(kind, geometry, coordinates, **properties):
    """A GeoJSON feature of a floor plan."""
    shape = {"type": geometry, "coordinates": coordinates}
    return {"type": "Feature", "properties": {"kind": kind, **properties}, "geometry": shape}


def room(name, west, south, east, north):
    """A rectangular room."""
    outline = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return feature("room", "Polygon", [outline], name=name)


def plan(*features):
    """A floor plan of these features."""
    return {"type": "FeatureCollection", "features": list(features)}


def write_hall_walk(folder, steps=40):
    """A walk east from (2, 5) in steps of 0.714 m, out of a lobby into a hall, with floor and signals."""
    samples = walk([(steps, 90)])
    beacons = {f"b{x}": (x, y) for x, y in ((2, 2), (10, 8), (18, 2), (26, 8), (34, 2))}
    points = [feature("beacon", "Point", place, id=name) for name, place in beacons.items()]
    floor = plan(room("Lobby", 0, 0, 10, 10), room("Hall", 10, 0, 60, 10), *points)
    (folder / "hall.geojson").write_text(json.dumps(floor))
    (folder / "walk.json").write_text(
        json.dumps({"forward": "+y", "step_scale": 1.13, "start": [2, 5], "floor": "hall.geojson"})
    )
    rows = ["t,beacon,rssi"]
    for t in samples.t[::25]:
        x = 2 + 0.714 * np.clip((t - 2) * 1.8, 0, steps)
        rows += [
            f"{t},{name},{-50 - 21 * np.log10(np.hypot(x - b[0], 5 - b[1])):.0f}"
            for name, b in beacons.items()
        ]
    (folder / "walk.rssi.csv").write_text("\n".join(rows))
    return write(folder / "walk.csv", samples)
