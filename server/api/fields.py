"""The kinds of value that clients send, with their limits."""

import datetime as dt
import re
import unicodedata
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Path, Query, Request
from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
)

from estimators.floor import MAX_COORDINATE_M, MAX_NAME_LENGTH, is_one_line
from server.live.views import EPOCH
from server.setup.drawing import plain_address
from server.store.database import now_ms

MAX_ID = 2**31 - 1
MAX_NOTE_LENGTH = 2000
YEARS = (2000, 2199)
DEFAULT_PERIOD_MS = 86_400_000


# The default of a field in a change: it may be left out, but may not be null.
KEEP: Any = Field(default_factory=lambda: None)


class Input(BaseModel):
    """Base of request bodies. A misspelt field is refused rather than ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    def given(self) -> dict[str, Any]:
        """Return only the fields that the client sent."""
        return self.model_dump(exclude_unset=True)


def _plain_text(text: str) -> str:
    if not is_one_line(text):
        raise ValueError("it must be one line of text, without control characters")
    return unicodedata.normalize("NFC", text)


def _plain_lines(text: str) -> str:
    lines = text.replace("\t", " ").splitlines()
    if not all(map(is_one_line, lines)):
        raise ValueError("it must be text without control characters")
    return unicodedata.normalize("NFC", "\n".join(lines))


def _address(text: str) -> str:
    if not (digits := plain_address(text)):
        raise ValueError("a 64-bit address is 16 hex digits, such as 0013A20041B2C3D4")
    return digits


def _check_year(moment: dt.date) -> dt.date:
    if not YEARS[0] <= moment.year <= YEARS[1]:
        raise ValueError(f"the year must be from {YEARS[0]} to {YEARS[1]}")
    return moment


def _restore_plus(value: Any) -> Any:
    # An offset's "+" that was not escaped in a URL arrives as a space.
    space = r"(?<=:\d\d) (?=\d\d:?\d\d$)|(?<=\d{3}) (?=\d\d:?\d\d$)"
    return re.sub(space, "+", value) if isinstance(value, str) else value


Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_NAME_LENGTH),
    AfterValidator(_plain_text),
]
Note = Annotated[
    str, StringConstraints(strip_whitespace=True, max_length=MAX_NOTE_LENGTH), AfterValidator(_plain_lines)
]
Address = Annotated[str, Field(max_length=40, examples=["0013A20041B2C3D4"]), AfterValidator(_address)]
Metres = Annotated[float, Field(ge=-MAX_COORDINATE_M, le=MAX_COORDINATE_M)]
Moment = Annotated[AwareDatetime, BeforeValidator(_restore_plus), AfterValidator(_check_year)]
Day = Annotated[dt.date, AfterValidator(_check_year)]
Id = Annotated[int, Field(ge=1, le=MAX_ID)]
PathId = Annotated[int, Path(ge=0, le=MAX_ID)]


def to_ms(moment: dt.datetime) -> int:
    """Convert to UTC milliseconds."""
    return (moment - EPOCH) // dt.timedelta(milliseconds=1)


class NewPeriod(Input):
    """Base of a body that begins a period, such as an absence."""

    since: Moment | None = Field(None, description="Now by default.")
    until: Moment | None = None

    def period_ms(self) -> tuple[int, int | None]:
        since_ms = to_ms(self.since) if self.since else now_ms()
        until_ms = to_ms(self.until) if self.until else None
        if until_ms is not None and until_ms <= since_ms:
            raise HTTPException(422, "`until` must be later than `since`")
        return since_ms, until_ms


@dataclass(frozen=True)
class Span:
    """The period of a query, in UTC milliseconds."""

    start_ms: int
    end_ms: int


async def _span(
    start: Annotated[
        Moment | None, Query(alias="from", description="Included. A day before `to` by default.")
    ] = None,
    end: Annotated[Moment | None, Query(alias="to", description="Excluded. Now by default.")] = None,
) -> Span:
    end_ms = to_ms(end) if end else now_ms() + 1
    start_ms = to_ms(start) if start else end_ms - DEFAULT_PERIOD_MS
    if start_ms > end_ms:
        raise HTTPException(422, "`from` is later than `to`")
    return Span(start_ms, end_ms)


Period = Annotated[Span, Depends(_span)]


async def _body(request: Request) -> bytes:
    return await request.body()


# A file, as the whole of a request's body. Its route passes UPLOAD as `openapi_extra`.
Upload = Annotated[bytes, Depends(_body)]
UPLOAD = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}
