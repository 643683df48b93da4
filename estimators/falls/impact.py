"""What counts as a fall, given the slices around one moment. docs/methods/falls.md has the reasons.

When all is heard, a fall is an impact for which all of these hold:

1. It was violent: the second around it shook the sensor hard, or less hard after a drop, or the peak
   itself was hard. The shaking is a root mean square, so a ±2 g sensor, or one too slow to catch the
   peak, still measures most of it.
2. The trunk tipped over across it, and quickly. Lying down on a bed takes longer.
3. The wearer was then fairly calm, unlike someone who hops or jogs.

A body on top of the wearable can cut its radio, so there is a rule for each part that a gap may hide.
"""

from dataclasses import dataclass
from typing import Any

from estimators.falls.slices import MAGNITUDE, PEAK, PEAK_T, WAIT
from estimators.falls.window import AFTER, Window, angle_deg
from estimators.state import Array

# Values without another origin lie between the acted falls and the other movements of benchmarks/falls.py.
IMPACT_G = 1.6
HARD_IMPACT_G = 2.8
VIOLENCE_G = 0.52
USUAL_DROP_G = 0.7  # the lightest quarter of a second before the impact of an ordinary fall
DROP_WEIGHT = 0.3  # violence added for each g lighter than that
TIPPED_DEG = 50.0  # past halfway from upright to lying
HARD_TIPPED_DEG = 40.0  # enough after a hard impact
CALM_G = 0.45

MIN_GAP_S = 0.11  # an impact fits in a longer wait between two samples
LONG_GAP_S = 1.1  # and a whole fall in one longer than this
# What is left of a fall when its impact is in a gap is a weighted sum. See `_remains_g`.
GAP_VIOLENCE_G = 0.34
USUAL_TIPPED_DEG, MAX_TIPPED_DEG, TIPPED_WEIGHT, UNREST_WEIGHT = 80.0, 100.0, 0.0035, 0.3
LONG_DROP_G = 0.55  # half a second this light is enough by itself

# The onset of a fall is another, from a logistic regression. See `_onset_g`.
ONSET_G = 2.7
ONSET_THEN_LYING_G = 2.0  # enough if the wearer is heard again, and lying
ONSET_SHAKING, ONSET_DROP, ONSET_EARLIER_SHAKING = 1.3, 3.5, 2.5
MIN_SIDEWAYS_G = 0.3  # a sensor that fades to zero has a drop, but none of this

POSTURE_GAP_S = 0.7  # the shortest gap that hides how someone came to lie
UNWALKED_GAP_S = 15.0  # whoever gets up in a gap this short is still by the bed
UPRIGHT_DEG, LYING_DEG, RESTING_G = 40.0, 60.0, 0.15

# Someone who lies still can stir by as little as 2 mg, and a sensor's noise can reach 10. In between, a
# dropped wearable is told by a fall more free than a body's, or by a deep drop and nothing but noise.
DEAD_STILL_G, MAX_NOISE_G, FREE_FALL_G, DEEP_DROP_G, NOISE_MARGIN = 0.002, 0.01, 0.35, 0.5, 1.15

UPRIGHT, DOWN = (-9, -4), (1, 5)
_TOPPLING, _DROP, _SHAKE, _LANDING = (-5, -2), (-4, 1), (-2, 3), (0, 4)
_SOON, _LATER, _STILL, _SETTLED = (3, 8), (7, 12), (3, 12), (5, 12)
_EARLIER, _LAST, _BEFORE_GAP, _ALL = (-9, -1), (-2, 1), (-4, 0), (-9, 12)


@dataclass(frozen=True)
class Fall:
    """A detected fall, with its evidence."""

    t: float  # of the impact
    peak_g: float  # the largest that was seen
    tipped_deg: float | None  # None if the posture afterwards is unknown
    trace: tuple[tuple[float, float], ...]  # seconds from the impact and g: each quarter second's peak
    impact_seen: bool = True  # False if it was lost in a gap: `t` is then a moment beside the gap
    unheard_after: bool = False  # the seconds after the impact never arrived
    dropped: bool = False  # the wearable lay stiller afterwards than a body does
    needs_place: bool = False  # only a change of posture across a gap: a fall unless there is a bed

    def details(self) -> dict[str, Any]:
        """The JSON that is stored with the alarm."""
        return {name: value for name, value in vars(self).items() if name != "t"}


def seen_impact(window: Window, violence_g: float, *, on_trunk: bool) -> Fall | None:
    """A peak at the moment, with at least half a second heard after it."""
    peak_g = window.moment[PEAK]
    if peak_g >= HARD_IMPACT_G:
        fell = _went_down(window, HARD_TIPPED_DEG if on_trunk else TIPPED_DEG)
    else:
        fell = peak_g >= IMPACT_G and _violence_g(window) >= violence_g and _went_down(window, TIPPED_DEG)
    return _fall(window, window[_LANDING]) if fell else None


def lost_impact(window: Window, violence_g: float) -> Fall | None:
    """A short gap after the moment, in the middle of a quick and rough topple."""
    if not MIN_GAP_S < window.gap_after_s <= LONG_GAP_S or not _went_down(window, TIPPED_DEG):
        return None
    rough = _remains_g(window) >= violence_g or window.lightest_half_g(_DROP) < LONG_DROP_G
    return _fall(window, window[_LANDING]) if rough else None


