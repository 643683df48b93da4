"""The optional NAME.json beside a recording: who wore the sensor how, and where."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args

from gateway.files.table import number
from gateway.files.text import RecordingError, read_json

Worn = Literal["waist", "chest", "ankle", "hand"]
Axis = Literal["+x", "-x", "+y", "-y", "+z", "-z"]
HEIGHT_RANGE_M = (0.5, 2.5)
STEP_SCALE_RANGE = (0.4, 2.5)
MAX_COORDINATE_M = 100_000

Choice = TypeVar("Choice")


@dataclass(frozen=True)
class Description:
    """What NAME.json says. None is not given."""

    worn: Worn | None = None
    height_m: float | None = None
    forward: Axis | None = None
    start: tuple[float, float] | None = None
    floor: Path | None = None
    survey: Path | None = None
    calibration: Path | None = None
    step_scale: float | None = None


def read_description(path: Path, notes: list[str]) -> Description:
    """Read NAME.json. Raises RecordingError."""
    content = read_json(path)
    if not isinstance(content, dict):
        raise RecordingError(path, 'expected an object, such as {"worn": "waist"}')
    fields = {key.strip().lower(): value for key, value in content.items() if value not in (None, "")}
    if unknown := sorted(fields.keys() - Description.__dataclass_fields__.keys()):
        notes.append(f"{path.name} has keys that are not used: {', '.join(unknown)}")

    def choice(key: str, choices: tuple[Choice, ...]) -> Choice | None:
        if key not in fields:
            return None
        given = str(fields[key]).strip().lower().replace("−", "-")
        for option in choices:
            if option in (given, "+" + given):
                return option
        raise RecordingError(path, f"{key} is {fields[key]!r}; use one of {', '.join(map(str, choices))}")

    def amount(key: str, value: Any, low: float, high: float, unit: str = "in metres") -> float:
        found = number(str(value).strip())
        if found is None or math.isnan(found) or not low <= found <= high:
            raise RecordingError(path, f"{key} has {value!r}; it must be {unit}, from {low:g} to {high:g}")
        return found

    def file(key: str) -> Path | None:
        if key not in fields:
            return None
        if not isinstance(fields[key], str) or not fields[key].isprintable():
            raise RecordingError(path, f"{key} must be the path of a file, relative to this one")
        return path.parent / str(fields[key]).strip().replace("\\", "/")

    start = None
    if "start" in fields:
        if not isinstance(fields["start"], list) or len(fields["start"]) != 2:
            raise RecordingError(path, "start must be [x, y]")
        x, y = (amount("start", value, -MAX_COORDINATE_M, MAX_COORDINATE_M) for value in fields["start"])
        start = (x, y)
    height_m = amount("height_m", fields["height_m"], *HEIGHT_RANGE_M) if "height_m" in fields else None
    worn, forward = choice("worn", get_args(Worn)), choice("forward", get_args(Axis))
    scale = (
        amount("step_scale", fields["step_scale"], *STEP_SCALE_RANGE, "a factor")
        if "step_scale" in fields
        else None
    )
    return Description(
        worn, height_m, forward, start, file("floor"), file("survey"), file("calibration"), scale
    )
