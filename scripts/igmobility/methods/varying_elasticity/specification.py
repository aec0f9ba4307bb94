"""From an analysis's data to the local estimator for one instrument set."""

import numpy as np

from igmobility.inference.arrays import Array
from igmobility.inference.generations import Generations
from igmobility.inference.linear import Roles
from igmobility.methods.varying_elasticity.local import LocalEstimator
from igmobility.methods.varying_elasticity.smoothing import LocalSample


def local_estimator(
    data: Generations, by: list[str], specification: str, *, published: bool, intercept: bool
) -> LocalEstimator:
    """NPGMM if `published`, or else local 2SLS.

    The columns are a constant, the controls, the instruments, and parents' and children's log income.
    """
    stack, scale = data.stack, None
    if published:
        # Equation 9 depends on the coding, so use the paper's: raw columns and a dummy for every category.
        instruments = stack.design(data.options.instruments[specification], every_category=True).values
        scale = np.sqrt(np.mean(instruments**2, axis=0))
        instruments = instruments / scale
        constant_instrument = intercept and not _spans_constant(instruments)
        scale = np.r_[1.0, scale] if constant_instrument else scale
    else:
        instruments, constant_instrument = data.instruments[specification].standardised(), not intercept
    exogenous = stack.split(np.hstack([np.ones((len(stack.frame), 1)), data.controls.standardised(), instruments]))
    first_instrument, parent = 1 + len(data.controls.names), exogenous[0].shape[1]
    controls = list(range(1, first_instrument))
    roles = Roles(
        width=parent + 2,
        outcome=parent + 1,
        regressors=[parent, 0] if intercept and published else [parent],
        instruments=[*([0] if constant_instrument else []), *range(first_instrument, parent)],
        # 2SLS can partial the intercept out. A control that is constant within a window then does no harm.
        controls=[0, *controls] if intercept and not published else controls,
    )
    samples = []
    for sample, columns, incomes in zip(data.samples, exogenous, data.incomes(), strict=True):
        columns[:, controls] -= np.average(columns[:, controls], axis=0, weights=sample.weight) if controls else 0
        values, demeaned = np.hstack([columns, incomes]), [*controls, parent, parent + 1]
        samples.append(LocalSample(sample.frame[by].to_numpy(dtype=float), values, sample.weight, demeaned))
    return LocalEstimator(samples, roles, scale)


def _spans_constant(columns: Array) -> bool:
    constant = np.ones(len(columns))
    return np.allclose(columns @ np.linalg.lstsq(columns, constant)[0], constant)
