"""Orientation by VQF (Laidig and Seel, 2023), through the authors' `vqf` package.

Needs a gyroscope; without a magnetometer the heading is arbitrary.

VQF assumes even sampling. Each gyroscope sample is scaled by its real interval over the nominal
one, which keeps the integrated angle right when sampling is uneven.
"""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import PlainSerializer, PlainValidator, TypeAdapter
from vqf import VQF

from estimators.samples import MAX_SAMPLE_GAP_S, Samples
from estimators.state import Array

_NOMINAL_INTERVAL_RANGE_S = (1 / 400, 1 / 20)
_SAVED = TypeAdapter(tuple[float, dict[str, Array]])


def _pack(vqf: Any, info: Any) -> Any:
    state = {name: np.array(value, dtype=float) for name, value in vqf.state.items()}
    return _SAVED.dump_python((vqf.coeffs["gyrTs"], state), mode="json", context=info.context)


def _unpack(packed: Any, info: Any) -> Any:
    interval_s, state = _SAVED.validate_python(packed, context=info.context)
    vqf = VQF(interval_s)
    vqf.state = {name: value if value.ndim else value.item() for name, value in state.items()}
    return vqf


def _run(vqf: Any, samples: Samples, rotation: Array) -> Array:
    acceleration = np.ascontiguousarray(samples.acceleration)
    if samples.magnetic is None:
        return np.asarray(vqf.updateBatch(rotation, acceleration)["quat6D"])
    magnetic = np.ascontiguousarray(samples.magnetic)
    return np.asarray(vqf.updateBatch(rotation, acceleration, magnetic)["quat9D"])


@dataclass
class VqfFilter:
    """VQF, as a streaming estimator whose state can be saved."""

    kind: Literal["vqf"] = "vqf"
    last_t: float | None = None
    interval_s: float | None = None  # nominal: the first one seen
    vqf: Annotated[
        Any,
        PlainValidator(lambda v, info: v and _unpack(v, info)),
        PlainSerializer(lambda v, info: v and _pack(v, info)),
    ] = None

    def feed(self, samples: Samples) -> Array:
        """One quaternion (w, x, y, z) a row, from the sensor's frame to east-north-up."""
        if samples.rotation is None:
            raise ValueError("attitude needs a gyroscope")
        if self.last_t is None:
            # No interval is known yet, so the first sample gets a filter of its own.
            self.last_t = float(samples.t[0])
            first = _run(VQF(_NOMINAL_INTERVAL_RANGE_S[1]), samples[:1], np.zeros((1, 3)))
            return np.concatenate((first, self.feed(samples[1:]))) if len(samples) > 1 else first
        intervals = samples.t - np.concatenate(([self.last_t], samples.t[:-1]))
        intervals[(intervals < 0) | (intervals > MAX_SAMPLE_GAP_S)] = 0
        self.last_t = float(samples.t[-1])
        if self.interval_s is None:
            self.interval_s = float(np.clip(intervals[0], *_NOMINAL_INTERVAL_RANGE_S))
            self.vqf = VQF(self.interval_s)
        return _run(
            self.vqf, samples, np.ascontiguousarray(samples.rotation * (intervals / self.interval_s)[:, None])
        )
