# Table 1 of Abul Naga and Cowell (2002), and the Monte Carlo of its consistency conditions.
#     envs/run snakemake --cores all --configfile config/prediction.yaml
# For the real data, replace `simulated` by your folder of NCDS downloads.
results: results/prediction
seed: 1
title: The prediction approach in Britain

surveys: {ncds: simulated}

samples:
  ncds_pairs: {survey: ncds, design: pairs}

analyses:
  britain:
    title: The prediction approach against 2SLS
    method: prediction
    sample: ncds_pairs
    parent_bands: {low: parent_income_low, high: parent_income_high}
    controls: {parent: father_age + I(father_age**2) + region_1974, child: region_1991}
    predictors:
      class_1974:
        parent: father_education + father_class_1974
        child: education + class_1991
      class_1958:
        parent: father_education + father_class_1958
        child: education + class_1991
      both_classes:
        parent: father_education + father_class_1958 + father_class_1974
        child: education + class_1991
      # The last three use the smaller sample that is complete on everything.
      class_1974_complete:
        parent: father_education + father_class_1974
        child: education + class_1991
        group: complete
      careers:
        parent: father_education + father_class_1958 + father_class_1965 + father_class_1974
        child: education + class_first_job + class_1981 + class_1991
        group: complete
      scores:
        parent: father_education + father_class_1958 + father_class_1965 + father_class_1974
        child: education + class_first_job + class_1981 + class_1991 + maths + reading
        group: complete
    published: {class_1974: 1, class_1958: 2, both_classes: 3, class_1974_complete: 4, careers: 5, scores: 6}
    labels:
      class_1974: Father's class in 1974
      class_1958: Father's class in 1958
      both_classes: Father's class in both years
      class_1974_complete: Class in 1974, smaller sample
      careers: Both class histories
      scores: Class histories and test scores
      main: Larger sample
      complete: Smaller sample
  prediction_conditions:
    title: "Monte Carlo: the prediction estimator's conditions"
    method: monte_carlo
    design: prediction_conditions
    replications: 200
