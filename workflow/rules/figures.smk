from functools import partial

from igmobility.pipeline.units import income_unit

unit_of_incomes = per_analysis(partial(income_unit, study))


rule figures:
    input:
        plan.figures(*study.analyses),
        overview.targets(),


rule draw_figure:
    input:
        per_analysis(plan.results),
    output:
        pdf=paths.figure()["pdf"],
        png=report(paths.figure()["png"], category="{analysis}", labels={"figure": "{name}"}),
    log:
        paths.log("{analysis}/figure_{name}"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs("light"),
    params:
        options=per_analysis(plan.options),
        income_unit=unit_of_incomes,
        code=plan.method_code("draw_figure", "figures"),
    script:
        "../../scripts/draw_figure.py"
