"""Estimate one analysis, with analytic inference."""

from functools import partial
from typing import Any

from igmobility.methods import registry
from igmobility.methods.sensitivity import with_sensitivity
from igmobility.pipeline.job import run_job
from igmobility.pipeline.loading import earlier_of, options_of, samples_of, stacked_shards
from igmobility.samples.stored import frames, with_origin


def main(job: Any) -> None:
    options, earlier = options_of(job), earlier_of(job)
    samples, names = samples_of(job, options), options.sample_names()
    rows, model_of = frames(samples, names), partial(registry.part(options, "estimator").Model, options, **earlier)
    results = model_of(rows).estimate(*([stacked_shards(job)] if options.search_jobs() else []))
    results = with_sensitivity(results, options, rows, model_of)
    with_origin(results, samples, names, earlier).save(job.output.estimates, job.output.details)
    print(f"{len(results.table):,} estimates.", *results.warnings, sep="\n")


run_job(main, globals())
