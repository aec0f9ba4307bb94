"""Finding the column names among a file's first rows, below any titles, and noticing totals at its end."""

import re
from collections.abc import Sequence

from igmobility.errors import InputError
from igmobility.files.cells import MISSING, is_number
from igmobility.files.request import clean_name

FIRST_ROWS = 300
NO_HEADER = "no row of column names was found above the data. Add one, or give its number as `header`."


def header_position(rows: Sequence[Sequence[str]]) -> int | None:
    """The first row that names most of the columns in use; None if data comes first."""
    filled = [[cell.strip() for cell in row if cell.strip()] for row in rows]
    sizes = sorted(len(cells) for cells in filled if cells)
    usual, found = sizes[len(sizes) * 3 // 4] if sizes else 0, None
    for position, cells in enumerate(filled):
        if not cells or cells[0].startswith("# ") or (len(cells) <= usual / 2 and not _is_index_header(rows[position])):
            continue
        words = [cell for cell in cells if not is_number(cell) and cell not in MISSING]
        numbers = [cell for cell in cells if is_number(cell) and not re.fullmatch(r"(19|20)\d\d", cell)]
        if numbers or not words:
            break
        # A title may hold commas. It gives way to a fuller row of words, or to one after a gap.
        is_better = found is not None and len(words) == len(cells)
        if found is None or (is_better and (len(cells) > len(filled[found]) + 1 or not filled[position - 1])):
            found = position
        elif len(rows[position]) <= len(rows[found]):
            break
        elif is_better:
            found = position
    return found


def column_names(row: Sequence[object]) -> list[str]:
    return [clean_name(cell) or f"column_{position}" for position, cell in enumerate(row, 1)]


def skipped_notice(rows_above: Sequence[Sequence[str]]) -> list[str]:
    if not any(cell.strip() for row in rows_above for cell in row):
        return []
    return [
        f"row {len(rows_above) + 1} was taken for the column names, and the rows above it for titles. "
        "If not, set `header`."
    ]


def refuse_totals(last_row: Sequence[str]) -> None:
    first = next((cell.strip() for cell in last_row if cell.strip()), "")
    if re.fullmatch(r"(grand )?(totals?|totalt|sum|summa|summe|mean|average):?", first, re.IGNORECASE):
        raise InputError(f"its last row starts with '{first}', so it is no observation. Skip it with `footer: 1`.")


def _is_index_header(row: Sequence[str]) -> bool:
    """R and pandas leave the first column unnamed."""
    return len(row) == 2 and not row[0].strip()
