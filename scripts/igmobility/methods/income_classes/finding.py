from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.table import number
from igmobility.methods.income_classes import captions
from igmobility.methods.income_classes.options import ESTIMATORS


def finding(analysis: Analysis) -> str:
    options, table, estimator = analysis.options, analysis.estimates, captions.lead(analysis)
    low = table[(table["estimator"] == estimator) & (table["term"] == "low") & table["at"].isna()]
    sentences = []
    if len(low):
        first, prefix = low.iloc[0], captions.inference_prefix(analysis)
        estimate, lower, upper = (
            number(first[name], 2) for name in ("estimate", f"{prefix}conf_low", f"{prefix}conf_high")
        )
        sentences.append(
            f"{options.label(first['specification'])} ({captions.definition(options, first['specification'])}): "
            f"the probability of the low income class changes by {estimate} on average (95% interval {lower} to "
            f"{upper}; {ESTIMATORS[estimator].lower()} estimator)."
        )
    models = analysis.results.details["models"].sort_values("brier", kind="stable")
    scores = ", ".join(f"{ESTIMATORS[row.estimator].lower()} {number(row.brier, 4)}" for row in models.itertuples())
    return " ".join([*sentences, f"Cross-validated Brier scores, the best first: {scores}."])