def unheard_landing(window: Window, onset_g: float) -> Fall | None:
    """The onset of a fall, and then a long gap or silence."""
    if window.gap_after_s <= LONG_GAP_S:
        return None
    if window.heard_after >= 2:
        if window.tipped_deg(UPRIGHT, DOWN) <= HARD_TIPPED_DEG:
            return None
        if _went_down(window, TIPPED_DEG):
            onset_g += ONSET_THEN_LYING_G - ONSET_G
    return _fall(window, window[_LAST]) if _onset_g(window) >= onset_g else None


def lying_after_gap(window: Window, upright: Array | None) -> Fall | None:
    """Upright before a gap that ends at the moment, and at rest lying after it."""
    gap_s, before = window.moment[WAIT], window.posture(_BEFORE_GAP)
    if gap_s < POSTURE_GAP_S or len(window[_SETTLED]) < 2 or (upright is None and gap_s > UNWALKED_GAP_S):
        return None
    upright = before if upright is None else upright
    if (
        angle_deg(upright, before) < UPRIGHT_DEG
        and min(angle_deg(upright, window.posture(span)) for span in (DOWN, _SETTLED)) > LYING_DEG
        and window.shaking_g(_SETTLED) < RESTING_G
    ):
        t, peak_g = float(window.moment[PEAK_T]), round(float(window[_ALL][:, PEAK].max()), 2)
        tipped_deg = round(window.tipped_deg(_BEFORE_GAP, _SETTLED))
        return Fall(t, peak_g, tipped_deg, _trace(window, t), impact_seen=False, needs_place=True)
    return None


def _violence_g(window: Window) -> float:
    lightest_g = float(window[_DROP][:, MAGNITUDE].min())
    return window.shaking_g(_SHAKE) + DROP_WEIGHT * (USUAL_DROP_G - lightest_g)


def _went_down(window: Window, tipped_deg: float) -> bool:
    """Tipped over quickly, and was then calm for all that was heard."""
    return (
        window.heard_after >= 2
        and min(window.tipped_deg(UPRIGHT, DOWN), window.tipped_deg(_TOPPLING, DOWN)) > tipped_deg
        and _calmest_g(window) < CALM_G
    )


def _calmest_g(window: Window) -> float:
    return min((window.shaking_g(span) for span in (_SOON, _LATER) if len(window[span]) >= 2), default=0.0)


def _remains_g(window: Window) -> float:
    """Turning over in bed shakes before the gap and after it. A fall goes from quiet to flat and quiet."""
    tipped_deg = min(window.tipped_deg(UPRIGHT, DOWN), MAX_TIPPED_DEG)
    return (
        _violence_g(window)
        + TIPPED_WEIGHT * (tipped_deg - USUAL_TIPPED_DEG)
        - UNREST_WEIGHT * (window.shaking_g(_LAST) + _calmest_g(window))
    )


def _onset_g(window: Window) -> float:
    """A fall lands across the trunk, after a drop, and out of the blue. Jumps and chairs push along it."""
    sideways_g = window.sideways_g(UPRIGHT, _LAST)
    if sideways_g < MIN_SIDEWAYS_G:
        return 0.0
    return (
        min(sideways_g, 3.0)
        + ONSET_SHAKING * window.shaking_g(_LAST)
        + ONSET_DROP * (1 - window.lightest_half_g(_DROP))
        - ONSET_EARLIER_SHAKING * window.shaking_g(_EARLIER)
    )


def _dead_still(window: Window) -> bool:
    if window.heard_after < AFTER or _unheard_after(window):
        return False
    unrest_g, lightest_g = window.unrest_g(_SETTLED), float(window[_DROP][:, MAGNITUDE].min())
    if not DEAD_STILL_G <= unrest_g < MAX_NOISE_G:
        return unrest_g < DEAD_STILL_G
    only_noise = window.unrest_g(_STILL) < NOISE_MARGIN * window.noise_g(_STILL)
    return lightest_g < FREE_FALL_G or (lightest_g < DEEP_DROP_G and only_noise)


def _unheard_after(window: Window) -> bool:
    return len(window[_LATER]) < 2 or bool(window[1, AFTER + 1][:, WAIT].max() > LONG_GAP_S)


def _trace(window: Window, t: float) -> tuple[tuple[float, float], ...]:
    return tuple((s, g) for s, g in (window.slices[:, [PEAK_T, PEAK]] - (t, 0)).round(2).tolist())


def _fall(window: Window, landing: Array) -> Fall:
    landing = landing[landing[:, PEAK_T] <= window.moment[PEAK_T] + 2 * LONG_GAP_S]
    t, peak_g = landing[landing[:, PEAK].argmax(), [PEAK_T, PEAK]].tolist()
    return Fall(
        t,
        round(peak_g, 2),
        round(window.tipped_deg(UPRIGHT, DOWN)) if window.heard_after >= 2 else None,
        _trace(window, t),
        impact_seen=peak_g >= IMPACT_G,
        unheard_after=_unheard_after(window),
        dropped=_dead_still(window),
    )
