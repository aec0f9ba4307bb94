import pandas as pd

from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.findings import with_interval
from igmobility.exhibits.overview import HEADLINE
from igmobility.exhibits.table import number


def finding(analysis: Analysis) -> str:
    options, table = analysis.options, analysis.estimates
    first = table["specification"].iloc[0]
    rows = table[table["specification"] == first].set_index("term")
    subject = f"two-sample rank-rank slope (instruments: {options.label(first)})" if options.auxiliary else None
    estimate = rows["estimate"]
    sentences = (
        f"The {subject or 'rank-rank slope'} is {with_interval(rows.loc['slope'])}. Children of parents "
        f"at the 25th percentile can expect to reach percentile {number(estimate['rank_at_25'], 0)}."
    )
    if options.auxiliary:
        return f"{sentences} Two samples identify neither the transition matrix nor who out-earns their parents."
    return (
        f"{sentences} Of those from the bottom {options.quantile_name()}, {estimate['bottom_to_top']:.0%} reach the "
        f"top one. Of all children, {estimate['share_out_earning']:.0%} have a higher income than their parents."
    )


def headlines(analysis: Analysis) -> pd.DataFrame:
    """Noise in either income lowers the direct slope. Instruments that also help children directly raise it."""
    options, table = analysis.options, analysis.estimates
    rows = table[table["term"] == "slope"]
    instrumented = rows["specification"].isin(list(options.instruments))
    how = "Two-sample rank slope: " if options.auxiliary else "Rank slope by 2SLS: "
    return rows.assign(
        label=(how + rows["specification"].map(options.label)).where(instrumented, "Rank-rank slope"),
        target="ranks",
        bound=instrumented.map({True: "upper", False: "lower"}),
    )[HEADLINE]
