"""The page that every report shares, and its headings, figures and tables."""

import io
from collections.abc import Collection, Sequence
from typing import Any
from zoneinfo import ZoneInfo

from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, KeepInFrame, PageTemplate, Spacer, Table

from server.reports import clock
from server.reports.pdf.text import ACCENT, BOLD, MUTED, REGULAR, RENDER_LOCK, RULE, WARNING, WASH, text
from server.store.database import now_ms

MARGIN = 38.0
WIDTH, HEIGHT = A4[0] - 2 * MARGIN, A4[1] - 2 * MARGIN - 14

Cell = str | Flowable


def _padding(left: float, right: float, above_and_below: float) -> list[Any]:
    sides = {"LEFT": left, "RIGHT": right, "TOP": above_and_below, "BOTTOM": above_and_below}
    padding = [(f"{side}PADDING", (0, 0), (-1, -1), points) for side, points in sides.items()]
    return [*padding, ("VALIGN", (0, 0), (-1, -1), "TOP")]


def heading(title: str) -> list[Flowable]:
    """A section's heading, kept on the page of what follows."""
    parts: list[Flowable] = [Spacer(0, 10), text(title, 10, bold=True, colour=ACCENT), Spacer(0, 3)]
    for part in parts:
        part.keepWithNext = True
    return parts


def remark(words: str) -> Flowable:
    """A line of small grey text."""
    return text(words, 7.5, colour=MUTED)


def table(
    header: Sequence[str],
    rows: Sequence[Sequence[Cell]],
    shares: Sequence[float],
    *,
    figures: Collection[int] = (),
    size: float = 8,
) -> Table:
    """A table. `shares` divide the width among the columns; those in `figures` are aligned right."""
    cells: list[list[Flowable]] = [
        [text(c, size, right=i in figures) if isinstance(c, str) else c for i, c in enumerate(row)]
        for row in rows
    ]
    if header:
        cells.insert(0, [text(c, size - 1, colour=MUTED, right=i in figures) for i, c in enumerate(header)])
    style = [*_padding(0, 5, size / 5), ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE)]
    # Not in points: a page that shrinks to fit is laid out wider.
    widths = [f"{100 * share / sum(shares)}%" for share in shares]
    return Table(cells, widths, style=style, repeatRows=int(bool(header)), hAlign="LEFT")


def tiles(figures: Sequence[tuple[str, str, str]]) -> Table:
    """Key figures, four to a row, each with its label, its value and a remark."""
    cells = [
        [remark(label), text(value, 13, bold=True), text(note, 7, colour=MUTED)]
        for label, value, note in figures
    ]
    style = [
        *_padding(8, 4, 6),
        ("BACKGROUND", (0, 0), (-1, -1), WASH),
        ("GRID", (0, 0), (-1, -1), 3, "white"),
    ]
    return Table([cells[i : i + 4] for i in range(0, len(cells), 4)], [WIDTH / 4] * 4, style=style)


def beside(left: Sequence[Flowable], right: Sequence[Flowable]) -> Table:
    """Two columns, side by side."""
    return Table([[list(left), "", list(right)]], ["48.5%", "3%", "48.5%"], style=_padding(0, 0, 0))


def document(
    kind: str,
    title: str,
    period: str,
    zone: str,
    simulated: bool,
    body: list[Flowable],
    *,
    one_page: bool = False,
) -> bytes:
    """Render a whole PDF, with its title and footer. With `one_page` it shrinks to fit."""
    made = clock.local(now_ms(), ZoneInfo(zone))
    footer = (
        f"Stepward is not a certified medical device. A dash means unknown. "
        f"Times are in {zone}. Made {made.day} {made:%b %Y %H:%M}."
    )

    def frame_page(canvas: Canvas, _: object) -> None:
        canvas.setFont(REGULAR, 6.5)
        canvas.setFillColor(MUTED)
        canvas.drawString(MARGIN, MARGIN - 8, footer)
        canvas.drawRightString(MARGIN + WIDTH, MARGIN - 8, f"Page {canvas.getPageNumber()}")
        if simulated:
            canvas.setFont(BOLD, 8)
            canvas.setFillColor(WARNING)
            canvas.drawRightString(MARGIN + WIDTH, A4[1] - MARGIN + 6, "SIMULATED: not of real people")

    story = [
        text(kind, 9, bold=True, colour=ACCENT),
        text(title, 17, bold=True),
        text(period, 9, colour=MUTED),
    ]
    content: list[Flowable] = [*story, Spacer(0, 6), *body]
    output = io.BytesIO()
    frame = Frame(MARGIN, MARGIN + 10, WIDTH, HEIGHT, 0, 0, 0, 0)
    pages = BaseDocTemplate(
        output,
        pagesize=A4,
        pageTemplates=[PageTemplate(frames=[frame], onPage=frame_page)],
        title=f"{kind}: {title}",
        author="Stepward",
        lang="en",
    )
    with RENDER_LOCK:
        pages.build([KeepInFrame(WIDTH, HEIGHT, content, mode="shrink")] if one_page else content)
    return output.getvalue()
