"""Formats that describe their own columns: Stata, SPSS, SAS and Parquet."""

from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from igmobility.errors import InputError
from igmobility.files.decoding import LEGACY_NOTICE
from igmobility.files.request import Loaded, Request, clean_name

STATISTICAL = {".dta": "dta", ".sav": "sav", ".zsav": "sav", ".por": "por", ".sas7bdat": "sas7bdat", ".xpt": "xport"}
TRANSPORT_RECORD = 80


def read_parquet(path: Path, request: Request) -> Loaded:
    try:
        with pq.ParquetFile(path) as file:
            stored = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
            names = list(map(clean_name, stored))
            chosen = request.select(names)
            table = file.read([stored[position] for position in chosen])
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"it is truncated or corrupt ({str(error).splitlines()[0]}). Get it again.") from None
    # Without pandas' own metadata, a stored index comes back as an ordinary column.
    frame = table.to_pandas(ignore_metadata=True).set_axis(list(chosen.values()), axis=1)
    return Loaded(frame, names)


def read_statistical(path: Path, request: Request) -> Loaded:
    """Codes stay numeric, and the missing values that the file declares become missing."""
    import pyreadstat

    kind = STATISTICAL[path.suffix.lower()]
    if kind == "xport" and path.stat().st_size % TRANSPORT_RECORD:
        raise InputError("it ends in the middle of a record, so it is truncated. Get it again.")
    failures = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError)
    try:
        return _read(getattr(pyreadstat, f"read_{kind}"), path, request, request.settings.encoding)
    except failures as error:
        cause = error
    if not request.settings.encoding and kind != "por":
        for encoding in ("cp1252", "latin1"):
            try:
                loaded = _read(getattr(pyreadstat, f"read_{kind}"), path, request, encoding)
            except failures:
                continue
            return Loaded(loaded.frame, loaded.names, [LEGACY_NOTICE])
    raise InputError(f"it is truncated, corrupt or not of the kind its ending says ({cause}). Get it again.")


def _read(reader: Any, path: Path, request: Request, encoding: str | None) -> Loaded:
    options = {"disable_datetime_conversion": True} | ({"encoding": encoding} if encoding else {})
    _, described = reader(str(path), metadataonly=True, **options)
    stored = described.column_names
    names = list(map(clean_name, stored))
    chosen = request.select(names)
    frame, _ = reader(str(path), usecols=[stored[position] for position in chosen] or stored[:1], **options)
    if described.number_rows and described.number_rows != len(frame):
        raise InputError(
            f"it declares {described.number_rows:,} rows but holds {len(frame):,}, so it is truncated. Get it again."
        )
    kinds = described.readstat_variable_types
    columns = {name: _typed(frame[stored[position]], kinds[stored[position]]) for position, name in chosen.items()}
    return Loaded(pd.DataFrame(columns, index=frame.index), names)


def _typed(column: pd.Series, kind: str) -> pd.Series:
    if kind == "string":  # these formats store missing text as blanks
        text = column.astype("str").str.strip()
        return text.mask(text == "")
    return column.astype(float) if column.dtype == object else column
