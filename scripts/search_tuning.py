"""Compute one part of an analysis's search for tuning parameters."""

from typing import Any

from igmobility.files.write import write_parquet
from igmobility.pipeline.job import run_job
from igmobility.pipeline.loading import model_of, options_of


def main(job: Any) -> None:
    options = options_of(job)
    model = model_of(job, options)
    write_parquet(model.search(int(job.wildcards.part), options.search_jobs()), job.output.scores)


run_job(main, globals())
