rule report:
    input:
        paths.report(),


rule write_report:
    input:
        plan.report_inputs(),
    output:
        page=paths.report(),
    log:
        paths.log("report"),
    conda:
        ENVIRONMENT
    params:
        # A function, so that Snakemake does not take the JSON's braces for wildcards.
        contents=lambda wildcards: plan.contents(),
        code=plan.code("write_report", "finding", study.analyses),
    script:
        "../../scripts/write_report.py"
