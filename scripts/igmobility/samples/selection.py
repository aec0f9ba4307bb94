"""A table that remembers how many rows each restriction left."""

from dataclasses import dataclass, field
from typing import Self

import pandas as pd


@dataclass
class Selection:
    frame: pd.DataFrame
    steps: list[tuple[str, int]]
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def start(cls, label: str, frame: pd.DataFrame) -> Self:
        return cls(frame, [(label, len(frame))])

    def keep(self, label: str, condition: pd.Series) -> None:
        self.frame = self.frame[condition.loc[self.frame.index]]
        self.steps.append((label, len(self.frame)))

    def attrition(self) -> pd.DataFrame:
        table = pd.DataFrame(self.steps, columns=["step", "remaining"])
        return table.assign(dropped=(-table["remaining"].diff()).fillna(0).astype("int64"))
