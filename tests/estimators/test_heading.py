"""Simulated walks whose true direction is known."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from estimators.heading import HeadingEstimator
from estimators.samples import GRAVITY_MS2, Samples
from estimators.steps.gait import Step

RATE_HZ, STEPS_PER_S = 50, 1.8
T = np.arange(60 * RATE_HZ) / RATE_HZ
STEPS = [Step(t, t + 0.3, 0.6) for t in np.arange(1, 59, 1 / STEPS_PER_S).tolist()]
LEVEL = Rotation.identity()


def worn(heading_deg, mounting=LEVEL, disturbance_ut=0.0, iron_ut=(0, 0, 0), gyroscope=True):
    """`mounting` turns the sensor's frame into the wearer's: x right, y ahead, z up."""
    heading = np.radians(heading_deg) + 0 * T
    to_world = Rotation.from_euler("z", -heading[:, None]) * mounting
    phase = 2 * np.pi * STEPS_PER_S * T
    trunk = np.column_stack((0.6 * np.sin(phase / 2), 1.2 * np.cos(phase), GRAVITY_MS2 + 2 * np.sin(phase)))
    field = np.column_stack((disturbance_ut + 0 * T, 25 + 0 * T, -40 + 0 * T))
    turning = np.column_stack((0 * T, 0 * T, -np.diff(heading, prepend=heading[0]) * RATE_HZ))
    rotation = mounting.inv().apply(turning) if gyroscope else None
    return Samples(T, mounting.inv().apply(trunk), rotation, to_world.inv().apply(field) + iron_ut)


def errors_deg(samples, truth_deg, forward="+y", compass_deg=None):
    found = np.array(
        [heading for heading, _ in HeadingEstimator().feed(samples, STEPS, forward, compass_deg)]
    )
    truth = np.interp([step.t for step in STEPS], T, truth_deg + 0 * T)
    return abs((found - truth + 180) % 360 - 180)


@pytest.mark.parametrize("gyroscope", [True, False])
@pytest.mark.parametrize("pitch_roll_deg", [(0, 0), (40, 0), (-25, 30)])
def test_tilt_does_not_turn_the_heading(pitch_roll_deg, gyroscope):
    mounting = Rotation.from_euler("XY", pitch_roll_deg, degrees=True)
    assert errors_deg(worn(70, mounting, gyroscope=gyroscope), 70)[10:].max() < 3


def test_the_gyroscope_carries_the_heading_through_a_disturbance():
    disturbance_ut = 25 * ((T > 30) & (T < 34))
    with_it, without = (
        errors_deg(worn(0, disturbance_ut=disturbance_ut, gyroscope=g), 0).max() for g in (True, False)
    )
    assert with_it < 8 < 40 < without


def test_iron_that_calibration_left_is_learnt_while_turning():
    circling = 12 * T
    with_it, without = (
        errors_deg(worn(circling, iron_ut=(7, 4, 0), gyroscope=g), circling)[-40:].max()
        for g in (True, False)
    )
    assert with_it < 6 < 15 < without


@pytest.mark.parametrize("gyroscope", [True, False])
@pytest.mark.parametrize("forward", ["+y", None], ids=["wrongly described", "not described"])
@pytest.mark.parametrize(("axis", "degrees"), [("z", 90), ("z", 180), ("z", -120), ("x", 90)])
def test_the_walking_direction_is_found_however_it_is_worn(axis, degrees, forward, gyroscope):
    mounting = Rotation.from_euler(axis, degrees, degrees=True)
    assert errors_deg(worn(200, mounting, gyroscope=gyroscope), 200, forward)[25:].max() < 6


@pytest.mark.parametrize("gyroscope", [True, False])
def test_a_heading_only_compass_serves_instead_of_a_magnetometer(gyroscope):
    samples = worn(300, gyroscope=gyroscope)
    samples = Samples(T, samples.acceleration, samples.rotation)
    assert errors_deg(samples, 300, compass_deg=300 + 0 * T)[10:].max() < 3


def test_revising_north_also_turns_the_way_already_walked():
    moves = [
        move for _, move in HeadingEstimator().feed(worn(0, disturbance_ut=15 * (T < 5)), STEPS, "+y", None)
    ]
    headings = np.radians(
        [
            heading
            for heading, _ in HeadingEstimator().feed(worn(0, disturbance_ut=15 * (T < 5)), STEPS, "+y", None)
        ]
    )
    assert abs(sum(moves).imag) < 0.5 * abs(0.6 * np.sin(headings).sum())
    assert math.isclose(sum(moves).real, 0.6 * len(STEPS), rel_tol=0.02)
