"""A picture of an analysis: the track on its floor, and the activity over time."""

from pathlib import Path

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from estimators.floor import Floor
from estimators.position import Fix
from stepward.analysis.palette import ACCENT, INK, PLAN
from stepward.analysis.timeline import Timeline
from stepward.analysis.timeline_picture import draw_timeline

_TRACK_INCHES, _TIMELINE_INCHES, _HEIGHT_INCHES = 6.0, 8.0, 5.4


def draw(path: Path, title: str, timeline: Timeline, floor: Floor | None) -> None:
    """Write the picture as a PNG file, if there is anything to show."""
    fixes = timeline.fixes
    track = _TRACK_INCHES * bool(fixes)
    width = track + _TIMELINE_INCHES * bool(timeline.rows)
    if not width:
        return
    figure = Figure(figsize=(width, _HEIGHT_INCHES), dpi=100)
    figure.suptitle(title, color=INK, weight="bold", parse_math=False)
    if fixes:
        _draw_track(figure.add_axes((0.85 / width, 0.12, (track - 1.05) / width, 0.74)), fixes, floor)
    if timeline.rows:
        grid = figure.add_gridspec(left=(track + 1.3) / width, right=1 - 0.3 / width, bottom=0.19, top=0.86)
        draw_timeline(grid[0], timeline)
    FigureCanvasAgg(figure).print_png(path, pil_kwargs={"compress_level": 1})  # type: ignore[no-untyped-call]


def _draw_track(axes: Axes, fixes: list[Fix], floor: Floor | None) -> None:
    points = np.array([(fix.place.x, fix.place.y) for fix in fixes])
    if floor:
        shapes = [f.geometry.boundary if f.geometry.area else f.geometry for f in floor.features]
        outlines = [shapely.get_coordinates(part) for part in shapely.get_parts(shapes) if part.length]
        axes.add_collection(LineCollection(outlines, colors=PLAN, linewidths=0.8))
        if beacons := floor.beacons():
            axes.plot(*np.array(list(beacons.values())).T, "^", color=PLAN, markersize=5, label="beacon")
    axes.plot(*points.T, color=ACCENT, linewidth=1.6)
    axes.plot(*points[0], "o", color=ACCENT, label="start")
    axes.plot(*points[-1], "s", color=INK, label="end, with its radius")
    axes.add_patch(Circle(tuple(points[-1]), fixes[-1].radius_m, color=INK, alpha=0.1))
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    reach = np.ptp(points, axis=0).max() * 0.6 + 8
    axes.set(xlim=centre[0] + np.array([-1.3, 1.3]) * reach, ylim=centre[1] + np.array([-1, 1]) * reach)
    axes.set(title="Track", xlabel="east (m)", ylabel="north (m)", aspect="equal")
    axes.legend(loc="upper right", fontsize=8)
