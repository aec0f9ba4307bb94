rule estimate:
    input:
        [paths.estimates(name) for name in plan.fitted],


# A sample is also rebuilt when another analysis needs one more of its columns, which must not refit this one.
# So its file counts as ancient, and this rule watches what decides its rows: its sources, settings and code.
rule fit_model:
    input:
        samples=ancient(per_analysis(plan.sample_files)),
        sources=per_analysis(plan.sources_of),
        earlier=per_analysis(plan.earlier_results),
        history=HISTORY,
        shards=per_analysis(plan.searches),
    output:
        estimates=paths.estimates(),
        details=directory(paths.details()),
    log:
        paths.log("{analysis}/estimate"),
    wildcard_constraints:
        analysis=one_of(plan.fitted),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs("estimate"),
    params:
        options=per_analysis(plan.estimation_options),
        samples=per_analysis(plan.sample_versions),
        earlier=per_analysis(plan.earlier_options),
        code=plan.method_code("fit_model", "estimator"),
    script:
        "../../scripts/fit_model.py"


rule search_tuning:
    input:
        samples=ancient(per_analysis(plan.sample_files)),
        sources=per_analysis(plan.sources_of),
        earlier=per_analysis(plan.earlier_results),
        history=HISTORY,
    output:
        scores=paths.search(),
    log:
        paths.log("{analysis}/search_{part}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs("estimate"),
    params:
        options=per_analysis(plan.estimation_options),
        samples=per_analysis(plan.sample_versions),
        earlier=per_analysis(plan.earlier_options),
        code=plan.method_code("search_tuning", "estimator"),
    script:
        "../../scripts/search_tuning.py"
