"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv

from igmobility.errors import InputError
from igmobility.files.cells import NumberStyle, decimal_evidence
from igmobility.files.decoding import as_utf8
from igmobility.files.headings import (
    FIRST_ROWS,
    NO_HEADER,
    column_names,
    header_position,
    refuse_totals,
    skipped_notice,
)
from igmobility.files.request import Loaded, Request

DELIMITERS = "\t;,|"
EVIDENCE_COLUMNS = 200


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

    def merit(self) -> tuple[bool, float]:
        if self.header is None:
            return False, 0.0
        width, body = len(self.rows[self.header]), self.body()
        return width > 1, sum(len(row) == width for row in body) / max(len(body), 1)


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
        raise InputError(f"{NO_HEADER} Fixed-width text needs its setup file beside it, or named as `setup`.")
    names = column_names(_header_row(opening, opening.header))
    if len(names) == 1 and not settings.delimiter and (set(names[0]) & set(DELIMITERS) or names[0].count(" ") > 2):
        raise InputError("its first row does not split into columns as the others do. Set `delimiter` and `header`.")
    if not settings.header:
        notices += skipped_notice(opening.rows[: opening.header])

    chosen = request.select(names)
    table = _parse(
        _body(text, opening, opening.ends[opening.header], settings.footer), opening.delimiter, names, chosen
    )
    sample = [row[:EVIDENCE_COLUMNS] for row in opening.body() if len(row) == len(names)]
    style = NumberStyle(settings.decimal, decimal_evidence(zip(*sample, strict=True)), opening.delimiter)
    columns = {}
    for position, name in chosen.items():
        cells = table[str(position)].combine_chunks()
        is_text = request.keeps_text(name)
        columns[name] = (
            cells.to_pandas() if is_text else style.convert(name, cells, request.missing_words(name), notices)
        )
    return Loaded(pd.DataFrame(columns, index=range(len(table))), names, notices)


def _records(text: bytes, delimiter: str, strict: bool = False) -> Any:
    lines = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="\n")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)


def _header_row(opening: Opening, position: int) -> list[str]:
    """The names, made as long as the rows where only one of the two ends in a spare delimiter."""
    names, body = opening.rows[position], opening.body()
    width = Counter(map(len, body)).most_common(1)[0][0] if body else len(names)
    spare = names[width:] if len(names) > width else [cell for row in body for cell in row[len(names) :]]
    return names if "".join(spare).strip() else [*names, *[""] * width][:width]


def _body(text: bytes, opening: Opening, header_lines: int, footer: int) -> bytes:
    """The rows of data, without empty ones, whichever columns are read."""
    delimiter = re.escape(opening.delimiter.encode())
    body = b"\n" + b"".join(text.split(b"\n", header_lines)[header_lines:]) + b"\n"
    body = re.sub(rb"\n(?:[ \t" + delimiter + rb']|"")*(?=\n)', b"", body).strip(b"\n")
    if footer:
        body = b"".join(body.rsplit(b"\n", footer)[:-footer])
    if opening.delimiter != " " and b' "' in body:  # Arrow takes a quotation mark after a space for text
        quoted = rb'("(?:[^"]|"")*")'
        body = re.sub(rb"(^|" + delimiter + rb") *" + quoted + rb" *", rb"\1\2", body, flags=re.MULTILINE)
    refuse_totals(body[body.rfind(b"\n") + 1 :].decode().replace('"', "").split(opening.delimiter))
    if body.count(b'"') % 2:
        try:
            for _ in _records(body, opening.delimiter, strict=True):
                pass
        except csv.Error:
            raise InputError(
                "a quotation mark is never closed, so it is truncated or corrupt. Export it again."
            ) from None
    return body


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
