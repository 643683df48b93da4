"""The particle filter's arithmetic. A cloud is an array with one column for each particle.

A signal differs from its map by an amount that stays while the wearer stays, and changes as they
move. Each particle carries a Kalman estimate of that amount for the beacons heard lately. So hearing
the same thing again adds no false certainty, and a steady signal is itself evidence of standing still.
"""

import math

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from estimators.compiled import inlined, vectorised
from estimators.position.radio import expected
from estimators.position.raster import FREE, ground_at, walls_between
from estimators.position.simd import (
    NEGLIGIBLE,
    ONE,
    ZERO,
    Row,
    cos_sin,
    decay,
    empty_row,
    first_key,
    normal,
    uniform,
)
from estimators.state import Array, Array32

Cloud = NDArray[np.float32]
Ground = NDArray[np.uint8]
Grid = NDArray[np.float32]

SLOTS = 12  # beacons whose signals are followed at once
# Place, weight, errors of heading (rad), of step length (a factor) and of level (dB), velocity without
# steps; then for each slot the mean and variance of the signal's error, in units of the map's sigma.
X, Y, WEIGHT, BIAS, SCALE, LEVEL, VX, VY, ERRORS = range(9)
ROWS = ERRORS + 2 * SLOTS

# Dead reckoning, from walks through a shopping centre. Each error fades over a distance.
BIAS_RAD, BIAS_M = 0.125, 40.0
SCALE_SIGMA, SCALE_M = 0.06, 50.0
JITTER_M_PER_ROOT_M = 0.25
# The chance that the plan is wrong, rather than the particle. A cloud that has just missed a door must
# still get through, or the few particles that stopped short of the wall would take over.
THROUGH_WALL = 0.1
OFF_LIMITS_PER_M = 0.04

SPEED_MS = (0.15, 1.3)  # without steps: from a wheelchair inched along to a brisk walk
STOPS_PER_S = 0.03
TURNS_PER_S = 0.05
VEER_RAD_PER_ROOT_S = 0.15
SWERVE_S = 10.0  # at a wall, the course changes as much as it otherwise would in this time

ERROR_S = 900.0  # the time over which a signal's error changes at one spot
KEPT_ON_STIRRING = 0.5  # of a signal's error, when the wearer turns over or round
LEVEL_DB_PER_ROOT_S = 0.05
TAILS = float32(6)  # degrees of freedom of Student's t: a passing body makes outliers


@inlined
def _plausibility(frame: Array, ground: Ground, x: float, y: float, dx: float, dy: float) -> float:
    chance = 1.0
    for _ in range(walls_between(frame, ground, x, y, dx, dy)):
        chance *= THROUGH_WALL
    if ground_at(frame, ground, x + dx, y + dy) != FREE:
        chance *= math.exp(math.log(OFF_LIMITS_PER_M) * math.sqrt(dx * dx + dy * dy))
    return chance


@inlined
def _decay_errors(cloud: Cloud, slots: int, keep: Row) -> None:
    for row in range(ERRORS, ERRORS + 2 * slots, 2):
        for i in range(len(keep)):
            kept = cloud[row, i] * keep[i]
            cloud[row, i] = kept if abs(kept) > NEGLIGIBLE else ZERO
            cloud[row + 1, i] = ONE - keep[i] * keep[i] * (ONE - cloud[row + 1, i])


@vectorised
def forget_errors(cloud: Cloud, first: int | np.intp, end: int | np.intp) -> None:
    """Reset the learnt errors of the signals in a range of slots."""
    for slot in range(first, end):
        for i in range(cloud.shape[1]):
            cloud[ERRORS + 2 * slot, i], cloud[ERRORS + 2 * slot + 1, i] = ZERO, ONE


@inlined
def _steer(cloud: Cloud, i: int, key: int, seconds: float, afresh: bool) -> None:
    """Turn one particle's velocity, or with `afresh` draw a new one. Uses three keys."""
    vx, vy = cloud[VX, i], cloud[VY, i]
    if afresh or uniform(key) < TURNS_PER_S * seconds:
        turn = float32(2 * math.pi) * uniform(key + 1)
        if afresh:
            vx, vy = ZERO, float32(SPEED_MS[0] * (SPEED_MS[1] / SPEED_MS[0]) ** uniform(key + 2))
    else:
        turn = float32(VEER_RAD_PER_ROOT_S * math.sqrt(seconds)) * normal(key + 1)
    cos, sin = math.cos(turn), math.sin(turn)
    cloud[VX, i], cloud[VY, i] = vx * cos + vy * sin, vy * cos - vx * sin


@inlined
def _random_walk(values: Row, keys: int, keep: float, sigma: float) -> None:
    kept, new = float32(keep), float32(sigma * math.sqrt(1 - keep * keep))
    for i in range(len(values)):
        values[i] = kept * values[i] + new * normal(keys + i)


