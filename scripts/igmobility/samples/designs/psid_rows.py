"""The PSID's tidy person-years as a design takes them: its own waves and columns, at its own prices."""

from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from igmobility.config.designs import PsidSample
from igmobility.samples.selection import Selection
from igmobility.surveys.prices import deflator
from igmobility.surveys.psid.codebook import MONEY
from igmobility.surveys.psid.requirements import NEW_FAMILY
from igmobility.surveys.tidy import Needs

KEYS = ["person", "origin_family", "subsample", "survey_year", "income_year", "family", "relation", "head", "spouse"]
ALIASES = {"head_labour_income": "labour_income", "head_education": "education_bracket"}
COMPANIONS = {"father": "father_link", "mother": "mother_link"} | {name: f"{name}_top_coded" for name in MONEY[:3]}


def in_waves(columns: list[str], years: list[int]) -> list[tuple[str, int]]:
    return [(column, wave) for column in columns for wave in years]


def load(table: Path, sample: PsidSample, needs: Needs) -> pd.DataFrame:
    """Waves that were not asked for stay out, so that a larger download gives the same sample."""
    columns, years = (list(dict.fromkeys(part)) for part in zip(*needs, strict=True))
    columns = [ALIASES.get(name, name) for name in columns]
    columns += [COMPANIONS[name] for name in columns if name in COMPANIONS]
    read = pq.read_table(
        table, columns=list(dict.fromkeys([*KEYS, NEW_FAMILY, *columns])), filters=[("survey_year", "in", years)]
    )
    rows: pd.DataFrame = read.to_pandas()
    rows = rows.astype(dict.fromkeys(rows.select_dtypes("float32"), "float64"))
    rows = rows.astype(dict.fromkeys(rows.select_dtypes("integer"), "int64"))
    to_real = deflator(sample.price_index, rows["income_year"], sample.prices)
    return rows.assign(**{name: rows[name] * to_real for name in MONEY if name in rows})


def heads_or_spouses(rows: pd.DataFrame) -> pd.Series:
    return rows["relation"].isin(["head", "spouse"])


def keep_subsamples(selection: Selection, sample: PsidSample) -> None:
    label = f"In the {' or '.join(sample.subsamples)} sample"
    selection.keep(label, selection.frame["subsample"].isin(sample.subsamples))


def keep_descendants(selection: Selection) -> None:
    """Those who married or moved in have person numbers from 170 on, and no parents in the study."""
    selection.keep("In an original family or born into one", selection.frame["person"] % 1000 < 170)


def keep_cohorts(selection: Selection, sample: Any) -> None:
    if sample.born:
        selection.keep("Born {} to {}".format(*sample.born), selection.frame["birth_year"].between(*sample.born))
    if getattr(sample, "sex", "both") != "both":
        selection.keep(sample.sex.capitalize(), selection.frame["male"] == (sample.sex == "male"))


def keep_child_years(selection: Selection, sample: Any) -> None:
    label = "Head or spouse with {} or more incomes at ages {} to {}".format(sample.min_child_years, *sample.child_ages)
    selection.keep(label, selection.frame["child_years"] >= sample.min_child_years)


def keep_parent_years(selection: Selection, sample: Any) -> None:
    label = "{} or more parental incomes at ages {} to {}".format(sample.min_parent_years, *sample.parent_window)
    selection.keep(label, selection.frame["parent_years"] >= sample.min_parent_years)
