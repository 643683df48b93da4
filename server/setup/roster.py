"""Residents from a spreadsheet. Someone whose name is already here is left as they are."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from pydantic import Field
from sqlalchemy import Connection, select

from estimators.floor import MAX_NAME_LENGTH, is_one_line
from gateway.files.table import is_comment, number, tidy
from server.live.views import View
from server.setup.sheet import Sheet, SheetError, candidate_sheets
from server.store import bulk, home
from server.store.database import Database
from server.store.schema import floors, residents, rooms
from server.store.transactions import read, write

HEIGHT_M = (0.5, 2.5)
MAX_TITLE_ROWS = 50

_TITLES = {
    "name": r"(residents?s?|client|full)? ?(full )?names?|residents?|client|name of resident",
    "first name": r"(first|given|christian) ?names?|forenames?",
    "last name": r"(last|family) ?name|surname",
    "height": r"(body )?height( in)?( c?m| (centi)?met(re|er)s| in| inches| ft| feet| ft in)?",
    "bedroom": r"(bed)? ?room( (no|nr|number|name))?",
    "floor": r"floor|wing",
}
_FEET = re.compile(r"(\d) ?(?:['’]|ft\.?|feet|foot) ?(?:(\d{1,2}(?:\.\d+)?) ?(?:\"|”|''|in|inches)?)?")
_LENGTH = re.compile(r"(.*?) ?(c?m|in|inches)?\.?")


class RosterRow(View):
    row: int  # as the spreadsheet numbers it
    name: str
    outcome: Literal["new", "known", "refused"] = Field(description="Only the new are added.")
    height_m: float | None = None
    bedroom_id: int | None = None
    problem: str | None = None


@dataclass(frozen=True)
class SheetRow:
    """One row's cells, by column."""

    row: int
    cells: dict[str, str]
    surplus: bool  # it has cells beyond the last title


class _RowError(ValueError):
    pass


def _key(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).replace("’", "'").casefold().split())


