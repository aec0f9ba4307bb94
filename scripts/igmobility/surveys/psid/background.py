"""A wave's education and occupation, on scales that hold across waves. Categories come as their positions."""

import numpy as np
from numpy.typing import NDArray

from igmobility.surveys.codes import as_numbers, positions
from igmobility.surveys.psid.codebook import codes, in_wave
from igmobility.surveys.psid.extract import Wave

FIRST_WAVE_OF_2000_CODES = 2003
FIRST_WAVE_OF_2010_CODES = 2017


def first_known(*columns: NDArray) -> NDArray:
    known = columns[0]
    for column in columns[1:]:
        known = np.where(np.isnan(known), column, known)
    return known


def of_couple(wave: Wave, concept: str, is_head: NDArray, is_spouse: NDArray) -> NDArray:
    """A family variable as each person's own: the head's for the head, the spouse's for the spouse."""
    return np.select([is_head, is_spouse], [wave[f"head_{concept}"], wave[f"spouse_{concept}"]], np.nan)


def education(wave: Wave, is_head: NDArray, is_spouse: NDArray) -> dict[str, NDArray]:
    """Years and brackets, each taken from the other where a wave lacks it."""
    bracket = of_couple(wave, "education_bracket", is_head, is_spouse)
    own = wave["education_years"]
    years = first_known(of_couple(wave, "education_years", is_head, is_spouse), own)
    typical = np.array([*codes()["years_in_bracket"], np.nan])
    is_bracket = np.isin(bracket, np.arange(len(typical) - 1))
    return {
        "education": first_known(years, typical[np.where(is_bracket, bracket, -1).astype(int)]),
        "education_bracket": first_known(bracket, as_numbers(years, codes()["bracket_of_years"])),
        "father_education_bracket": np.where(is_head, wave["head_father_education"], np.nan),
    }


def occupations(wave: Wave, is_head: NDArray, is_spouse: NDArray) -> dict[str, NDArray]:
    """Heads report their own occupation and their father's."""
    two_digit = as_numbers(wave["head_occupation_two_digit"], codes()["one_digit_of_two"])
    reported = {
        "occupation": (first_known(wave["head_occupation_one_digit"], two_digit), wave["head_occupation_census"]),
        "father_occupation": (wave["head_father_occupation_one_digit"], wave["head_father_occupation_census"]),
    }
    groups, columns = codes()["occupations"], {}
    for name, (one_digit, census) in reported.items():
        harmonised = np.maximum(
            positions(one_digit, groups["one_digit"]), positions(census, in_wave(groups["census"], wave.year)[0])
        )
        columns[name] = np.where(is_head, harmonised, -1)
        columns[f"{name}_one_digit"] = np.where(is_head, positions(one_digit, codes()["one_digit_occupations"]), -1)
    census = of_couple(wave, "father_occupation_census", is_head, is_spouse)
    if wave.year >= FIRST_WAVE_OF_2010_CODES:
        census //= 10
    elif wave.year < FIRST_WAVE_OF_2000_CODES:
        census *= np.nan
    return columns | {"father_major_group": positions(census, codes()["major_groups"])}
