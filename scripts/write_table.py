"""Write one table from an analysis's stored results."""

from typing import Any

from igmobility.config.base import check_choice
from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.formats import save
from igmobility.methods import registry
from igmobility.pipeline.job import run_job
from igmobility.pipeline.loading import options_of, stored_results


def main(job: Any) -> None:
    options = options_of(job)
    check_choice("table", job.wildcards.name, options.table_names())
    analysis = Analysis(options, *stored_results(job.input))
    table = registry.part(options, "tables").TABLES[job.wildcards.name](analysis)
    save(table.marked(analysis.is_simulated), dict(job.output.items()))


run_job(main, globals())
