"""Made-up falls, as samples and as packets."""

import numpy as np

from estimators.samples import GRAVITY_MS2, Samples
from gateway.files.motion import Block
from gateway.packets import codec, packing


def topple(rate_hz=50, impact_g=4.0, drop_g=0.3, tipped_deg=90, over_s=0.6, at=6.0):
    """Samples of a fall: stand, tip over while dropping, land at `at`, bounce once, and lie."""
    t = np.arange(0, 14, 1 / rate_hz)
    angle = np.radians(tipped_deg) * np.clip((t - at) / over_s + 1, 0, 1) ** 2
    moments = at + np.array([-0.6, -0.3, -0.08, 0, 0.12, 0.25, 0.4, 0.55])
    size_g = np.interp(t, moments, [1, drop_g, drop_g, impact_g, drop_g, 1, (1 + impact_g) / 2, 1])
    direction = np.column_stack((np.sin(angle), 0 * t, np.cos(angle)))
    noise = np.random.default_rng(0).normal(0, 0.05, direction.shape)
    return Samples(t, GRAVITY_MS2 * size_g[:, None] * direction + noise)


def joined(first, second, gap_s=0.02):
    """One run of samples after another."""
    t = np.concatenate((first.t, second.t - second.t[0] + first.t[-1] + gap_s))
    return Samples(t, np.concatenate((first.acceleration, second.acceleration)))


def unheard(samples, from_t, until_t=np.inf):
    """The samples without those between two times."""
    return samples[(samples.t < from_t) | (samples.t > until_t)]


def packets(samples, boot=1):
    """The samples as a wearable's packets."""
    block = Block(samples.t, samples.acceleration, None, None)
    bodies = packing.samples(block, np.round(samples.t * 1000).astype(int).tolist())
    return [codec.Packet(boot, number, ticks_ms, body) for number, (ticks_ms, body) in enumerate(bodies)]
