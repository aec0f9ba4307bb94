"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from igmobility.errors import InputError
from igmobility.files.cells import NumberStyle, decimal_evidence, stray_notice
from igmobility.files.decoding import as_utf8
from igmobility.files.headings import (
    FIRST_ROWS,
    NO_HEADER,
    column_names,
    header_position,
    refuse_footer,
    skipped_notice,
    without_spare_columns,
)
from igmobility.files.request import Loaded, Request, may_be_data

DELIMITERS = "\t;,|"
EVIDENCE_COLUMNS = 200
NEEDS_SETUP = "Fixed-width text needs its setup file beside it, or named as `setup`."


@dataclass(frozen=True)
class Opening:
    """The file's first rows, split at one candidate delimiter."""

    delimiter: str
    rows: list[list[str]]
    ends: list[int]
    """For each row, the number of lines up to its end."""
    header: int | None

    @classmethod
    def read(cls, text: bytes, delimiter: str, header: int | None) -> "Opening":
        reader = _records(text, delimiter)
        rows, ends = [], []
        try:
            for row in islice(reader, FIRST_ROWS + (header or 0)):
                rows.append(row)
                ends.append(reader.line_num)
        except csv.Error:
            pass  # a stray quotation mark; the full parse reports it
        if header and header > len(rows):
            raise InputError(f"`header` is {header}, but the file has only {len(rows)} rows.")
        return cls(delimiter, rows, ends, header - 1 if header else header_position(rows))

    def body(self) -> list[list[str]]:
        return [row for row in self.rows[(self.header or 0) + 1 :] if "".join(row).strip()]

    def merit(self) -> tuple[bool, float, int]:
        if self.header is None:
            return False, 0.0, 0
        width, body = len(self.rows[self.header]), self.body()
        return width > 1, sum(len(row) == width for row in body) / max(len(body), 1), -self.header


def read_delimited(path: Path, request: Request) -> Loaded:
    settings = request.settings
    notices: list[str] = []
    text = as_utf8(path.read_bytes(), settings.encoding, notices)
    if not text.strip():
        raise InputError("it is empty. Get or export it again.")
    candidates = settings.delimiter or DELIMITERS
    if declared := re.match(rb'"?sep=(.)"?\n', text):
        candidates, text = settings.delimiter or declared[1].decode(), text[declared.end() - 1 :]
    opening = max((Opening.read(text, delimiter, settings.header) for delimiter in candidates), key=Opening.merit)
    if opening.header is None:
        raise InputError(f"{NO_HEADER} {NEEDS_SETUP}")
    header_row = _header_row(opening, opening.header)
    names = column_names(header_row)
    if len(names) == 1 and not settings.delimiter and _is_unsplit(names[0]):
        raise InputError(f"its first row does not split into columns. Set `delimiter` and `header`. {NEEDS_SETUP}")
    if not settings.header:
        notices += skipped_notice(opening.rows[: opening.header])

    chosen = request.select(names)
    body = _body(text, opening, opening.ends[opening.header], settings.footer)
    table = _parse(body, opening.delimiter, names, chosen)
    notices += _check_quotes(body, opening.delimiter, len(table), len(names))
    if body and not settings.footer and not text.endswith(b"\n"):
        notices.append("its last row has no line end. If the file is truncated, its last value may be cut short.")
    sample = [row[:EVIDENCE_COLUMNS] for row in opening.body()[: len(table)] if len(row) == len(names)]
    style = NumberStyle(settings.decimal, decimal_evidence(zip(*sample, strict=True)), opening.delimiter)
    columns = {}
    for position, name in chosen.items():
        cells = table[str(position)].combine_chunks()
        if request.keeps_text(name):
            columns[name] = pc.if_else(pc.equal(cells, ""), None, cells).to_pandas()
        else:
            columns[name] = style.convert(name, cells, request.missing_words(name), notices)
            notices += stray_notice(name, columns[name])
    return Loaded(without_spare_columns(pd.DataFrame(columns, index=range(len(table))), header_row), names, notices)


