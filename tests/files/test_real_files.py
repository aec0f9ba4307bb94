import pandas as pd
import pyreadstat
import pytest

from reading import read_quietly, values


def assert_same(ours, theirs):
    assert list(ours) == list(theirs)
    for name, column in theirs.items():
        if pd.api.types.is_numeric_dtype(ours[name]):
            pd.testing.assert_series_equal(ours[name].astype(float), column.astype(float), check_exact=True)
        else:
            assert values(ours[[name]])[name] == [
                cell and (cell.strip() or None) for cell in values(theirs[[name]])[name]
            ]


@pytest.mark.parametrize("name", ["website.csv", "docvisits.csv.gz", "nlsy79_wages.csv.gz"])
def test_text_agrees_with_pandas(reference_data, name):
    assert_same(read_quietly(reference_data / name), pd.read_csv(reference_data / name))


def test_parquet_agrees_with_pandas(reference_data):
    path = reference_data / "gss_1974_2018.parquet"
    assert_same(read_quietly(path), pd.read_parquet(path))


@pytest.mark.filterwarnings("ignore::UnicodeWarning", "ignore::pandas.errors.PerformanceWarning")
@pytest.mark.parametrize("name", ["GSS1988.dta", "nlsy79_families.dta"])
def test_stata_agrees_with_pandas_and_pyreadstat(reference_data, name):
    path = reference_data / name
    ours = read_quietly(path)
    assert_same(ours, pd.read_stata(path, convert_categoricals=False, convert_dates=False))
    assert_same(ours, pyreadstat.read_dta(path, encoding="latin1")[0])
