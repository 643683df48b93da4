"""Fonts, colours and escaped text."""

import threading
from functools import cache
from importlib.resources import files
from itertools import groupby
from xml.sax.saxutils import escape

from reportlab.lib.colors import Color, HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
INK, MUTED, RULE, WASH = (HexColor(code) for code in ("#16202a", "#566270", "#cfd6dd", "#f1f4f6"))
ACCENT, PALE, WARNING = (HexColor(code) for code in ("#0f6e78", "#b9c4cc", "#a8321f"))

# DejaVu has no Chinese, Japanese or Korean. PDF readers bring these fonts themselves.
_KOREAN, _JAPANESE, _CHINESE = "HYGothic-Medium", "HeiseiKakuGo-W5", "STSong-Light"
_FALLBACK_FONTS = (("euc_kr", "가", "힣", _KOREAN), ("shift_jis", "\u3000", "\u9fff", _JAPANESE))

# A registered font is shared, and cutting a subset from it moves its place in its file.
RENDER_LOCK = threading.Lock()


@cache
def load_fonts() -> None:
    """Register the fonts with ReportLab, once."""
    for name in (REGULAR, BOLD):
        pdfmetrics.registerFont(TTFont(name, str(files("matplotlib") / f"mpl-data/fonts/ttf/{name}.ttf")))
    for name in (_KOREAN, _JAPANESE, _CHINESE):
        pdfmetrics.registerFont(UnicodeCIDFont(name))


def _fallback_font(character: str) -> str | None:
    for encoding, first, last, font in _FALLBACK_FONTS:
        if first <= character <= last and character.encode(encoding, "ignore"):
            return font
    return _CHINESE if "\u4e00" <= character <= "\u9fff" else None


def clipped(words: str, length: int) -> str:
    """Shorten to one line of at most `length` characters."""
    words = " ".join(words.split())
    return words if len(words) <= length else words[: length - 1].rstrip() + "…"


def text(
    words: str, size: float = 8.5, *, bold: bool = False, colour: Color = INK, right: bool = False
) -> Paragraph:
    """Make a paragraph of plain text. ReportLab itself would read a name as markup."""
    load_fonts()
    parts = ((font, escape("".join(run))) for font, run in groupby(words, _fallback_font))
    style = ParagraphStyle(
        "text",
        fontName=BOLD if bold else REGULAR,
        fontSize=size,
        leading=size * 1.28,
        textColor=colour,
        alignment=TA_RIGHT if right else TA_LEFT,
    )
    return Paragraph(
        "".join(f'<font name="{font}">{run}</font>' if font else run for font, run in parts), style
    )
