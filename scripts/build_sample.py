"""Build one sample from its files or its data set."""

import json
from typing import Any

from igmobility.config.samples import parse_sample
from igmobility.pipeline.job import run_job
from igmobility.samples.build import finish_sample, open_source


def main(job: Any) -> None:
    settings = parse_sample(json.loads(job.params.settings))
    sample = finish_sample(settings, open_source(settings, json.loads(job.params.wanted)))
    sample.save(job.output.sample, job.output.details)
    print(f"{len(sample.table):,} rows.", *sample.warnings, sep="\n")


run_job(main, globals())
