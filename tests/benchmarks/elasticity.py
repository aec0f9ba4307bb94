"""2SLS and its bootstrap beside pyfixest and linearmodels, and `elasticity` at the size of a register."""

from functools import partial

import numpy as np
import pandas as pd
from registers import SURVEY, alone, print_scaling, register, timed

import igmobility as igm
from igmobility.inference.sampling import Sampling
from igmobility.inference.streams import stream

DRAWS = 999


def two_stage(data, **options):
    return igm.elasticity(data, instruments="occupation", estimators=["2sls"], **options)


def ours(data):
    return two_stage(data, **SURVEY).estimates.loc[0, ["estimate", "std_error"]].to_list()


def with_pyfixest(data):
    import pyfixest as pf  # here, so that the processes whose memory is measured do not load it

    logs = data.assign(child=np.log(data["child_income"]), parent=np.log(data["parent_income"]))
    exact = pf.ssc(k_adj=False, G_adj=False)
    fit = pf.feols("child ~ 1 | parent ~ occupation", logs, {"CRV1": "cluster"}, weights="weight", ssc=exact)
    return fit.coef()["parent"], fit.se()["parent"]


def matrices(data):
    dummies = pd.get_dummies(data["occupation"], drop_first=True).to_numpy(float)
    return np.log(data["child_income"].values), np.ones(len(data)), np.log(data["parent_income"].values), dummies


def with_linearmodels(data):
    from linearmodels.iv import IV2SLS

    fit = IV2SLS(*matrices(data), weights=data["weight"]).fit(cov_type="clustered", clusters=data["cluster"])
    return fit.params.iloc[1], fit.std_errors.iloc[1]


def our_draws(data, draws=DRAWS, **options):
    fit = two_stage(data, **options)
    fit.bootstrap(draws, seed=1)
    return fit.details["bootstrap_draws"]["estimate"]


def looped_draws(data):
    """The same resamples as ours, from matrices that are built once."""
    from linearmodels.iv import IV2SLS

    columns, sampling, draws = matrices(data), Sampling.independent_rows(len(data)), []
    for replication in range(DRAWS):
        rows = np.repeat(np.arange(len(data)), sampling.draw(stream(1, "elasticity", replication)))
        draws.append(IV2SLS(*(column[rows] for column in columns)).fit(cov_type="unadjusted").params.iloc[1])
    return draws


def one_sample(data):
    igm.elasticity(data, instruments="occupation", controls="age", **SURVEY)


def two_samples(data):
    igm.elasticity(data, data[::2], instruments="occupation", controls="age", **SURVEY)


def race(name, data, own, peers, target):
    answer, seconds = timed(own, data)
    times = {}
    for peer, work in peers.items():
        expected, times[peer] = timed(work, data, repeats=2)
        np.testing.assert_allclose(answer, expected, rtol=1e-8)
    others = ", ".join(f"{peer} {each:.2f} s" for peer, each in times.items())
    print(f"{name}: {seconds:.2f} s; {others}. {min(times.values()) / seconds:.0f} times as fast (target: {target})")


if __name__ == "__main__":
    # A new process inherits the peak memory of this one, so memory comes first.
    few, many = (alone(partial(our_draws, draws=draws, **SURVEY), 100_000)[1] for draws in (100, 2_000))
    print(f"Bootstrap of 100,000 rows: {few:.3f} GB for 100 draws, {many:.3f} GB for 2,000 (target: no growth)")
    for rows_a_cluster in (1_000, 2):
        print_scaling("OLS and 2SLS", one_sample, rows_a_cluster)
    print_scaling("Two-sample estimators, with half as many parents", two_samples, 1_000)
    peers = {"pyfixest": with_pyfixest, "linearmodels": with_linearmodels}
    race("2SLS, 1,000,000 rows, 20 dummies, weights, clusters", register(1_000_000), ours, peers, 10)
    race(
        f"{DRAWS} draws of 2SLS, 2,000 rows, 20 dummies", register(2_000), our_draws, {"linearmodels": looped_draws}, 30
    )
