"""The tables that describe a sample."""

from collections.abc import Callable, Mapping

import pandas as pd

from igmobility.exhibits.sample_tables import COUNTS
from igmobility.exhibits.table import Table

Details = Mapping[str, pd.DataFrame]


def attrition(sample: str, details: Details) -> Table:
    note = "A row for which a condition is unknown, because a value is missing, is dropped at that condition."
    return Table(f"Rows left after each restriction: {sample}", details["attrition"], COUNTS, note)


TABLES: dict[str, Callable[[str, Details], Table]] = {"attrition": attrition}
