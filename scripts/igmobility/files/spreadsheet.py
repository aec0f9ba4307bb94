"""Excel and OpenDocument workbooks."""

import zipfile
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from igmobility.errors import InputError, listing, suggestion
from igmobility.files.archives import members
from igmobility.files.cells import NumberStyle, decimal_evidence
from igmobility.files.headings import (
    FIRST_ROWS,
    NO_HEADER,
    column_names,
    header_position,
    refuse_totals,
    skipped_notice,
)
from igmobility.files.request import Loaded, Request


def read_spreadsheet(path: Path, request: Request) -> Loaded:
    settings = request.settings
    rows = _rows(path, settings.sheet)
    opening = [list(map(_text, row)) for row in rows[: FIRST_ROWS + (settings.header or 0)]]
    header = settings.header - 1 if settings.header else header_position(opening)
    if header is None or header >= len(rows):
        raise InputError(NO_HEADER)
    notices = [] if settings.header else skipped_notice(opening[:header])
    body = [row for row in rows[header + 1 :] if any(_text(cell).strip() for cell in row)]
    body = body[: max(len(body) - settings.footer, 0)]
    refuse_totals(list(map(_text, body[-1])) if body else [])

    names = column_names(opening[header])
    columns = {name: [row[position] for row in body] for position, name in request.select(names).items()}
    typed = ([cell for cell in cells[:FIRST_ROWS] if isinstance(cell, str)] for cells in columns.values())
    style = NumberStyle(settings.decimal, decimal_evidence(typed), None)
    frame = pd.DataFrame(
        {name: _column(name, cells, style, request, notices) for name, cells in columns.items()}, index=range(len(body))
    )
    blank = [name for name, cell in zip(names, opening[header], strict=True) if not cell.strip() and name in frame]
    return Loaded(frame.drop(columns=[name for name in blank if frame[name].isna().all()]), names, notices)


def _rows(path: Path, sheet: str | None) -> list[list[Any]]:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            members(archive)  # a workbook is an archive, under the same limits
    try:
        book = CalamineWorkbook.from_path(str(path))
        if sheet and sheet not in book.sheet_names:
            raise InputError(f"it has no sheet '{sheet}'. {suggestion(sheet, book.sheet_names)}")
        sheets = {name: book.get_sheet_by_name(name) for name in ([sheet] if sheet else book.sheet_names)}
        filled = [name for name, content in sheets.items() if content.height]
        if len(filled) > 1:
            raise InputError(f"it has several sheets: {listing(filled)}. Name one as `sheet`.")
        return sheets[filled[0]].to_python(skip_empty_area=False) if filled else []
    except CalamineError as error:
        raise InputError(f"it is truncated, corrupt or locked ({error}). Save it again.") from None


def _text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _column(name: str, cells: list[Any], style: NumberStyle, request: Request, notices: list[str]) -> pd.Series:
    """Cells that the workbook stores as numbers are unambiguous. Only the others are interpreted."""
    as_text = pa.array(list(map(_text, cells)), pa.string())
    if request.keeps_text(name):
        return as_text.to_pandas()
    stored = pd.Series([cell if isinstance(cell, int | float) else None for cell in cells], dtype=float)
    typed = pa.array(["" if isinstance(cell, int | float) else str(cell) for cell in cells], pa.string())
    converted = style.convert(name, typed, request.missing_words(name), notices)
    if not pd.api.types.is_numeric_dtype(converted):
        return converted.where(stored.isna(), as_text.to_pandas())
    if stored.isna().all():
        return converted
    numbers = stored.fillna(converted.astype(float))
    return numbers.astype("int64") if (numbers % 1 == 0).all() and numbers.abs().max() < 2**53 else numbers
