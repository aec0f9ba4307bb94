"""Compute one shard of an analysis's bootstrap draws."""

from typing import Any

import pandas as pd

from igmobility.files.write import write_parquet
from igmobility.inference.bootstrap import draw_replications
from igmobility.pipeline.job import run_job
from igmobility.pipeline.loading import model_of, options_of, replications_of
from igmobility.results import Results


def main(job: Any) -> None:
    options = options_of(job)
    model = model_of(job, options)
    fitted = Results.load(job.input.estimates, job.input.details)
    blocks = draw_replications(model, fitted, replications_of(job), job.params.seed, job.wildcards.analysis)
    write_parquet(pd.concat(blocks), job.output.draws)


run_job(main, globals())
