"""The whole default study on two cores, by stage; and redrawing one figure against the least that it could cost."""

import os
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from measuring import at_most

from studies import ROOT

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]
WORKFLOW = [*SNAKEMAKE, "--snakefile", str(ROOT / "Snakefile")]
FIGURE = "results/wages/figures/estimates.pdf"
STAGES = {
    "Surveys and samples": r"^surveys/|^samples/.*/build",
    "Estimates": r"/estimate$",
    "Bootstrap": r"/bootstrap",
    "Monte Carlo": r"/simulation",
    "Figures": r"/figure_",
    "Tables, overview and report": r"",
}


def seconds(command, folder):
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def job_costs(logs):
    """From the last line of each job's log."""
    rows = []
    for path in logs.rglob("*.log"):
        total, start_up, megabytes = re.findall(r"\d+(?:\.\d+)?", path.read_text().splitlines()[-1])[:3]
        job = path.relative_to(logs).with_suffix("").as_posix()
        stage = next(name for name, pattern in STAGES.items() if re.search(pattern, job))
        rows.append((job, stage, float(total), float(start_up), float(megabytes)))
    return pd.DataFrame(rows, columns=["job", "stage", "seconds", "start_up", "megabytes"])


def redraw(folder):
    (folder / FIGURE).unlink()
    return seconds([*WORKFLOW, FIGURE], folder)


def floor(folder):
    (empty := folder / "empty").mkdir(exist_ok=True)
    (empty / "Snakefile").write_text("rule all:\n    input: []\n")
    return seconds(SNAKEMAKE, empty) + seconds([sys.executable, "-c", "import pandas, matplotlib.pyplot"], empty)


if __name__ == "__main__":
    os.environ.pop("PYTHONPATH", None)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        wall = seconds(WORKFLOW, folder)
        jobs = job_costs(folder / "results/logs")
        ours, least = map(statistics.median, zip(*((redraw(folder), floor(folder)) for _ in range(5)), strict=True))
    summaries = {"jobs": ("job", "size"), "seconds": ("seconds", "sum"), "start_up": ("start_up", "sum")}
    print(jobs.groupby("stage").agg(**summaries, megabytes=("megabytes", "max")).loc[list(STAGES)].round().to_string())
    print(jobs.nlargest(12, "seconds").to_string(index=False))
    print(f"The default study: {wall:.0f} s on two cores ({at_most(wall, 300)}), in {len(jobs)} jobs.")
    print(f"The largest job: {jobs['megabytes'].max():.0f} MB ({at_most(jobs['megabytes'].max(), 1000)}).")
    print(f"Start-up is {jobs['start_up'].sum() / jobs['seconds'].sum():.0%} of the jobs' CPU time.")
    ratio = ours / least
    print(f"Redrawing a figure: {ours:.1f} s against {least:.1f} s, {ratio:.2f} times ({at_most(ratio, 1.5)}).")
