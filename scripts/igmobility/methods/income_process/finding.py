from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.findings import span, with_interval
from igmobility.methods.income_process.options import ESTIMATORS, POOR_FIT


def finding(analysis: Analysis) -> str:
    options, table = analysis.options, analysis.best_estimates
    lead = table[table["estimator"] == options.lead_estimator()]

    def spread(term: str) -> str:
        rows = lead[lead["term"] == term]
        if len(rows) == 1:
            return with_interval(rows.iloc[0])
        return span(rows["estimate"])

    sentence = (
        f"With {ESTIMATORS[options.lead_estimator()].lower()}, lasting shocks to income have a persistence, rho, of "
        f"{spread('rho')}{', by group' if options.groups else ''}."
    )
    if options.model == "dual_earner":
        sentence += f" For spouses it is {spread('spouse_rho')}."
    lead = lead[lead["status"] != POOR_FIT]
    if lead["term"].str.startswith("reliability_").any():
        years = options.average_years[0]
        average = "One year's income" if years == 1 else f"An average of {years} years"
        where = "age and group" if options.groups else "age"
        sentence += f" {average} has a reliability of {spread(f'reliability_{years}')}, depending on {where}."
    return sentence
