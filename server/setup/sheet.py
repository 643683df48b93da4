"""The cells of a small spreadsheet, from CSV or from an Excel workbook."""

import csv
import io
import itertools
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path

from gateway.files.text import RecordingError, open_text
from server.store.rows import InvalidInputError

MAX_ROWS = 3000
MAX_COLUMNS = 100
MAX_SHEETS = 20
MAX_CHARACTERS = 2_000_000
MAX_UNPACKED_BYTES = 10_000_000

Sheet = list[list[str]]


class SheetError(InvalidInputError):
    """A spreadsheet cannot be read. The message says why."""


def candidate_sheets(data: bytes) -> Iterator[Sheet]:
    """Each sheet of a workbook, or a text as each separator would divide it."""
    if data.startswith(b"PK\x03\x04"):
        yield from _workbook(data)
        return
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise SheetError("this workbook has a password, or the old .xls format; save it as .xlsx or CSV")
    text = _text(data)
    if not text.strip():
        raise SheetError("the file is empty")
    for separator in ",;\t|":
        try:
            found = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
            yield _within_limits([row[:MAX_COLUMNS] for row in itertools.islice(found, 10 * MAX_ROWS)])
        except csv.Error:
            raise SheetError("this is neither a CSV file nor an .xlsx workbook") from None


def _within_limits(sheet: Sheet) -> Sheet:
    if any(map(any, sheet[MAX_ROWS:])):
        raise SheetError(f"a sheet may have at most {MAX_ROWS:,} rows")
    return sheet[:MAX_ROWS]


def _text(data: bytes) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sheet")
        path.write_bytes(data)
        try:
            with open_text(path) as opened:
                text = opened.read(MAX_CHARACTERS + 1)
        except (RecordingError, UnicodeError) as error:
            raise SheetError(str(error).removeprefix(f"{path}: ")) from None
    if len(text) > MAX_CHARACTERS:
        raise SheetError(f"the file may have at most {MAX_CHARACTERS:,} characters")
    return text


def _workbook(data: bytes) -> list[Sheet]:
    import openpyxl  # slow to import

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise SheetError("this workbook is too large; copy the list of residents into a new one")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that it leaves out
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return [
                _within_limits(
                    [
                        ["" if cell is None else str(cell) for cell in row]
                        for row in sheet.iter_rows(1, MAX_ROWS + 100, 1, MAX_COLUMNS, values_only=True)
                    ]
                )
                for sheet in shown[:MAX_SHEETS]
            ]
    except SheetError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise SheetError(
            "this is not an .xlsx workbook, or it is damaged; save it as .xlsx or CSV"
        ) from error
