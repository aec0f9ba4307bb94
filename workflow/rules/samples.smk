rule samples:
    input:
        [paths.sample(name) for name in study.samples],
        plan.sample_tables(),


rule build_sample:
    input:
        sources=per_sample(plan.sources),
        history=HISTORY,
    output:
        sample=paths.sample(),
        details=directory(paths.sample_details()),
    log:
        paths.log("samples/{sample}/build"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs("sample"),
    params:
        settings=per_sample(plan.sample_settings),
        wanted=per_sample(plan.wanted_columns),
        survey=per_sample(plan.survey_of),
        code=per_sample(plan.sample_code),
    script:
        "../../scripts/build_sample.py"
