rule tables:
    input:
        plan.tables(*study.analyses),
        plan.sample_tables(),


rule write_table:
    input:
        per_analysis(plan.results),
    output:
        **paths.table() | {"csv": report(paths.table()["csv"], category="{analysis}", labels={"table": "{name}"})},
    log:
        paths.log("{analysis}/table_{name}"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs("light"),
    params:
        options=per_analysis(plan.options),
        code=plan.method_code("write_table", "tables"),
    script:
        "../../scripts/write_table.py"


rule write_sample_table:
    input:
        details=paths.sample_details(),
    output:
        **paths.sample_table(),
    log:
        paths.log("samples/{sample}/table_{name}"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs("light"),
    params:
        settings=per_sample(plan.sample_settings),
        code=plan.code("write_sample_table"),
    script:
        "../../scripts/write_sample_table.py"
