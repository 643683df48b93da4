"""The part of the picture that shows activity over time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.gridspec import SubplotSpec
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from estimators.samples import MAX_SAMPLE_GAP_S
from estimators.state import Array
from server.store.minute_row import MeasuredMinute
from stepward.analysis.palette import ACCENT, ALERT, INK, STATES
from stepward.analysis.timeline import MAX_TRACE_S, Timeline

MAX_BARS = 300
BAR_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 360, 1440)

_UNITS = {
    "stepward": "counts/min",
    "published": "counts/min\nas published",
    "actigraph_axis1": "ActiGraph axis 1\ncounts/min",
}


@dataclass(frozen=True)
class _Clock:
    """Where on the horizontal axis a time lies."""

    zero: float
    unit_s: float
    label: str

    def __call__(self, t: ArrayLike) -> Array:
        places: Array = self.zero + np.asarray(t, float) / self.unit_s
        return places


def _clock_of(timeline: Timeline) -> _Clock:
    duration_s = timeline.end_t - timeline.start_t
    if duration_s <= MAX_TRACE_S:
        return _Clock(0, 1, "seconds")
    if timeline.origin:
        zero = dates.date2num(timeline.origin.replace(tzinfo=None))  # type: ignore[no-untyped-call]
        return _Clock(float(zero), 86400, timeline.origin.tzname() or "")
    return _Clock(0, 60, "minutes") if duration_s <= 4 * 3600 else _Clock(0, 3600, "hours")


def draw_timeline(place: SubplotSpec, timeline: Timeline) -> None:
    """Draw activity, steps, falls, intensity and posture on one time axis."""
    rows, clock = timeline.rows, _clock_of(timeline)
    has_steps = any(row.steps is not None for row in rows)
    one_bar = bool(timeline.trace) and len(rows) == 1  # which would say nothing
    heights = [3, 2, 0.9] if (timeline.trace or has_steps) and not one_bar else [5, 0.9]
    grid = place.subgridspec(len(heights), 1, height_ratios=heights, hspace=0.14)
    *panels, strip = np.ravel(np.array(grid.subplots(sharex=True)))
    if not one_bar:
        unit = next((_UNITS[row.scale] for row in rows if row.scale), "counts/min")
        _draw_rate(
            panels[-1 if timeline.trace else 0], rows, [row.counts for row in rows], clock, unit, least=100
        )
    if timeline.trace:
        _draw_trace(panels[0], timeline)
    elif has_steps:
        _draw_rate(panels[1], rows, [row.steps for row in rows], clock, "steps/min", least=10)
    if timeline.falls:
        across = panels[0].get_xaxis_transform()
        panels[0].vlines(clock(timeline.falls), 0, 1, ALERT, "dashed", "fall", transform=across)
    shown = _draw_states(strip, rows, clock)
    keys = [*panels[0].get_legend_handles_labels()[0], *(Patch(color=STATES[s], label=s) for s in shown)]
    strip.legend(
        handles=keys, loc="upper center", bbox_to_anchor=(0.5, -1.15), ncols=6, fontsize=8, frameon=False
    )
    steps = sum(row.steps or 0 for row in rows if row.worn)
    panels[0].set_title(f"Activity: {steps:,} step{'s' * (steps != 1)}" if has_steps else "Activity", y=1)
    strip.set(xlim=clock([timeline.start_t, max(timeline.end_t, timeline.start_t + 1)]), xlabel=clock.label)
    if clock.zero:
        locator = dates.AutoDateLocator(minticks=4, maxticks=9)  # type: ignore[no-untyped-call]
        strip.xaxis.set_major_locator(locator)
        strip.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def _draw_trace(axes: Axes, timeline: Timeline) -> None:
    trace = np.concatenate(timeline.trace)
    gaps = np.flatnonzero(np.diff(trace[:, 0]) > MAX_SAMPLE_GAP_S) + 1
    axes.plot(*np.insert(trace, gaps, np.nan, axis=0).T, color=ACCENT, linewidth=0.7)
    if timeline.steps:
        low = np.full(len(timeline.steps), 0.04)
        axes.plot(timeline.steps, low, "|", color=INK, label="step", transform=axes.get_xaxis_transform())
    axes.set(ylabel="acceleration (g)", ylim=(0, max(trace[:, 1].max() * 1.05, 2)))


def _draw_rate(
    axes: Axes,
    rows: Sequence[MeasuredMinute],
    totals: Sequence[float | None],
    clock: _Clock,
    unit: str,
    least: float,
) -> None:
    """Bars of the mean rate over worn time."""
    first, span = rows[0].number, rows[-1].number - rows[0].number + 1
    width = next((minutes for minutes in BAR_MINUTES if span <= minutes * MAX_BARS), BAR_MINUTES[-1])
    bars = [(row.number - first) // width for row in rows]
    summed = np.bincount(bars, [(total or 0) * row.worn for row, total in zip(rows, totals, strict=True)])
    worn_s = np.bincount(bars, [row.covered_s * row.worn for row in rows])
    rates = 60 * summed / np.maximum(worn_s, 1)
    axes.stairs(rates, clock(60.0 * (first + width * np.arange(len(rates) + 1))), fill=True, color=ACCENT)
    axes.set(ylabel=unit + f"\n({width} min means)" * (width > 1), ylim=(0, max(rates.max(), least) * 1.1))


def _draw_states(axes: Axes, rows: Sequence[MeasuredMinute], clock: _Clock) -> list[str]:
    """A band each for intensity and posture. Returns the states that they show."""
    first, names = rows[0].number, list(STATES)
    bands = np.full((2, rows[-1].number - first + 1), names.index("missing"))
    for row in rows:
        states = (row.effort.intensity if row.effort else "unknown", row.posture or "unknown")
        bands[:, row.number - first] = [names.index(state if row.worn else "not worn") for state in states]
    colours = np.array([to_rgba(colour) for colour in STATES.values()])
    left, right = clock([60.0 * first, 60.0 * (rows[-1].number + 1)])
    axes.imshow(colours[bands], aspect="auto", interpolation="nearest", extent=(left, right, 2, 0))
    axes.axhline(1, color="white", linewidth=2)
    axes.set_yticks([0.5, 1.5], ["intensity", "posture"], fontsize=9)
    axes.tick_params(left=False)
    axes.spines[["top", "right", "left"]].set_visible(False)
    return [names[state] for state in np.unique(bands)]
