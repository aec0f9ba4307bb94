"""Estimate one analysis, with analytic inference."""

from typing import Any

from igmobility.pipeline.job import run_job
from igmobility.pipeline.loading import model_of, options_of, samples_of, stacked_shards
from igmobility.samples.stored import with_origin


def main(job: Any) -> None:
    options = options_of(job)
    samples, names = samples_of(job, options), options.sample_names()
    model = model_of(job, options, samples)
    results = model.estimate(stacked_shards(job)) if options.search_jobs() else model.estimate()
    with_origin(results, samples, names).save(job.output.estimates, job.output.details)
    print(f"{len(results.table):,} estimates.", *results.warnings, sep="\n")


run_job(main, globals())
