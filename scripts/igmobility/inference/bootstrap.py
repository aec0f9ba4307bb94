"""The one bootstrap: draw sampling units, let the method refit, and summarise the draws."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np
import pandas as pd

from igmobility.inference.arrays import Array
from igmobility.inference.blocks import BLOCK, batches
from igmobility.inference.sampling import Sampling
from igmobility.inference.streams import stream
from igmobility.results import LEVEL, TIDY, Results, key_columns

TOLERATED_FAILURES = 0.01
FEW_DRAWS = 199
COUNTS_IN_MEMORY = 4_000_000


class Resamplable(Protocol):
    @property
    def sampling(self) -> Sampling: ...

    def replicate(self, fitted: Results, counts: Array) -> Array:
        """One row of estimates for each row of unit counts, in the order of the fitted table; NaN for a failure."""


def draw_replications(
    model: Resamplable, fitted: Results, replications: range, seed: int, analysis: str
) -> Iterator[pd.DataFrame]:
    """Yield the draws block by block. The range must start and end on a block's edge."""
    most = max(1, COUNTS_IN_MEMORY // sum(map(len, model.sampling.units)))
    keys = fitted.table[key_columns(fitted.table)]
    for start in replications[::BLOCK]:
        block = range(start, start + BLOCK)
        estimates = []
        for batch in batches(block, most):
            counts = [model.sampling.draw(stream(seed, analysis, r)) for r in batch]
            estimates.append(model.replicate(fitted, np.stack(counts)))
        rows = keys.iloc[np.tile(np.arange(len(keys)), BLOCK)].reset_index(drop=True)
        yield rows.assign(replication=np.repeat(block, len(keys)), estimate=np.concatenate(estimates).ravel())


def draw_matrix(bootstrap: Results) -> Array:
    """The kept draws, one row a replication and one column a row of the table."""
    return bootstrap.details["draws"]["estimate"].to_numpy().reshape(-1, len(bootstrap.table))


def summarise(fitted: Results, draws: pd.DataFrame, replications: int) -> Results:
    """Standard deviations and percentile intervals of the first `replications` draws."""
    draws = draws[draws["replication"] < replications].sort_values("replication", kind="stable", ignore_index=True)
    table = fitted.table[list(dict.fromkeys([*key_columns(fitted.table), *TIDY]))]
    estimated = table["estimate"].notna().to_numpy()
    matrix = draws["estimate"].to_numpy().reshape(replications, len(table))
    usable = pd.DataFrame(np.where(np.isfinite(matrix) & estimated, matrix, np.nan))
    enough = usable.count() > 1
    table = table.assign(
        std_error=usable.std(),
        conf_low=usable.quantile((1 - LEVEL) / 2).where(enough),
        conf_high=usable.quantile((1 + LEVEL) / 2).where(enough),
        draws=replications,
        failed=usable.isna().sum(),
    )
    warnings = _failures(table[estimated], replications)
    if replications < FEW_DRAWS:
        warnings.append(f"With only {replications} bootstrap draws the intervals are rough. Take 999 to publish.")
    return Results(table, {"draws": draws.assign(estimate=usable.to_numpy().ravel())}, warnings)


def _failures(table: pd.DataFrame, replications: int) -> list[str]:
    worst = table.groupby(["estimator", "specification"], sort=False)["failed"].max()
    return [
        f"Up to {failed:,} of {replications:,} bootstrap draws ({failed / replications:.1%}) failed for "
        f"{estimator} with '{specification}', so its intervals rest on the other draws and may be too narrow. "
        "Sparse categories, few clusters or a narrow bandwidth are the usual causes."
        for (estimator, specification), failed in worst.items()
        if failed > TOLERATED_FAILURES * replications
    ]