def _words(title: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", _key(title[:200])))


def _columns(titles: list[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    for position, title in enumerate(titles):
        for column, pattern in _TITLES.items():
            if title and re.fullmatch(pattern, _words(title)):
                found.setdefault(column, position)
    return found if "name" in found or "last name" in found else {}


def read_roster(data: bytes) -> list[SheetRow]:
    """Read the rows under the header that names the most columns."""
    best: tuple[tuple[int, int], Sheet, int] | None = None
    for sheet in candidate_sheets(data):
        for index, titles in enumerate(sheet[:MAX_TITLE_ROWS]):
            # Between equals, the later one wins only if the earlier is a heading such as "Residents".
            score = (len(_columns(titles)), sum("name" in _words(title) for title in titles))
            if score[0] and (best is None or score > best[0]):
                best = (score, sheet, index)
    if best is None:
        raise SheetError("no column is headed Name; the first row might read: Name, Height, Bedroom")
    _, sheet, index = best
    titles, columns = sheet[index], _columns(sheet[index])
    unit = _words(titles[columns["height"]]).split()[-1] if "height" in columns else ""
    listed = []
    for row, raw in enumerate(sheet[index + 1 :], index + 2):
        cells = [" ".join(tidy(cell).split()) for cell in raw]
        if not any(cell.strip("-=_ ") for cell in cells) or is_comment(cells[0]) or _columns(raw) == columns:
            continue
        named = {column: cells[at] if at < len(cells) else "" for column, at in columns.items()}
        if any(_words(named.get(column, "")) in ("total", "sum") for column in ("name", "last name")):
            continue
        if unit in ("in", "inches") and number(named["height"]) is not None and named["height"]:
            named["height"] += " in"
        listed.append(SheetRow(row, named, any(cells[len(titles) :])))
    return listed


def _name(cells: dict[str, str]) -> str:
    parts = [cells.get("name", "")]
    if "last name" in cells and ("first name" in cells or not parts[0].endswith(cells["last name"])):
        parts = [cells.get("first name", parts[0]), cells["last name"]]
    elif "first name" in cells and not parts[0].startswith(cells["first name"]):
        parts = [cells["first name"], parts[0]]
    return unicodedata.normalize("NFC", " ".join(filter(None, parts)) or cells.get("name", ""))


def _height_m(cell: str) -> float | None:
    text = _key(cell[:40])
    if feet := _FEET.fullmatch(text):
        metres = (12 * int(feet[1]) + float(feet[2] or 0)) * 0.0254
    else:
        length = _LENGTH.fullmatch(text)
        value = number(length[1]) if length else None
        if length is None or value is None:
            raise _RowError(f"the height “{cell[:40]}” is not a number")
        if math.isnan(value):  # an empty cell
            return None
        # Below 100 and without a unit, it could as well be inches or feet.
        per_unit = {"m": 1, "cm": 0.01, None: 0.01 if value >= 100 else 1}.get(length[2], 0.0254)
        metres = value * per_unit
    if not HEIGHT_M[0] <= metres <= HEIGHT_M[1]:
        raise _RowError(f"the height “{cell[:40]}” is not one such as 1.62, 162 cm or 5 ft 4")
    return round(metres, 3)


def _bare(name: str) -> str:
    """So that 7, 07 and Bedroom 7 all find Room 7."""
    return re.sub(r"^((bed)?room|rm|no)?\.? ?0*(?=\d)|\.0$", "", _key(name))


def _bedroom_id(cells: dict[str, str], known: list[tuple[int, str, str, str]]) -> int | None:
    wanted, floor = cells.get("bedroom", ""), _key(cells.get("floor", ""))
    if _key(wanted) in ("", "-", "n/a", "none"):
        return None
    exact, bare = _key(wanted), _bare(wanted)
    found = [room for room in known if room[1] == exact] or [room for room in known if room[2] == bare]
    if len(found) > 1 and floor:
        found = [room for room in found if floor in (room[3], *room[3].split())] or found
    if not found:
        raise _RowError(f"no room on the plans is called “{wanted[:100]}”")
    if len(found) > 1:
        raise _RowError(f"several rooms are called “{wanted}”; name the floor in a column headed Floor")
    return found[0][0]


def check_rows(db: Connection, listed: list[SheetRow]) -> list[RosterRow]:
    """Decide for each row whether it is new, known or refused."""
    here = {_key(name) for name in db.scalars(select(residents.c.name))}
    drawn = select(rooms.c.id, rooms.c.name, floors.c.name).join(floors).where(rooms.c.on_plan.is_(True))
    known = [(room_id, _key(name), _bare(name), _key(floor)) for room_id, name, floor in db.execute(drawn)]
    entries = []
    first_in: dict[str, int] = {}
    for line in listed:
        name = _name(line.cells)
        try:
            if line.surplus:
                raise _RowError("it has more cells than the header; put quotes around one with a comma in it")
            if not any(map(str.isalpha, name)):
                raise _RowError("it has no name")
            if len(name) > MAX_NAME_LENGTH or not is_one_line(name):
                raise _RowError(f"a name must be plain text of at most {MAX_NAME_LENGTH} characters")
            if first_in.setdefault(_key(name), line.row) != line.row:
                raise _RowError(f"row {first_in[_key(name)]} has this name too; tell them apart")
            if _key(name) in here:
                entries.append(RosterRow(row=line.row, name=name, outcome="known"))
                continue
            height_m, bedroom_id = _height_m(line.cells.get("height", "")), _bedroom_id(line.cells, known)
            entries.append(
                RosterRow(row=line.row, name=name, outcome="new", height_m=height_m, bedroom_id=bedroom_id)
            )
        except _RowError as error:
            entries.append(
                RosterRow(row=line.row, name=name[:MAX_NAME_LENGTH], outcome="refused", problem=str(error))
            )
    return entries


_ADD = bulk.BulkInsert(residents, ("name", "height_m", "bedroom_id", "simulated", "step_scale"))


def add_residents(db: Connection, checked: list[RosterRow]) -> list[RosterRow]:
    """Add the new entries. They are checked before the transaction, since that takes far longer."""
    home.get(db, lock=True)  # or two imports at once would each find everyone new
    here = {_key(name) for (name,) in bulk.plain_rows(db, select(residents.c.name))}
    entries = [
        RosterRow(row=e.row, name=e.name, outcome="known")
        if e.outcome == "new" and _key(e.name) in here
        else e
        for e in checked
    ]
    new = (entry for entry in entries if entry.outcome == "new")
    _ADD.run(db, [(e.name, e.height_m, e.bedroom_id, False, 1.0) for e in new])
    return entries


def import_roster(database: Database, data: bytes, *, preview: bool) -> list[RosterRow]:
    """Add a spreadsheet's new residents, and say what became of each row. A preview adds nobody."""
    entries = read(database, check_rows, read_roster(data))
    return entries if preview else write(database, add_residents, entries)
