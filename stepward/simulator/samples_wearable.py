"""The wearable that sends raw samples, and the made-up movements that it measures."""

import math
from collections.abc import Sequence

from estimators.samples import GRAVITY_MS2
from gateway.packets import bodies
from gateway.packets.bodies import Body
from stepward.simulator.people import Footstep
from stepward.simulator.wearables import FALL_PEAK_G, TOPPLING_S, WALKING_EVERY_MS, Wearable


class SamplesWearable(Wearable):
    """An accelerometer and magnetometer at 25 Hz. It reports the beacons that it hears."""

    relayed = False
    INTERVAL_MS = 40
    _FIELD_UT = (20.0, -44.0)  # north and up, as in central Europe
    _JOLT_G, _SWAY_G, _NOISE_G = 0.3, 0.15, 0.004
    _JOLT_MS = 520  # one cycle of it for each step
    _BREATH_G, _BREATH_MS = 0.008, 4000
    _STIR_G, _STIR_MS_PER_COUNT = 0.12, 140
    _LYING_DEG, _LYING_DOWN_MS, _WEIGHTLESS_G, _IMPACT_MS = 85.0, 3000, 0.4, 160

    _sampled_ms: int | None = None
    _sighted_ms = -WALKING_EVERY_MS
    _step_ms = -_JOLT_MS
    _heading_deg = 0.0
    _stir_ms = (0, 0)
    _tipping = (0, 1, 0.0, 0.0)  # from when until when, and from which tilt to which
    _impact_ms = -_LYING_DOWN_MS

    def step(self, footstep: Footstep) -> None:
        self._step_ms, self._heading_deg = self._ticks_ms(footstep.time_s), footstep.heading_deg

    def stir(self, time_s: float, counts: int) -> None:
        if self.worn:
            self._stir_ms = (
                self._ticks_ms(time_s),
                self._ticks_ms(time_s) + counts * self._STIR_MS_PER_COUNT,
            )

    def lie(self, time_s: float, *, down: bool) -> None:
        now_ms, tilt_deg = self._ticks_ms(time_s), self._LYING_DEG * down
        if tilt_deg != self._tipping[3]:
            self._tipping = (now_ms, now_ms + self._LYING_DOWN_MS, self._tilt_deg(now_ms), tilt_deg)
        self._stir_ms = (0, 0)

    def rising_s(self, time_s: float) -> float:
        return max(self._tipping[1] - self._ticks_ms(time_s), 0) / 1000

    def fall(self, time_s: float) -> None:
        self._impact_ms = self._ticks_ms(time_s + TOPPLING_S)
        self._tipping, self._stir_ms = (self._ticks_ms(time_s), self._impact_ms, 0.0, self._LYING_DEG), (0, 0)

    def _tilt_deg(self, at_ms: int) -> float:
        start_ms, end_ms, from_deg, to_deg = self._tipping
        return from_deg + (to_deg - from_deg) * min(max((at_ms - start_ms) / (end_ms - start_ms), 0), 1)

    def _sample(self, at_ms: int, ticks_ms: int) -> bodies.Sample:
        phase = (at_ms - self._step_ms) / self._JOLT_MS
        jolt = math.sin(2 * math.pi * phase) if 0 <= phase < 1 else 0.0
        sideways, ahead, up = self._SWAY_G * jolt / 2, self._SWAY_G * jolt, 1 + self._JOLT_G * jolt
        ahead += self.worn * self._BREATH_G * math.sin(2 * math.pi * at_ms / self._BREATH_MS)
        if self._stir_ms[0] <= at_ms < self._stir_ms[1]:
            sideways += self._STIR_G * math.sin(2 * math.pi * (at_ms - self._stir_ms[0]) / 2500)
        if -1000 * TOPPLING_S <= (after_ms := at_ms - self._impact_ms) < self._IMPACT_MS:
            up = (
                self._WEIGHTLESS_G
                if after_ms < 0
                else FALL_PEAK_G - (FALL_PEAK_G - 1) * after_ms / self._IMPACT_MS
            )

        tilt, heading = (
            math.radians(self._tilt_deg(at_ms)),
            math.radians(self._compass_deg(self._heading_deg)),
        )

        def tipped(x: float, y: float, z: float) -> tuple[float, float, float]:
            return x, y * math.cos(tilt) + z * math.sin(tilt), z * math.cos(tilt) - y * math.sin(tilt)

        noisy = ((g + self._chance.gauss(0, self._NOISE_G)) * GRAVITY_MS2 for g in (sideways, ahead, up))
        north, vertical = self._FIELD_UT
        field = tipped(-north * math.sin(heading), north * math.cos(heading), vertical)
        return bodies.Sample(ticks_ms - at_ms, tipped(*noisy), magnetic=field)

    def _measurements(self, ticks_ms: int, heard: Sequence[tuple[str, int]]) -> list[Body]:
        due: list[Body] = []
        if self._sampled_ms is None or ticks_ms - self._sampled_ms > bodies.Samples.MAX_INTERVAL_MS:
            self._sampled_ms = ticks_ms - self.INTERVAL_MS
        times_ms = range(self._sampled_ms + self.INTERVAL_MS, ticks_ms + 1, self.INTERVAL_MS)
        samples = [self._sample(at_ms, ticks_ms) for at_ms in times_ms]
        if samples:
            self._sampled_ms = times_ms[-1]
            size = bodies.Samples.capacity(samples[0])
            due += [bodies.Samples(tuple(samples[i : i + size])) for i in range(0, len(samples), size)]
        if heard and ticks_ms - self._sighted_ms >= WALKING_EVERY_MS:
            self._sighted_ms = ticks_ms
            due.append(
                bodies.Sightings(
                    tuple(bodies.HeardBeacon(0, *b) for b in heard[: bodies.Sightings.MAX_BEACONS])
                )
            )
        return due
