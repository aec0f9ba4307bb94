"""Fixed-width text, read as a matrix of bytes a block of rows at a time."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from igmobility.errors import InputError
from igmobility.files.request import Loaded, Request
from igmobility.files.setup_files import Field, Layout

BLOCK_BYTES = 1 << 25
EXACT_IN_SINGLE = 7
EXACT_IN_DOUBLE = 15
SPACE, ZERO = np.uint8(ord(" ")), np.uint8(ord("0"))
NUMBER = re.compile(rb"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
REMEDY = "It is truncated, or not the file that its setup describes. Download both again."


def read_fixed_width(path: Path, layout: Layout, request: Request) -> Loaded:
    names = [field.name for field in layout.fields]
    fields = {name: layout.fields[position] for position, name in request.select(names).items()}
    pieces: dict[str, list[NDArray]] = {name: [] for name in fields}
    rows = 0
    for block in _blocks(path, layout):
        for name, field in fields.items():
            characters = np.ascontiguousarray(block[:, field.start : field.end].T)
            if field.is_text or request.keeps_text(name):
                pieces[name].append(_texts(characters, request.settings.encoding))
            else:
                pieces[name].append(_numbers(characters, field, request, rows))
        rows += len(block)
    if not rows or layout.rows not in (None, rows):
        raise InputError(f"it has {rows:,} rows, but its setup file declares {layout.rows or 1:,}. {REMEDY}")
    columns = {name: _finished(np.concatenate(pieces.pop(name)), request.compact) for name in fields}
    return Loaded(
        pd.DataFrame(columns, index=range(rows), copy=False), names, list(layout.notices), dict(layout.header)
    )


def _blocks(path: Path, layout: Layout) -> Iterator[NDArray[np.uint8]]:
    width = max(field.end for field in layout.fields)
    # An editor may strip trailing blanks, but no line can end inside a right-aligned number.
    inside = {end for field in layout.fields if not field.is_text for end in range(field.start + 1, field.end)}
    longest, row, trimmed, last = max(layout.record_length or np.inf, width), 0, 0, width
    with path.open("rb") as file:
        if file.read(3) != codecs.BOM_UTF8:
            file.seek(0)
        while lines := file.readlines(BLOCK_BYTES):
            records = [record for line in lines if (record := line.rstrip(b"\r\n\x1a"))]
            for row, record in enumerate(records, row + 1):  # noqa: B020
                last = len(record)
                trimmed += last < width
                if last in inside or (last > longest and len(record.rstrip()) > longest):
                    raise InputError(
                        f"row {row:,} has {last:,} characters, but its setup file declares {width:,}. {REMEDY}"
                    )
            padded = b"".join(record[:width].ljust(width) for record in records)
            yield np.frombuffer(padded, np.uint8).reshape(-1, width)
        file.seek(max(file.tell() - 1, 0))
        is_cut = trimmed == 1 and last < width and file.read(1) != b"\n"
    if is_cut or (row and trimmed == row):
        raise InputError(f"row {row:,} has {last:,} characters, but its setup file declares {width:,}. {REMEDY}")


def _strings(characters: NDArray[np.uint8]) -> NDArray:
    return np.ascontiguousarray(characters.T).view(f"S{len(characters)}").ravel()


def _texts(characters: NDArray[np.uint8], encoding: str | None) -> NDArray:
    distinct, which = np.unique(_strings(characters), return_inverse=True)

    def decoded(text: bytes) -> str:
        try:
            return text.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            return text.decode("cp1252", errors="replace")

    return np.array([decoded(text).strip() or None for text in distinct], dtype=object)[which]


def _numbers(characters: NDArray[np.uint8], field: Field, request: Request, rows_before: int) -> NDArray:
    """Plain right-aligned digits are summed for all rows at once. Anything else is parsed value by value."""
    digits = characters - ZERO
    is_digit, is_space = digits < 10, characters == SPACE
    is_plain = (is_digit | is_space).all(axis=0) & ~(is_digit[:-1] & is_space[1:]).any(axis=0)
    values = 10.0 ** np.arange(len(digits))[::-1] @ (digits * is_digit)
    if len(digits) > EXACT_IN_DOUBLE and values.max() >= 2**53 and is_plain.all():
        raise InputError(f"the variable '{field.name}' has too many digits for a number. List it under `text`.")
    values = np.where(is_digit[-1], values / 10**field.decimals, np.nan)
    if not is_plain.all():
        distinct, first, which = np.unique(_strings(characters[:, ~is_plain]), return_index=True, return_inverse=True)
        rows = rows_before + 1 + np.flatnonzero(~is_plain)[first]
        blanks = {b".", *(word.encode() for word in request.missing_words(field.name))}
        parsed = [_number(text.strip(), field, row, blanks) for text, row in zip(distinct, rows, strict=True)]
        values[~is_plain] = np.array(parsed)[which]
    values /= field.divisor
    for low, high in field.missing:
        values[(values >= low) & (values <= high)] = np.nan
    fits_single = request.compact and len(digits) <= EXACT_IN_SINGLE and not (values % 1 > 0).any()
    return values.astype(np.float32) if fits_single else values


def _number(text: bytes, field: Field, row: int, blanks: set[bytes]) -> float:
    if text in blanks:
        return np.nan
    if not NUMBER.fullmatch(text):
        raise InputError(
            f"the variable '{field.name}' is not a number in row {row:,}. If it is text, list it under `text`. "
            "Otherwise the file is corrupt, or not the one that its setup describes."
        )
    return float(text) / (1 if b"." in text else 10**field.decimals)


def _finished(values: NDArray, compact: bool) -> NDArray:
    is_whole = (
        not compact and values.dtype != object and (np.mod(values, 1) == 0).all() and np.abs(values).max() < 2**53
    )
    return values.astype(np.int64) if is_whole else values
