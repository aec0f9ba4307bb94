"""Fixed-width text with its Stata setup file, zipped as the PSID hands it out."""

import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

ROWS_AT_ONCE = 5_000


def write_download(path: Path, stem: str, columns: Mapping[str, NDArray], is_cart: bool) -> None:
    """Missing values are written as blanks."""
    fields = {name: _characters(values) for name, values in columns.items()}
    rows = len(next(iter(columns.values())))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(f"{stem}.do", _setup(stem, {name: len(one) for name, one in fields.items()}, rows, is_cart))
        line_ends = np.tile(np.frombuffer(b"\r\n", np.uint8)[:, None], rows)
        with archive.open(f"{stem}.txt", "w", force_zip64=True) as file:
            for start in range(0, rows, ROWS_AT_ONCE):
                block = [one[:, start : start + ROWS_AT_ONCE] for one in (*fields.values(), line_ends)]
                file.write(np.vstack(block).T.tobytes())


def _characters(values: NDArray) -> NDArray[np.uint8]:
    """Right-aligned, with an explicit sign and point. One row a character, one column a value."""
    is_blank, numbers = np.isnan(values), np.nan_to_num(values)
    decimals = 2 * bool((numbers != np.floor(numbers)).any())
    rest = np.abs(numbers * 10**decimals).round().astype(np.int64)
    needs_sign, characters = numbers < 0, list[NDArray]()
    while len(characters) <= decimals + bool(decimals) or rest.any() or needs_sign.any():
        if decimals and len(characters) == decimals:
            characters.append(np.full(len(rest), ord(".")))
        has_digit = (rest > 0) | (len(characters) <= decimals + bool(decimals))
        characters.append(np.where(has_digit, ord("0") + rest % 10, np.where(needs_sign, ord("-"), ord(" "))))
        rest, needs_sign = rest // 10, needs_sign & has_digit
    return np.where(is_blank, ord(" "), characters[::-1]).astype(np.uint8)


def _setup(stem: str, widths: Mapping[str, int], rows: int, is_cart: bool) -> str:
    ends = np.cumsum(list(widths.values()))
    entries = [
        f"{'long' if width > 4 else '':>5} {name:<12}{end - width + 1:>5} - {end:<5}"
        for (name, width), end in zip(widths.items(), ends, strict=True)
    ]
    if is_cart:
        counts = {"DATA_DOMAIN": "IND", "N_OF_VARIABLES": len(widths), "N_OF_OBSERVATIONS": rows}
        header = [f"   {name:<17}: {value}" for name, value in (counts | {"MAX_REC_LENGTH": ends[-1]}).items()]
    else:
        header = [f"   Rows            : {rows}", f"   Columns         : {len(widths)}"]
    lines = ["#delimit ;", "*  SIMULATED DATA " + "*" * 50, *header, "*" * 68, ";", "", "infix"]
    lines += ["".join(entries[start : start + 3]) for start in range(0, len(entries), 3)]
    return "\r\n".join([*lines, f"using [path]\\{stem}.txt, clear", ";", ""])