@vectorised
def predict_step(
    cloud: Cloud,
    slots: int,
    seed: int,
    dx: float,
    dy: float,
    blind_m: float,
    error_m: float,
    frame: Array,
    ground: Ground,
) -> float:
    """Move by (dx, dy) as reckoned, and by `blind_m` in a direction that was not measured.

    `slots` are those in use. Returns the effective number of particles.
    """
    count, distance = cloud.shape[1], math.hypot(dx, dy)
    _random_walk(cloud[BIAS], first_key(seed, 0), math.exp(-distance / BIAS_M), BIAS_RAD)
    _random_walk(cloud[SCALE], first_key(seed, 1), math.exp(-distance / SCALE_M), SCALE_SIGMA)
    east, north, keep = empty_row(count), empty_row(count), empty_row(count)
    jitter, keys = float32(JITTER_M_PER_ROOT_M * math.sqrt(distance + blind_m)), first_key(seed, 2)
    for i in range(count):
        (cos, sin), scale = cos_sin(cloud[BIAS, i]), ONE + cloud[SCALE, i]
        east[i] = scale * (float32(dx) * cos + float32(dy) * sin) + jitter * normal(keys + 2 * i)
        north[i] = scale * (float32(dy) * cos - float32(dx) * sin) + jitter * normal(keys + 2 * i + 1)
    keys = first_key(seed, 3)
    for i in range(count):
        if blind_m:
            _steer(cloud, i, keys + 3 * i, blind_m, cloud[VX, i] == 0 and cloud[VY, i] == 0)
            seconds = blind_m / math.sqrt(cloud[VX, i] ** 2 + cloud[VY, i] ** 2)
            east[i] += seconds * cloud[VX, i]
            north[i] += seconds * cloud[VY, i]
        else:
            cloud[VX, i] = cloud[VY, i] = 0
        cloud[WEIGHT, i] *= _plausibility(frame, ground, cloud[X, i], cloud[Y, i], east[i], north[i])
    for i in range(count):
        cloud[X, i] += east[i]
        cloud[Y, i] += north[i]
        keep[i] = decay(np.sqrt(east[i] * east[i] + north[i] * north[i]) / float32(error_m))
    _decay_errors(cloud, slots, keep)
    return normalise(cloud)


@inlined
def _move_stepless(
    cloud: Cloud, i: int, key: int, turns: int, dt: float, starts: float, frame: Array, ground: Ground
) -> float:
    """One particle's moves without steps. `starts` is its chance to set off in a turn. Returns how far."""
    turn, distance = 0, 0.0
    while turn < turns:
        turn, key = turn + 1, key + 7
        still, chance = cloud[VX, i] == 0 and cloud[VY, i] == 0, uniform(key)
        if still:  # one draw says after how many more turns it sets off, if it does
            if chance >= starts * (turns - turn + 1):
                break
            turn += int(math.log1p(-chance) / math.log1p(-starts))
            if turn > turns:
                break
        elif chance < STOPS_PER_S * dt:
            cloud[VX, i] = cloud[VY, i] = 0
            continue
        _steer(cloud, i, key + 1, dt, still)
        x, y, dx, dy = cloud[X, i], cloud[Y, i], cloud[VX, i] * float32(dt), cloud[VY, i] * float32(dt)
        reached = ground_at(frame, ground, x + dx, y + dy)
        if reached > ground_at(frame, ground, x, y) or walls_between(frame, ground, x, y, dx, dy):
            _steer(cloud, i, key + 4, SWERVE_S, False)  # nobody drives at a wall: veer off
        else:
            moved = math.sqrt(dx * dx + dy * dy)
            cloud[X, i], cloud[Y, i], distance = x + dx, y + dy, distance + moved
            if reached != FREE:
                cloud[WEIGHT, i] *= OFF_LIMITS_PER_M**moved
    return distance


@vectorised
def predict_stepless(
    cloud: Cloud,
    slots: int,
    seed: int,
    seconds: float,
    starts_per_s: float,
    stirs_per_s: float,
    error_m: float,
    frame: Array,
    ground: Ground,
) -> None:
    """Let time pass, in which the wearer may set off without steps, go on, stop, or stir on the spot."""
    count, keys = cloud.shape[1], first_key(seed, 0)
    keep, stirs = empty_row(count), float32(stirs_per_s * seconds)
    kept = float32(math.exp(-min(seconds / ERROR_S, 10)))
    drift_db = float32(LEVEL_DB_PER_ROOT_S * math.sqrt(min(seconds, ERROR_S)))
    for i in range(count):
        keep[i] = float32(KEPT_ON_STIRRING) if uniform(keys + 2 * i) < stirs else kept
        cloud[LEVEL, i] += drift_db * normal(keys + 2 * i + 1)
    if starts_per_s:
        turns, keys = min(int(seconds) + 1, 20), first_key(seed, 1)
        dt = min(seconds / turns, 3.0)
        starts = starts_per_s * dt
        for i in range(count):
            key = keys + 256 * i
            if cloud[VX, i] != 0 or cloud[VY, i] != 0 or uniform(key + 7) < starts * turns:
                keep[i] *= decay(
                    float32(_move_stepless(cloud, i, key, turns, dt, starts, frame, ground) / error_m)
                )
        normalise(cloud)
    _decay_errors(cloud, slots, keep)


