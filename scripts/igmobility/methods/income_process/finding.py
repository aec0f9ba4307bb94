from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.table import number
from igmobility.methods.income_process.captions import best_inference
from igmobility.methods.income_process.options import ESTIMATORS, POOR_FIT


def finding(analysis: Analysis) -> str:
    options, table = analysis.options, best_inference(analysis)
    lead = table[table["estimator"] == options.lead_estimator()]

    def spread(term: str) -> str:
        rows = lead[lead["term"] == term]
        least, most = number(rows["estimate"].min(), 2), number(rows["estimate"].max(), 2)
        if len(rows) == 1:
            low, high = (number(rows[name].item(), 2) for name in ("conf_low", "conf_high"))
            return f"{least} (95% interval: {low} to {high})"
        return least if least == most else f"{least} to {most}"

    sentence = (
        f"With {ESTIMATORS[options.lead_estimator()].lower()}, lasting shocks to income have a persistence, rho, of "
        f"{spread('rho')}{', by group' if options.groups else ''}."
    )
    if options.model == "dual_earner":
        sentence += f" For spouses it is {spread('spouse_rho')}."
    lead = lead[lead["status"] != POOR_FIT]
    if lead["term"].str.startswith("reliability_").any():
        years = options.average_years[0]
        span = "One year's income" if years == 1 else f"An average of {years} years"
        where = "age and group" if options.groups else "age"
        sentence += f" {span} has a reliability of {spread(f'reliability_{years}')}, depending on {where}."
    return sentence
