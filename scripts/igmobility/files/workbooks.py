"""The cells of one worksheet, after checks that the workbook is whole and of a size that fits in memory."""

import re
import zipfile
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from igmobility.errors import InputError, listing, suggestion
from igmobility.files import archives

MOST_CELLS = 10**8
DOUBTS = {
    rb'<c [^>]*\bt="e"': "errors, such as #DIV/0!, which were read as missing.",
    rb'(?<!t="str")><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>': (
        "formulas that were never calculated, which were read as missing. Open the workbook and save it again."
    ),
}


def sheet_rows(path: Path, sheet: str | None, notices: list[str]) -> list[list[Any]]:
    if zipfile.is_zipfile(path):
        notices += _inspect(path)
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        if sheet and sheet not in book.sheet_names:
            raise InputError(f"it has no sheet '{sheet}'. {suggestion(sheet, book.sheet_names)}")
        sheets = {name: book.get_sheet_by_name(name) for name in ([sheet] if sheet else book.sheet_names)}
        filled = [name for name, content in sheets.items() if content.height]
        tables = [name for name in filled if min(sheets[name].height, sheets[name].width) > 1]
        if not filled:
            raise InputError("it is empty. Get or export it again, or name another `sheet`.")
        if len(filled) > 1:
            if len(tables) != 1:
                raise InputError(f"it has several sheets: {listing(filled)}. Name one as `sheet`.")
            notices.append(f"the sheet '{tables[0]}' was read, and the others taken for notes. If not, set `sheet`.")
        return sheets[(tables or filled)[0]].to_python(skip_empty_area=False)
    except BaseException as error:  # a panic in the Rust library is no Exception, and has no class to import
        if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
            raise InputError("it is truncated, corrupt, locked or not a workbook. Save it again.") from None
        raise


def _inspect(path: Path) -> list[str]:
    """A workbook is an archive, under the same limits. Unpacking its parts also tests their checksums."""
    doubts: dict[str, bool] = {}
    with archives.open_zip(path) as archive:
        for name, entry in archives.members(archive).items():
            with archives.open_member(archive, entry) as stream:
                content = b"".join(archives.pieces(stream))
            if name.startswith("xl/worksheets/"):
                _check_extent(content)
                doubts |= {doubt: True for pattern, doubt in DOUBTS.items() if re.search(pattern, content)}
    return [f"some of its cells hold {doubt}" for doubt in doubts]


def _check_extent(sheet: bytes) -> None:
    """A sheet is loaded as a full rectangle. Its stated extent may be larger, as it counts cells with only a format."""
    stated = re.findall(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet[:4000])
    if stated and _area(stated) <= MOST_CELLS:
        return
    if _area(re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*><(?!/)', sheet)) > MOST_CELLS:
        raise InputError(
            f"a sheet spans more than the limit of {MOST_CELLS:,} cells. Delete any stray cell far from the table, or "
            "save the table as CSV."
        )


def _area(cells: list[tuple[bytes, bytes]]) -> int:
    columns = {letters for letters, _ in cells}
    numbers = (sum((letter - 64) * 26**place for place, letter in enumerate(column[::-1])) for column in columns)
    return max(numbers, default=0) * max((int(row) for _, row in cells), default=0)
