"""From a survey's codes to values and groups. A code is a number, or a range such as "1-195"."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from igmobility.config.surveys import CODE_RANGE


def bounds(code: object) -> tuple[float, float]:
    low, high = CODE_RANGE.findall(str(code))[0]
    return float(low), float(high or low)


def is_among(values: NDArray, codes: Iterable[object]) -> NDArray[np.bool_]:
    found = np.zeros(len(values), dtype=bool)
    for low, high in map(bounds, codes):
        found |= (values >= low) & (values <= high)
    return found


def positions(values: NDArray, groups: Mapping[Any, Iterable[object]]) -> NDArray:
    """The number of the group that holds each value, or -1."""
    found = np.full(len(values), -1, dtype=np.int8 if len(groups) < 128 else np.int32)
    for position, codes in enumerate(groups.values()):
        found[is_among(values, codes)] = position
    return found


def as_groups(values: NDArray, groups: Mapping[Any, Iterable[object]]) -> pd.Categorical:
    return pd.Categorical.from_codes(positions(values, groups), [str(name) for name in groups])


def as_numbers(values: NDArray, groups: Mapping[Any, Iterable[object]]) -> NDArray:
    return np.array([*map(float, groups), np.nan])[positions(values, groups)]


def lowest_codes(groups: Mapping[Any, Iterable[object]]) -> NDArray:
    """One code for each group: the way back, for simulated files."""
    return np.array([bounds(next(iter(codes)))[0] for codes in groups.values()])
