import pandas as pd
import pyreadstat
import pytest

from downloads import Cleaned, plain
from igmobility import InputError

KEYS = [f"N1000{number}N" for number in range(6)]
CHILDHOOD = {
    "ncdsid": KEYS,
    "n622": [1, 1, 1, 1, 1, 2],
    "n2462": [11, -1, 12, 1, 7, 7],
    "n2465": [-1, 9, -1, -1, -1, -1],
    **dict.fromkeys(["n2463", "n2466"], -1),
    "n494": 30,
    "n2396": [3, 11, 8, 3, 3, 3],
    # The same class, II, has another code in each year.
    "n492": 3,
    "n190": 3,
    "n2384": 2,
    "n3region": 2,
    "n90": [5, -1, 5, 5, 5, 5],
    "n92": 20,
}
AT_23 = {
    "NCDSID": KEYS[2::-1],
    "N4269": [70, 10, 520],
    "N4274": [2, 1, 4],
    "N4275": [4, 1, 1],
    "N6132": 32,
    "N6149": 88,
}
AT_33 = {
    "NCDSID": KEYS,
    "n500543": [400, 1300, 15600, 999997, 300, 300],
    "n500549": [2, 4, 5, 1, 1, 1],
    "n500520": [1, 1, 2, 1, 5, 1],
    "hqual33": 5,
    "n540033": 31,
    "n5region": 2,
}


@pytest.fixture
def folder(tmp_path):
    places = ["UKDA-5565-stata/stata/stata13", "UKDA-5566-spss/spss/spss25", "UKDA-5567-tab/tab"]
    first, second, third = (tmp_path / "raw" / place for place in places)
    for place in (first, second, third):
        place.mkdir(parents=True)
    pd.DataFrame(CHILDHOOD).to_stata(first / "ncds0123.dta", write_index=False)
    pyreadstat.write_sav(pd.DataFrame(AT_23), second / "ncds4.sav")
    pd.DataFrame(AT_33).to_csv(third / "ncds5cmi.tab", sep="\t", index=False)
    pd.DataFrame(AT_33).assign(n500543=1).to_csv(third / "ncds5mc.tab", sep="\t", index=False)
    (tmp_path / "raw" / "read5565.txt").write_text("Notes on the data")
    return tmp_path / "raw"


def test_bands_periods_and_codes(folder):
    table = Cleaned("ncds", folder, folder.parent).results.table
    assert table["father_pay_low"].tolist() == pytest.approx([50, 171 * 12 / 52, 60, 0, 30, 30])
    assert plain(table["father_pay_high"][:4]) == pytest.approx([60, 191 * 12 / 52, None, 5])
    assert plain(table["gross_pay_23"]) == [120, 50, None, None, None, None]
    assert plain(table["gross_pay_33"]) == [200, 300, 300, None, 300, 300]
    assert plain(table["father_education"][:3]) == [14, None, 19]
    first = table.iloc[0]
    assert [first[f"father_class_{year}"] for year in (1958, 1965, 1974)] == ["II"] * 3
    assert (first["region_1974"], first["region_1991"]) == ("North West", "Yorkshire and Humberside")
    assert (first["father_age"], first["class_first_job"], pd.isna(first["class_1981"])) == (46, "III manual", True)


def test_pairs_are_employed_sons_with_a_known_band(folder):
    survey = Cleaned("ncds", folder, folder.parent)
    pairs = survey.sample("pairs", require=[])
    assert pairs.details["attrition"]["remaining"].tolist() == [6, 5, 5, 4, 3]
    to_1991 = 526.7 / 108.5
    assert pairs.table["parent_income"].tolist() == pytest.approx([x * to_1991 for x in (55, 181 * 12 / 52, 72)])
    assert pairs.table["child_income"].tolist() == [200, 300, 300]
    assert survey.sample("pairs").table["person"].tolist() == [KEYS[0], KEYS[2]]
    assert survey.sample("pairs", child_age=23, prices=1981, require=[]).table["child_income"].tolist() == [120, 50]


def test_a_missing_sweep_is_listed_by_variable(folder):
    next(folder.rglob("ncds4.sav")).unlink()
    with pytest.raises(InputError, match=r"(?s)n4269 \(ncds4\).*n6149 \(ncds4\)"):
        Cleaned("ncds", folder, folder.parent).sample("pairs")