@vectorised
def update_signal(
    cloud: Cloud, slot: int, rssi: float, fading_db2: float, weigh: bool, law: Array, grid: Grid
) -> float:
    """Weigh by the mean of a beacon's readings. Without `weigh`, the cloud was drawn from them already.

    Returns the effective number of particles.
    """
    surprise, sigma = expected(law, grid, cloud[X], cloud[Y])
    row, count = ERRORS + 2 * slot, len(sigma)
    for i in range(count):
        surprise[i] = float32(rssi) - surprise[i] - cloud[LEVEL, i] - sigma[i] * cloud[row, i]
    for i in range(count):
        unknown = sigma[i] * sigma[i] * cloud[row + 1, i]
        variance = unknown + float32(fading_db2)
        tail = ONE + surprise[i] * surprise[i] / (TAILS * variance)
        gain = unknown / variance * min((TAILS + ONE) / (TAILS * tail), ONE)
        cloud[row, i] += gain * surprise[i] / sigma[i]
        cloud[row + 1, i] *= ONE - gain
        surprise[i] = ONE / (tail * tail * tail * np.sqrt(tail * variance))  # its likelihood, for these TAILS
    for i in range(count if weigh else 0):
        cloud[WEIGHT, i] *= surprise[i]
    return normalise(cloud)


@vectorised
def normalise(cloud: Cloud) -> float:
    """Make the weights sum to 1. Returns the effective number of particles."""
    count, total, squares = cloud.shape[1], ZERO, ZERO
    for i in range(count):
        total += cloud[WEIGHT, i]
    factor, even = (ONE / total, ZERO) if total > NEGLIGIBLE**2 else (ZERO, float32(1 / count))
    for i in range(count):
        weight = max(cloud[WEIGHT, i] * factor + even, NEGLIGIBLE)
        cloud[WEIGHT, i] = weight
        squares += weight * weight
    return float(1 / squares)


@vectorised
def resampled_columns(cloud: Cloud, seed: int, count: int) -> NDArray[np.uint32]:
    """The columns that systematic resampling draws from a normalised cloud."""
    drawn = np.empty(count, np.uint32)
    offset, source, reached = uniform(first_key(seed, 0)), 0, np.float64(cloud[WEIGHT, 0])
    for i in range(count):
        while reached < (i + offset) / count and source < cloud.shape[1] - 1:
            source += 1
            reached += cloud[WEIGHT, source]
        drawn[i] = source
    return drawn


@vectorised
def resample(cloud: Cloud, seed: int, count: int) -> Cloud:
    """A new cloud of `count` particles with equal weights."""
    columns, drawn = resampled_columns(cloud, seed, count), np.empty((ROWS, count), np.float32)
    for row in range(ROWS):
        for i in range(count):
            drawn[row, i] = cloud[row, columns[i]]
    for i in range(count):
        drawn[WEIGHT, i] = 1 / count
    return drawn


@vectorised
def scatter(seed: int, centres: Array32, sigma_m: float, moving: float) -> Cloud:
    """A new cloud. `centres` has rows of x, y, level and its sigma; `moving` is the share under way."""
    count, keys = centres.shape[1], first_key(seed, 0)
    cloud = np.empty((ROWS, count), np.float32)
    for i in range(count):
        key = keys + 16 * i
        cloud[X, i] = centres[0, i] + sigma_m * normal(key)
        cloud[Y, i] = centres[1, i] + sigma_m * normal(key + 1)
        cloud[WEIGHT, i], cloud[LEVEL, i] = 1 / count, centres[2, i] + centres[3, i] * normal(key + 2)
        cloud[BIAS, i], cloud[SCALE, i] = BIAS_RAD * normal(key + 3), SCALE_SIGMA * normal(key + 4)
        cloud[VX, i] = cloud[VY, i] = 0
        if uniform(key + 5) < moving:
            _steer(cloud, i, key + 6, 0.0, True)
    forget_errors(cloud, np.intp(0), np.intp(SLOTS))  # literals would compile it a second time
    return cloud
