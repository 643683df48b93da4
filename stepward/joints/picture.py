"""A plot of each joint's angle, with its extremes marked."""

from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from stepward.analysis.palette import ACCENT, INK, PLAN
from stepward.joints.check import Check


def draw(check: Check, path: Path) -> None:
    """Write the plot as a PNG file."""
    figure = Figure(figsize=(9, 0.8 + 2.2 * len(check.joints)), dpi=100, layout="constrained")
    panels = figure.subplots(len(check.joints), sharex=True, squeeze=False)[:, 0]
    for number, (axes, joint) in enumerate(zip(panels, check.joints, strict=True)):
        axes.plot(check.t, joint.bend_deg, color=ACCENT, linewidth=1.4, label="bend", zorder=3)
        axes.plot(check.t, joint.sideways_deg, color=PLAN, linewidth=1, label="sideways")
        title = joint.name if number else f"{joint.name}, against the vertical"
        if not np.isnan(joint.bend_deg).all():
            least, most, span, _ = joint.figures_deg
            title += f": range {span:.0f}°"
            for value in (least, most):
                axes.axhline(value, color=ACCENT, linewidth=0.6, linestyle=":")
                axes.text(1.005, value, f"{value:z.0f}°", transform=axes.get_yaxis_transform(), va="center")
        axes.set_title(title, loc="left", color=INK, weight="bold", fontsize=11, parse_math=False)
        axes.set_ylabel("degrees")
        axes.margins(x=0, y=0.1)
        axes.spines[["top", "right"]].set_visible(False)
    panels[-1].set_xlabel("time (s)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower right", ncols=2, frameon=False)
    FigureCanvasAgg(figure).print_png(path)  # type: ignore[no-untyped-call]
