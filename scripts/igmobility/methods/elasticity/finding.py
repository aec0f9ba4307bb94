from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.table import number
from igmobility.methods.elasticity.options import ESTIMATORS


def finding(analysis: Analysis) -> str:
    table = analysis.estimates.dropna(subset="estimate")
    if table.empty:
        return "No estimate could be computed: see the warnings."
    lead = table.iloc[0]
    how = ESTIMATORS[lead["estimator"]]
    if lead["estimator"] != "ols":
        how += f" (instruments: {analysis.options.label(lead['specification'])})"
    estimate, low, high = (number(lead[name], 2) for name in ("estimate", "conf_low", "conf_high"))
    sentence = f"{how} gives an elasticity of {estimate}, with a 95% interval from {low} to {high}."
    if len(table) > 1:
        least, most = number(table["estimate"].min(), 2), number(table["estimate"].max(), 2)
        sentence += f" The {len(table)} estimates range from {least} to {most}."
    if (table["estimator"] != "ols").any():
        sentence += " If the instruments also raise children's income directly, they give upper bounds."
    return sentence
