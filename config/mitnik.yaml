# The study of Mitnik (2017). For the real PSID, put its folder in place of `simulated` (see data/raw/README.md).
#     envs/run snakemake --cores all --configfile config/mitnik.yaml
results: results/mitnik
seed: 1
shard_size: 1000  # each bootstrap job repeats the fits by age, and its draws then cost little
title: The elasticity of expected family income

surveys:
  psid: simulated

samples:
  usa_lifecycle_pairs: {survey: psid, design: lifecycle_pairs}

analyses:
  usa_lifecycle:
    title: Lifecycle bias in the elasticity of expected income, USA
    method: lifecycle
    sample: usa_lifecycle_pairs
    weight: weight
    cluster: origin_family
    negative_incomes: zero
    # These columns are named by the child's age.
    parent_income_at: parent_income_{age}
    parent_age_at: parent_age_{age}
    ages: [1, 25]
    child_income_at: child_income_{age}
    child_ages: [35, 38]
    instruments: &mitnik_instruments
      parents_education: parents_education
      parents_education_squared: parents_education + I(parents_education**2)
      head_education: head_education
      head_education_squared: head_education + I(head_education**2)
      occupation: father_occupation
      parents_education_occupation: parents_education + father_occupation
      head_education_occupation: head_education + father_occupation
    labels: &mitnik_labels
      parents_education: Parents' education
      parents_education_squared: Parents' education and its square
      head_education: Head's education
      head_education_squared: Head's education and its square
      occupation: Father's occupation
      parents_education_occupation: Parents' education and occupation
      head_education_occupation: Head's education and occupation
      father_occupation: Father's occupation
      child_income: Children's income at 35 to 38
      parent_income: Parents' long-run income
    estimators: [ppml, gmm_ivp, gmm_e_ts, 2sls, gmm_ts2sls]
    plotted: [parents_education, head_education, occupation, parents_education_occupation]
    published: true
    bootstrap: 999

  # One year of parents' income, when they were about 40.
  usa_expected: &mitnik_bounds
    title: Bounds on the elasticity of expected income, USA
    method: expected_income
    sample: usa_lifecycle_pairs
    parent_income: parent_income_13
    weight: weight
    cluster: origin_family
    negative_incomes: zero
    instruments: *mitnik_instruments
    labels: *mitnik_labels
    std_errors: corrected
    conventional: true
  usa_expected_two_samples:
    <<: *mitnik_bounds
    title: Upper bounds on the elasticity of expected income from two samples, USA
    auxiliary: usa_lifecycle_pairs
    shared_clusters: true

  expected_income_coverage:
    title: "Monte Carlo: the elasticity of expected income"
    method: monte_carlo
    design: expected_income
    sizes: [827]
    replications: 200
