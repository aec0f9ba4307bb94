# A study. Run it with `igmobility run study.yaml`, and open results/report.html.
results: results
seed: 1

samples:
  pairs:
    # Put your own file here instead, as `file: pairs.dta`. CSV, Excel, Stata, SPSS, SAS and Parquet all work.
    survey: psid
    design: lifecycle_pairs
    # missing: {schooling: [98, 99]}     # codes that mean missing
    # columns: {child_income: income, parent_income: exp(log_father_income)}   # incomes go in levels
    # where: 30 <= age <= 50             # the rows to keep

# The example's data are simulated. For a real PSID, name its folder here; for a file of your own, delete this.
surveys:
  psid: simulated

analyses:
  mobility:
    method: elasticity
    sample: pairs
    weight: weight                       # sampling weights; leave it out for none
    cluster: origin_family
    instruments: {education: parents_education}   # name: formula; leave it out for OLS alone
    bootstrap: 999
