"""A floor plan's picture, made safe to keep and quick to show."""

import io
import struct
import threading
from dataclasses import dataclass

from PIL import Image, ImageOps, UnidentifiedImageError

from server.store.rows import InvalidInputError

MAX_PIXELS = 64_000_000  # an A2 sheet at 400 dpi
MIN_SIDE_PX = 100
KEPT_SIDE_PX = 4096  # any larger, and some phones do not draw it
MEDIA_TYPE = "image/webp"

_FORMATS = ("PNG", "JPEG", "WEBP", "GIF", "BMP", "TIFF")
_SAVE_AS = "export it as PNG or JPEG, or take a screenshot of it"
_OTHER_KINDS = {
    b"%PDF": f"this is a PDF; open it at the page with the plan, and {_SAVE_AS}",
    b"<svg": f"this is an SVG drawing; {_SAVE_AS}",
    b"AC10": f"this is a CAD drawing; {_SAVE_AS}",
    b"ftyphei": f"this is a HEIC photo; {_SAVE_AS}",
}
_TOO_LARGE = f"a picture may have at most {MAX_PIXELS // 10**6} million pixels; save it at a lower resolution"
_one_at_a_time = threading.Lock()  # the largest takes half a gigabyte


class PictureError(InvalidInputError):
    """A picture cannot be used. The message says why, and what to do."""


@dataclass(frozen=True)
class Picture:
    """A picture as WebP, and its size."""

    content: bytes
    width_px: int
    height_px: int


def read_picture(data: bytes) -> Picture:
    """Decode a picture and encode it anew, upright and on white, so that only its pixels are kept."""
    try:
        with Image.open(io.BytesIO(data), formats=_FORMATS) as image:
            _check_size(*image.size)
            with _one_at_a_time:
                return _encoded(image)
    except PictureError:
        raise
    except Image.DecompressionBombError:
        raise PictureError(_TOO_LARGE) from None
    except UnidentifiedImageError:
        raise PictureError(_what_it_is(data)) from None
    except (OSError, SyntaxError, ValueError, EOFError, TypeError, OverflowError, struct.error) as error:
        raise PictureError("this picture is damaged or cut short; save it again") from error


def _what_it_is(data: bytes) -> str:
    if not data:
        return "the file is empty"
    known = (words for mark, words in _OTHER_KINDS.items() if mark in data[:1024])
    return next(known, "this is not a PNG, JPEG, WebP, GIF, BMP or TIFF picture, or it is damaged")


def _check_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise PictureError(f"this one is {width:,} by {height:,}, and {_TOO_LARGE}")
    if min(width, height) < MIN_SIDE_PX:
        raise PictureError(f"this picture is {width} by {height} pixels; each side needs {MIN_SIDE_PX}")


def _encoded(image: Image.Image) -> Picture:
    image.draft(None, (KEPT_SIDE_PX, KEPT_SIDE_PX))
    ImageOps.exif_transpose(image, in_place=True)
    if image.mode.startswith("I"):  # 16-bit grey, which converting would clip to white
        image = image.convert("I").point(lambda value: value / 256)
    mode = "RGBA" if image.has_transparency_data else "L" if image.mode in ("1", "L", "I") else "RGB"
    image = image if image.mode == mode else image.convert(mode)
    image.thumbnail((KEPT_SIDE_PX, KEPT_SIDE_PX))
    sheet, content = Image.new("RGB", image.size, "white"), io.BytesIO()
    sheet.paste(image, mask=image if mode == "RGBA" else None)
    sheet.save(content, "WEBP", quality=88, method=1)
    return Picture(content.getvalue(), *sheet.size)
