"""Acted falls caught and false alarms raised, against the plain rule of a 2 g peak and a 45° tilt."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from benchmarks.figures import Figure
from benchmarks.steps import accelerations
from estimators.falls import Fall, FallDetector
from estimators.samples import GRAVITY_MS2, Samples

BASELINE = "2 g and 45°"
# What cross-validation chooses from, and the cost of a false alarm against that of a miss. Under loss the
# targets allow three misses for one false alarm.
THRESHOLDS = {
    "violence_g": (np.arange(0.40, 0.71, 0.02), 1),
    "gap_violence_g": (np.arange(0.26, 0.43, 0.02), 3),
    "onset_g": (np.arange(2.0, 3.3, 0.2), 1),
}
LOSS, PACKET_S, SEEDS = 0.15, 0.2, 8
WALKING_SETS = ("steps-phone", "steps-slow", "walks-mall")


def _plain_rule(trial: Samples) -> bool:
    """Whether the mean acceleration turned by 45° from 2 s before some 2 g peak to 2 s after it."""
    t, acceleration = trial.t, trial.acceleration
    for peak_t in t[np.linalg.norm(acceleration, axis=1) >= 2 * GRAVITY_MS2]:
        before, after = (acceleration[np.abs(t - peak_t - shift_s) <= 1].sum(axis=0) for shift_s in (-2, 2))
        if before @ after < np.linalg.norm(before) * np.linalg.norm(after) * np.cos(np.pi / 4):
            return True
    return False


def _raised(trials: Sequence[Samples], **thresholds: Any) -> NDArray[np.bool_]:
    """As `stepward analyse` has it."""

    def falls(trial: Samples) -> list[Fall]:
        detector = FallDetector(**thresholds)
        return detector.feed(trial) + detector.finish()

    return np.array([any(not fall.needs_place for fall in falls(trial)) for trial in trials])


def _held_out(trials: Sequence[Samples], labels: pd.DataFrame, threshold: str) -> NDArray[np.bool_]:
    """Each person's alarms, with the middle one of the thresholds that are best for everyone else."""
    fell, people = labels["fall"].to_numpy(bool), labels["person"].to_numpy()
    values, false_cost = THRESHOLDS[threshold]
    raised = np.array([_raised(trials, **{threshold: float(value)}) for value in values])
    result = np.zeros_like(fell)
    for person in set(people):
        others = people != person
        missed, false = (~raised[:, others & fell]).mean(axis=1), raised[:, others & ~fell].mean(axis=1)
        errors = missed + false_cost * false
        (best,) = np.nonzero(errors == errors.min())
        result[~others] = raised[best[len(best) // 2], ~others]
    return result


def _lossy(trial: Samples, seed: Sequence[int]) -> Samples:
    packet = ((trial.t - trial.t[0]) / PACKET_S).astype(int)
    return trial[(np.random.default_rng(seed).random(packet.max() + 1) >= LOSS)[packet]]


def _unheard(trial: Samples, after_s: float, for_s: float) -> Samples:
    """From so long after its largest peak, which for another movement is the worst moment."""
    since_s = trial.t - trial.t[np.linalg.norm(trial.acceleration, axis=1).argmax()] - after_s
    return trial[(since_s <= 0) | (since_s > for_s)]


def _older(folder: Path) -> list[Figure]:
    labels = pd.read_csv(folder / "truth/labels.csv")
    trials = [accelerations(next(folder.glob(f"{name}.csv*"))) for name in labels["name"]]
    lossy = [_lossy(trial, (seed, number)) for seed in range(SEEDS) for number, trial in enumerate(trials)]
    cases: list[tuple[str, list[Samples], str | None, float | None, float | None]] = [
        ("", trials, None, 98.3, 1.0),
        (", 15 % lost", lossy, None, 97.0, 1.0),
        (", 15 % lost, threshold chosen on other people", lossy, "gap_violence_g", None, None),
    ]
    for when, after_s, least_caught in (
        ("just after", 0, 90.0),
        ("1 s after", 1, 90.0),
        ("just before", -0.001, None),
    ):
        for how_long, for_s in (("8 s unheard", 8.0), ("never heard again", np.inf)):
            cut = [_unheard(trial, after_s, for_s) for trial in trials]
            cases.append((f", {how_long} from {when} the peak", cut, None, least_caught, None))
            if not after_s:
                cases.append(
                    (f"{cases[-1][0]}, threshold chosen on other people", cut, "onset_g", None, None)
                )
    found = []
    for condition, inputs, threshold, least_caught, most_false in cases:
        repeated = pd.concat([labels] * (len(inputs) // len(labels)))
        fell = repeated["fall"].to_numpy(bool)
        raised = _held_out(inputs, repeated, threshold) if threshold else _raised(inputs)
        plain = np.array([_plain_rule(trial) for trial in inputs])
        for name, rows, at_most, at_least in (
            ("caught", fell, None, least_caught),
            ("false alarms", ~fell, most_false, None),
        ):
            default, baseline = (float(100 * alarms[rows].mean()) for alarms in (raised, plain))
            title = name + condition
            found.append(Figure(folder.name, title, "%", default, baseline, BASELINE, at_most, at_least))
    return found


def figures(data: Path) -> list[Figure]:
    labels = pd.read_csv(data / "falls/truth/labels.csv")
    fell = labels["fall"].to_numpy(bool)
    trials = [accelerations(next((data / "falls").glob(f"{name}.csv*"))) for name in labels["name"]]
    clipped = [Samples(s.t, s.acceleration.clip(-2 * GRAVITY_MS2, 2 * GRAVITY_MS2)) for s in trials]
    found = []
    for condition, inputs, raised, least_caught, most_false in (
        ("", trials, _raised(trials), 98.0, 1.0),
        (", ±2 g", clipped, _raised(clipped), 97.0, 1.5),
        (", threshold chosen on other people", trials, _held_out(trials, labels, "violence_g"), None, None),
    ):
        plain = np.array([_plain_rule(trial) for trial in inputs])
        for worn in ("waist", "chest"):
            here = labels["name"].str.startswith(worn).to_numpy()
            for name, rows, at_most, at_least in (
                ("caught", here & fell, None, least_caught),
                ("false alarms", here & ~fell, most_false, None),
            ):
                default, baseline = (float(100 * alarms[rows].mean()) for alarms in (raised, plain))
                title = f"{name}, {worn}{condition}"
                found.append(Figure("falls", title, "%", default, baseline, BASELINE, at_most, at_least))
    found += _older(data / "falls-older")
    for name in WALKING_SETS:
        walks = [accelerations(f) for f in sorted((data / name).glob("*.csv*")) if ".rssi." not in f.name]
        default, baseline = int(_raised(walks).sum()), sum(map(_plain_rule, walks))
        found.append(Figure(name, "false falls", "recordings", default, baseline, BASELINE, at_most=0))
    return found