def _is_unsplit(only_name: str) -> bool:
    words = only_name.split()
    return bool(set(only_name) & set(DELIMITERS)) or len(words) > 3 or any(map(may_be_data, words))


def _records(text: bytes, delimiter: str, strict: bool = False) -> Any:
    lines = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="\n")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)


def _header_row(opening: Opening, position: int) -> list[str]:
    """The names, made as long as the rows where only one of the two ends in a spare delimiter."""
    names, body = opening.rows[position], opening.body()
    width = Counter(map(len, body)).most_common(1)[0][0] if body else len(names)
    spare = names[width:] if len(names) > width else [cell for row in body for cell in row[len(names) :]]
    return names if "".join(spare).strip() else [*names, *[""] * width][:width]


def _body(text: bytes, opening: Opening, header_lines: int, footer: int | None) -> bytes:
    """The rows of data, without empty ones, whichever columns are read."""
    delimiter = re.escape(opening.delimiter.encode())
    body = b"\n" + b"".join(text.split(b"\n", header_lines)[header_lines:]) + b"\n"
    body = re.sub(rb"\n(?:[ \t" + delimiter + rb']|"")*(?=\n)', b"", body).strip(b"\n")
    if footer:
        body = b"".join(body.rsplit(b"\n", footer)[:-footer])
    if opening.delimiter != " " and b' "' in body:  # Arrow takes a quotation mark after a space for text
        quoted = rb'("(?:[^"]|"")*")'
        body = re.sub(rb"(^|" + delimiter + rb") *" + quoted + rb" *", rb"\1\2", body, flags=re.MULTILINE)
    if footer != 0:
        last_row = body[body.rfind(b"\n") + 1 :]
        if not last_row.count(b'"') % 2:  # or else it ends a cell of several lines
            others = opening.body()[: min(body.count(b"\n"), FIRST_ROWS // 2)]
            with suppress(csv.Error):  # a cell too long for the csv module is no footer
                refuse_footer(next(_records(last_row, opening.delimiter), []), others)
    return body


def _check_quotes(body: bytes, delimiter: str, rows: int, columns: int) -> list[str]:
    """A stray quotation mark swallows the rows up to the next one, or to the end."""
    if not body or (body.count(b"\n") + 1 == rows and not body[body.rfind(b"\n") + 1 :].count(b'"') % 2):
        return []
    try:
        for _ in _records(body, delimiter, strict=True):
            pass
    except csv.Error:
        raise InputError(
            "a quotation mark is never closed, or closed in the middle of a cell, so it is truncated or corrupt. "
            "Export it again."
        ) from None
    full_lines = sum(line.count(delimiter.encode()) >= columns - 1 for line in io.BytesIO(body))
    if full_lines <= rows:
        return []
    return [f"{full_lines - rows:,} lines that look like rows lie within quotation marks, and were read as text."]


def _parse(body: bytes, delimiter: str, names: list[str], chosen: dict[int, str]) -> pa.Table:
    read = [str(position) for position in chosen] or ["0"]
    if not body:
        return pa.table({name: pa.array([], pa.large_string()) for name in read})
    uneven = []

    def refuse(row: Any) -> str:
        uneven.append(row)
        return "error"

    try:
        return arrow_csv.read_csv(
            pa.BufferReader(body + b"\n"),
            arrow_csv.ReadOptions(
                column_names=list(map(str, range(len(names)))), use_threads=False, block_size=1 << 24
            ),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=True, invalid_row_handler=refuse),
            arrow_csv.ConvertOptions(include_columns=read, column_types=dict.fromkeys(read, pa.large_string())),
        )
    except pa.ArrowInvalid:  # Arrow's own message would print the person's row
        if not uneven:
            raise InputError("its rows cannot be told apart, so it is corrupt. Export it again.") from None
        raise InputError(
            f"data row {uneven[0].number:,} has {uneven[0].actual_columns} fields, but there are {len(names)} column "
            "names. If the file is truncated or corrupt, get it again. Otherwise set `delimiter`, `header`, or "
            "`footer` to skip notes at the end."
        ) from None
