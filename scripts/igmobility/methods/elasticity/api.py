from typing import Any

import pandas as pd

from igmobility.methods.fit import Fit, fit_samples


def elasticity(sample: pd.DataFrame, auxiliary: pd.DataFrame | None = None, **options: Any) -> Fit:
    """Estimate the elasticity of children's income with respect to parents' income.

    Args:
        sample: The children, with their parents' income unless there is an auxiliary sample.
        auxiliary: A separate sample of parents. It makes this a two-sample analysis.
        child_income, parent_income: The columns of income, in levels. They default to these names.
        instruments: Named formulas, such as `{"both": "education + C(occupation)"}`.
        controls: A formula of exogenous regressors.
        weight, cluster: The columns of sampling weights and of clusters, in every sample.
        shared_clusters: Whether the same clusters occur in both samples.
        estimators: Any of `ols` and `2sls`, or of `ts2sls`, `tsiv` and `ts_gmm`. Default: all that apply.
        bootstrap, compare, labels: As in a study file.
    """
    return fit_samples("elasticity", {"main": sample, "auxiliary": auxiliary}, options)
