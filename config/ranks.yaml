# Rank measures for three countries, and the Monte Carlo of the slope's intervals.
#     envs/run snakemake --cores all --configfile config/ranks.yaml
# For the real data, replace `simulated` by your folders of downloads.
results: results/ranks
seed: 1
title: Mobility in ranks

surveys: {psid: simulated, slls: simulated, ncds: simulated}

samples:
  psid_pairs: {survey: psid, design: pairs}
  slls_sons: {survey: slls, design: sons}
  slls_fathers: {survey: slls, design: fathers}
  ncds_pairs: {survey: ncds, design: pairs}

analyses:
  usa_ranks:
    title: US children's ranks in family income
    method: ranks
    sample: psid_pairs
    weight: weight
    cluster: origin_family
    within: birth_year
  sweden_ranks:
    title: Swedish sons' ranks in earnings, from two samples
    method: ranks
    sample: slls_sons
    auxiliary: slls_fathers
    instruments: {both: education + occupation}
    labels: {both: Education and occupation}
  britain_ranks:
    title: British sons' ranks in weekly pay
    method: ranks
    sample: ncds_pairs
  rank_intervals:
    title: "Monte Carlo: intervals for the rank-rank slope"
    method: monte_carlo
    design: rank_slope
    replications: 200
