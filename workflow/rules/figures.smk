rule figures:
    input:
        plan.figures(*study.analyses),


rule draw_figure:
    input:
        per_analysis(plan.results),
    output:
        **paths.figure(),
    log:
        paths.log("{analysis}/figure_{name}"),
    conda:
        ENVIRONMENT
    params:
        options=per_analysis(plan.options),
        code=plan.method_code("draw_figure", "figures"),
    script:
        "../../scripts/draw_figure.py"
