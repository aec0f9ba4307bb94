"""A wave's incomes, in the dollars of its income year, made comparable across waves."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from igmobility.surveys.pareto import pareto_mean
from igmobility.surveys.psid.codebook import codes, covers, top_code
from igmobility.surveys.psid.extract import Wave

COUPLE_PARTS = ["couple_taxable_income", "couple_transfer_income"]
FAMILY_PARTS = [*COUPLE_PARTS, "others_taxable_income", "others_transfer_income"]


class Incomes:
    def __init__(self, wave: Wave, imputes: bool) -> None:
        self.wave, self.imputes = wave, imputes
        self.top_codes: dict[str, dict[str, Any]] = {}
        """What became of each concept's top-coded values."""
        self._one_of_each_family = np.unique(wave.family, return_index=True)[1]

    def labour(self, member: str) -> tuple[NDArray, NDArray]:
        """Of the head or the spouse. From 1994 the business part is a variable of its own, and is added back."""
        income, is_top = self._uncensored(f"{member}_labour_income")
        business = f"{member}_business_income"
        return income + (self.wave[business] if self.wave.asked(business) else 0), is_top

    def couple(self) -> tuple[NDArray, NDArray]:
        return self._sum(COUPLE_PARTS)

    def family(self) -> tuple[NDArray, NDArray]:
        """Where the parts are top-coded the reported total is too low, so it is summed again (Mitnik 2017)."""
        wave = self.wave
        if all(map(wave.has, FAMILY_PARTS)) and self.imputes:
            total, (summed, part_is_top) = wave["family_income"], self._sum(FAMILY_PARTS)
            is_top = part_is_top | (total == top_code("family_income", wave.year))
            total = np.where(is_top, np.fmax(summed, total), total)
        else:
            total, is_top = self._uncensored("family_income")
        if covers(codes()["bottom_coded"], wave.year):
            total[total == 1] = 0  # as a dollar, it would be a wild outlier in logs
        return total, is_top

    def _sum(self, concepts: list[str]) -> tuple[NDArray, NDArray]:
        parts, flags = zip(*map(self._uncensored, concepts), strict=True)
        return np.sum(parts, axis=0), np.any(flags, axis=0)

    def _uncensored(self, concept: str) -> tuple[NDArray, NDArray]:
        values, top = self.wave[concept], top_code(concept, self.wave.year)
        is_top = values == top if top else np.zeros(len(values), dtype=bool)
        if top and is_top.any():
            mean = pareto_mean(values[self._one_of_each_family], top) if self.imputes else np.nan
            values[is_top] = top if np.isnan(mean) else mean
            count = int(is_top[self._one_of_each_family].sum())
            facts = {"families": count, "top_code": float(top), "imputed": mean}
            self.top_codes[concept] = {"concept": concept, "wave": self.wave.year, **facts}
        return values, is_top
