"""Made-up runs on a calibration bench, and a limb whose angles are known."""

import numpy as np
from scipy.spatial.transform import Rotation

from estimators.samples import GRAVITY_MS2, Samples

# Song's table of six poses, in counts.
SONG = np.array(
    [
        [2031, 2048, 2894, 2040, 1275, 1617],
        [1999, 1227, 2018, 2853, 2148, 1429],
        [1143, 1925, 2011, 2028, 1965, 2233],
    ],
    float,
).T
FACES = np.vstack((np.eye(3), -np.eye(3)))
FIELD_UT = np.array([0, 20, -44.0])
HARD_IRON_UT = np.array([30, -55, 12.0])
SOFT_IRON = np.array([[1.1, 0.06, 0], [0.06, 0.92, 0], [0, 0, 1]])


def write_table(path, header, *columns):
    """Writes columns as a CSV file."""
    np.savetxt(path, np.column_stack(columns), "%.5f", ",", header=header, comments="")
    return path


def eased(t, times, values):
    """Passes through each row of `values` at its time, at rest there."""
    place = np.interp(t, times, np.arange(len(times)))
    place = place // 1 + (1 - np.cos(np.pi * (place % 1))) / 2
    return np.column_stack([np.interp(place, np.arange(len(times)), v) for v in np.transpose(values)])


def sensed(t, attitude, position=None):
    """A perfect unit that turns by `attitude` and follows `position`, in a world with z up."""
    steps = (attitude[:-2].inv() * attitude[2:]).as_rotvec() / (t[2:] - t[:-2])[:, None]
    motion = 0 if position is None else np.gradient(np.gradient(position, t, axis=0), t, axis=0)
    felt = attitude.inv().apply(motion + np.array([0, 0, GRAVITY_MS2]))
    return Samples(t, felt, np.vstack((steps[0], steps, steps[-1])), attitude.inv().apply(FIELD_UT))


def held(directions, noise_ms2=0.03):
    """Times and readings of four seconds in each pose, with a shaky second between."""
    chance = np.random.default_rng(0)
    readings = GRAVITY_MS2 * np.repeat(directions, 250, axis=0)
    t = np.arange(len(readings)) / 50
    return t, readings + chance.normal(0, 1, readings.shape) * np.where(t % 5 < 4, noise_ms2, 2)[:, None]


def table_run(poses_deg):
    """A perfect unit on a rate table that turns to each pose of pitch, roll and yaw, and holds it."""
    values = np.radians([(0, 0, 0), *np.repeat(poses_deg, 2, axis=0)])
    t = np.arange(400 * (len(values) - 1)) / 100
    angles = eased(t, 4 * np.arange(len(values)), values)
    return sensed(t, Rotation.from_euler("ZXY", angles[:, ::-1])), angles


def iron_run(turns=1.05, tumble_deg=0.0):
    """A magnetometer with hard and soft iron, and the field that it should have read."""
    t = np.arange(3000) / 50
    angles = np.column_stack((6 * turns * t, tumble_deg * np.sin(t), tumble_deg * np.sin(0.37 * t)))
    true = sensed(t, Rotation.from_euler("ZXY", angles, degrees=True))
    noise = np.random.default_rng(0).normal(0, 0.4, (len(t), 3))
    return Samples(
        t, true.acceleration, None, true.magnetic @ SOFT_IRON + HARD_IRON_UT + noise
    ), true.magnetic


def limb(t, angles_deg, distances_m, length_m=0.3, mounts=None, base=None):
    """The units of a hanging limb, segment by segment. Each joint has rows of alpha and beta."""
    attitude, joint, units = (base or Rotation.identity()) * Rotation.from_euler("x", 90, True), 0, []
    chance = np.random.default_rng(0)
    for i, (angles, distances) in enumerate(zip(angles_deg, distances_m, strict=True)):
        attitude = attitude * Rotation.from_euler("ZX", angles, degrees=True)
        along = attitude.apply([0, -1, 0])
        worn = attitude * Rotation.from_rotvec(mounts[i] if mounts else (0, 0, 0), degrees=True)
        perfect = [sensed(t, worn, joint + distance * along) for distance in distances]
        noises = chance.normal(0, 0.01, (len(perfect), 2, len(t), 3))
        units.append(
            [
                Samples(t, u.acceleration + a, u.rotation + g / 2)
                for u, (a, g) in zip(perfect, noises, strict=True)
            ]
        )
        joint = joint + length_m * along
    return units


def bends(t, most_deg, period_s, sideways_deg=0):
    """A second at rest, then from zero to `most_deg` and back, again and again."""
    phase = np.maximum(t - 1, 0) / period_s
    return np.column_stack(
        (sideways_deg * np.sin(0.7 * np.pi * phase) ** 2, most_deg * np.sin(np.pi * phase) ** 2)
    )
