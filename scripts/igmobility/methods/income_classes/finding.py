from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.findings import with_interval
from igmobility.exhibits.table import number
from igmobility.methods.income_classes import captions
from igmobility.methods.income_classes.options import ESTIMATORS


def finding(analysis: Analysis) -> str:
    options, table, estimator = analysis.options, analysis.best_estimates, captions.lead(analysis)
    low = table[(table["estimator"] == estimator) & (table["term"] == "low") & table["at"].isna()]
    sentences = []
    if len(low):
        sentences.append(
            f"{captions.heading(options, low['specification'].iloc[0])}. The {ESTIMATORS[estimator].lower()} estimator "
            f"puts the average effect on the probability of the low income class at {with_interval(low.iloc[0])}."
        )
    models = analysis.results.details["models"].sort_values("brier", kind="stable")
    scores = ", ".join(f"{ESTIMATORS[row.estimator].lower()} {number(row.brier, 4)}" for row in models.itertuples())
    return " ".join([*sentences, f"Cross-validated Brier scores, the best first: {scores}."])
