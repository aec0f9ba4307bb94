"""Write one table that describes a sample."""

from typing import Any

from igmobility.config.base import check_choice
from igmobility.exhibits.formats import save
from igmobility.pipeline.job import run_job
from igmobility.results import load_details
from igmobility.samples.tables import TABLES


def main(job: Any) -> None:
    details = load_details(job.input.details)
    check_choice("table", job.wildcards.name, [name for name in TABLES if name in details])
    table = TABLES[job.wildcards.name](job.wildcards.sample, details)
    save(table.marked(details["source"]["simulated"].item()), dict(job.output.items()))


run_job(main, globals())
