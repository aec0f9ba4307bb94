"""Write one table that describes a sample."""

import json
from typing import Any

from igmobility.config.base import check_choice
from igmobility.config.samples import parse_sample
from igmobility.exhibits.formats import save
from igmobility.pipeline.job import run_job
from igmobility.results import load_details
from igmobility.samples.tables import TABLES


def main(job: Any) -> None:
    settings, details = parse_sample(json.loads(job.params.settings)), load_details(job.input.details)
    check_choice("table", job.wildcards.name, settings.table_names())
    table = TABLES[job.wildcards.name](job.wildcards.sample, settings, details)
    save(table.marked(details["source"]["simulated"].item()), dict(job.output.items()))


run_job(main, globals())
