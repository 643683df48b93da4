"""Bars over time. What was not measured is a shaded column, never a bar of no height."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from typing import Literal

from reportlab.graphics.shapes import Drawing, Line, Rect, String
from reportlab.lib.colors import Color

from server.reports.pdf.page import WIDTH
from server.reports.pdf.text import ACCENT, INK, MUTED, PALE, REGULAR, RULE, WASH, load_fonts

_LEFT, _BELOW, _ABOVE = 30, 12, 5


def _column(x: float, width: float, height: float, colour: Color) -> Rect:
    column = Rect(x, _BELOW, width, height)
    column.setProperties({"fillColor": colour, "strokeColor": None})
    return column


def bars(
    values: Sequence[float | None],
    labels: Mapping[int, str],
    *,
    height: float = 84,
    pale: Collection[int] = (),
    usual: float | None = None,
) -> Drawing:
    """Draw a bar chart. `labels` go under the bars of those indexes, and `usual` is a dashed line."""
    from matplotlib.ticker import MaxNLocator  # too slow to import at every start of the server

    load_fonts()
    drawing, known = Drawing(WIDTH, height), [value for value in values if value is not None]
    whole = all(isinstance(value, int) for value in known)
    ticks = MaxNLocator(3, steps=[1, 2, 5, 10], integer=whole).tick_values(0, max([*known, usual or 0]) or 1)
    tall, step = height - _BELOW - _ABOVE, (WIDTH - _LEFT) / max(len(values), 1)

    def y(value: float) -> float:
        return _BELOW + tall * value / float(ticks[-1])

    def label(x: float, at: float, words: str, anchor: Literal["middle", "end"]) -> None:
        drawing.add(String(x, at, words, fontName=REGULAR, fontSize=6.5, fillColor=MUTED, textAnchor=anchor))

    for index, value in enumerate(values):
        if value is None:
            drawing.add(_column(_LEFT + index * step, step, tall, WASH))
    for tick in ticks:
        drawing.add(Line(_LEFT, y(tick), WIDTH, y(tick), strokeColor=RULE, strokeWidth=0.4))
        label(_LEFT - 4, y(tick) - 2, f"{tick:,g}", "end")
    for index, value in enumerate(values):
        x, colour = _LEFT + index * step, PALE if index in pale else ACCENT
        if value is not None:
            high = max(y(value) - _BELOW, 0.6)
            drawing.add(_column(x + step * 0.14, step * 0.72, high, colour))
        if index in labels:
            label(x + step / 2, 2, labels[index], "middle")
    if usual is not None:
        drawing.add(
            Line(_LEFT, y(usual), WIDTH, y(usual), strokeColor=INK, strokeDashArray=[3, 2], strokeWidth=0.7)
        )
    return drawing


def date_labels(dates: Sequence[dt.date]) -> dict[int, str]:
    """Label about ten of the dates, by index."""
    every = -(-len(dates) // 10)
    return {i: f"{dates[i].day} {dates[i]:%b}" for i in range(every // 2, len(dates) - every // 2, every)}
