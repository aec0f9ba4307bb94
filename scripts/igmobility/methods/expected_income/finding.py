import pandas as pd

from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.findings import NO_ESTIMATE, with_interval
from igmobility.exhibits.overview import HEADLINE
from igmobility.exhibits.table import number
from igmobility.methods.expected_income.options import BOUNDS, CONVENTIONAL, ESTIMATORS, UNINSTRUMENTED


def finding(analysis: Analysis) -> str:
    table = analysis.estimates.dropna(subset="estimate")
    if sentences := list(
        filter(None, (_bounded(analysis, kind, table[table["estimator"] == kind]) for kind in BOUNDS))
    ):
        options, count = analysis.options, len(analysis.options.instruments)
        sentences += ["Two samples give only an upper bound."] if options.auxiliary else []
        if count > 1:
            article = "Each" if len(set(table["estimator"]) & set(BOUNDS)) > 1 else "The"
            sentences.append(f"{article} upper bound is the tightest of {count}, corrected for that choice.")
        return " ".join(sentences)
    if (fits := headlines(analysis)).empty:
        return NO_ESTIMATE
    lead = fits.iloc[0]
    kind = "an elasticity of expected income" if lead["target"] == "expectation" else "a conventional elasticity"
    side = "below" if lead["bound"] == "lower" else "above"
    return (
        f"{lead['label']} gives {kind} of {with_interval(lead)}. "
        f"Under the usual assumptions it bounds the long-run value from {side}."
    )


def headlines(analysis: Analysis) -> pd.DataFrame:
    table = analysis.estimates
    repeats = ["ts_ppml"] if "gmm_e_ts" in set(table["estimator"]) else []
    return described(analysis, table[(table["term"] == "elasticity") & ~table["estimator"].isin(repeats)])


def described(analysis: Analysis, fits: pd.DataFrame) -> pd.DataFrame:
    """Fits as headlines. Those without instruments are lower bounds, and those with the first set upper ones."""
    fits = fits[fits["specification"].isin(["all", *list(analysis.options.instruments)[:1]])].dropna(subset="estimate")
    is_plain = fits["estimator"].isin(UNINSTRUMENTED)
    labels = [
        ESTIMATORS[estimator] + ("" if plain else f": {analysis.options.label(name)}")
        for estimator, name, plain in zip(fits["estimator"], fits["specification"], is_plain, strict=True)
    ]
    return fits.assign(
        label=labels,
        target=fits["estimator"].isin(CONVENTIONAL).map({True: "geometric mean", False: "expectation"}),
        bound=is_plain.map({True: "lower", False: "upper"}),
    )[HEADLINE].reset_index(drop=True)


def _bounded(analysis: Analysis, kind: str, rows: pd.DataFrame) -> str:
    ends = rows.drop_duplicates("term", keep="last").set_index("term")
    if "upper" not in ends.index:
        return ""
    subject, upper = f"The {BOUNDS[kind].lower()}", ends.loc["upper"]
    bound, low, high = (number(upper[name], 2) for name in ("estimate", "conf_low", "conf_high"))
    if analysis.options.auxiliary:
        return f"{subject} is at most {bound}, with a one-sided 95% limit of {high}."
    if "lower" not in ends.index:
        return ""
    if (lower := ends.loc["lower", "estimate"]) > upper["estimate"]:
        return f"{subject} is not bracketed: its lower bound, {number(lower, 2)}, exceeds its upper bound, {bound}."
    return f"{subject} is bracketed between {number(lower, 2)} and {bound} (95% interval {low} to {high})."
