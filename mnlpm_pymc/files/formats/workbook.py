"""Excel workbooks, opened by openpyxl or xlrd, with a table on each sheet."""

import datetime as dt
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.files.options import Options, as_list
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.sources.archives import zip_names
from mnlpm_pymc.files.sources.bundle import ACTOR_SHEETS, has_ends, read_bundle
from mnlpm_pymc.files.tables.columns import plain
from mnlpm_pymc.files.tables.grid import Grid, make_grid
from mnlpm_pymc.files.tables.matrix import has_matching_labels
from mnlpm_pymc.files.text import File, tidy
from mnlpm_pymc.notices import warn

_OLD = b"\xd0\xcf\x11\xe0"
_BOOK = re.compile(r"xl/workbook\d*\.xml", re.IGNORECASE)
#: Each sheet's name, whether it is visible, and its rows.
Sheets = Iterator[tuple[str, bool, list[list[str]]]]
_NOTES = {"readme", "notes", "codebook", "legend", "about"}


def is_workbook(file: File) -> bool:
    """Whether the content starts as ``.xlsx`` or ``.xls`` does."""
    names = zip_names(file) or ()
    return file.content.startswith(_OLD) or any(map(_BOOK.fullmatch, names))


def read_workbook(file: File, options: Options) -> list[Part]:
    """Read every sheet. One with a name such as ``actors`` or ``nodes`` lists the actors."""
    wanted = options.take("sheets")
    names = [] if wanted is None else as_list(wanted)
    sheets = read_sheets(file, names)
    for name in names:
        check_choice("sheets", name, sheets)
    rosters = [name for name in sheets if plain(name) in ACTOR_SHEETS]
    rosters = [x for x in rosters if x not in names or not _holds_ties(sheets[x], options)]
    if set(rosters) >= set(names or sheets):
        rosters = [name for name in rosters if name not in (names or sheets)]
    chosen = [name for name in names or sheets if name not in rosters]
    if not names and options.layers is not None and set(as_list(options.layers)) <= set(chosen):
        chosen = as_list(options.layers)
    notes = [name for name in chosen if sheets[name].cells.shape[1] == 1 or plain(name) in _NOTES]
    if notes and not names and len(notes) < len(chosen):
        warn(
            f"{file.origin}: left out the sheets {listing(notes)}, which look like notes. To read "
            f"all {len(chosen)}, pass sheets={chosen}."
        )
        chosen = [name for name in chosen if name not in notes]
    contents = {name: sheets[name] for name in (*rosters[:1], *chosen)}
    advice = "To read only some sheets, pass sheets=." if len(chosen) > 1 else ""
    by_sheet, actors = read_bundle(contents, options, sure=rosters[:1], advice=advice)
    for name, parts in by_sheet.items():
        default_name = plain(name).rstrip("1") in ("sheet", "tabelle", "feuil")
        for part in parts:
            part.title = None if default_name and len(by_sheet) - len(actors) == 1 else name
    return [part for parts in by_sheet.values() for part in parts]


def _holds_ties(sheet: Grid, options: Options) -> bool:
    return has_ends(sheet, options) or has_matching_labels(sheet)


def read_sheets(file: File, named: Iterable[Any] = ()) -> dict[str, Grid]:
    """The sheets that hold anything. A hidden one is left out unless it is ``named``."""
    zipped = zip_names(file) is not None
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other unread features
            sheets = list(_xlsx(file) if zipped else _xls(file))
    except MemoryError:
        raise
    except Exception as error:  # the libraries raise many kinds for a damaged file
        raise _unreadable(file, error) from error
    grids = {}
    for name, visible, rows in sheets:
        width = max(map(len, rows), default=0)
        padded = ((k, row + [""] * (width - len(row))) for k, row in enumerate(rows, 1) if row)
        grid = make_grid(f"{file.origin}, sheet {name!r}", padded, None)
        if grid.cells.size and (visible or name in named):
            grids[name.strip()] = grid
        elif grid.cells.size and not named:
            warn(f"{grid.origin} is hidden and was left out. To read it, name it in sheets=.")
    if not grids:
        raise ValueError(f"{file.origin} is empty.")
    return grids


def _unreadable(file: File, error: Exception) -> ValueError:
    return ValueError(
        f"{file.origin} cannot be read as an Excel workbook ({error}). Save it again as .xlsx or "
        "CSV, without a password."
    )


def _xlsx(file: File) -> Sheets:
    import openpyxl

    def open_book(data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=data_only)

    book = open_book(True)
    formulas = None
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the declared size is often wrong
        rows = []
        gaps = set()
        for row in sheet.iter_rows():
            rows.append(_trimmed([_text(cell.value, cell.number_format) for cell in row]))
            gaps |= {c.coordinate for c in row if _may_be_formula(c)}
        if gaps:
            # A formula that no spreadsheet has calculated yet would pass for an empty cell.
            formulas = formulas or open_book(False)
            formulas[sheet.title].reset_dimensions()
            for row in formulas[sheet.title].iter_rows():
                for cell in row:
                    if cell.data_type == "f" and cell.coordinate in gaps:
                        raise ValueError(f"the formula in {cell.coordinate} has no saved result")
        yield sheet.title, sheet.sheet_state == "visible", rows


def _may_be_formula(cell: Any) -> bool:
    return cell.value is None and hasattr(cell, "coordinate") and cell.data_type == "n"


def _xls(file: File) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=file.content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return cell.value

    for sheet in book.sheets():
        rows = [_trimmed([_text(value(cell)) for cell in row]) for row in sheet.get_rows()]
        yield sheet.name, sheet.visibility == 0, rows


def _trimmed(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row.pop()
    return row


def _text(value: Any, number_format: str | None = None) -> str:
    """A cell as the user sees it: 7 shown as ``007`` is ``007``, and 7.0 is ``7``."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is int and number_format and not number_format.strip("0"):
        return str(value).zfill(len(number_format))
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        value = value.date()
    if isinstance(value, str):
        return tidy(value)
    return "" if value is None else str(value)
