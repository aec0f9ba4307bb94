"""The part of slurm.sh that runs once Slurm is up."""

import re
import sys
from pathlib import Path

from studies import ROOT, WITH_PLUGINS, assert_same_results, run_study, small_study, targets, write_pairs

folder = Path(sys.argv[1])
write_pairs(folder / "pairs.csv")
run_study(folder, small_study(results="local"), *targets("local"))
options = ["--profile", str(ROOT / "workflow/profiles/slurm"), "--default-resources", "slurm_partition=test"]
# This Slurm has no accounting database.
options += ["--slurm-status-command", "squeue", "--slurm-no-account", "--slurm-init-seconds-before-status-checks", "5"]
screen = run_study(folder, small_study(shard_size=25), *options, cores=None, env=WITH_PLUGINS)
jobs = re.findall(r"submitted with SLURM jobid (\d+)", screen)
assert len(jobs) == 6, screen
assert (folder / "results/report.html").exists()
assert_same_results(folder / "results", folder / "local")
print(f"{len(jobs)} jobs ran on Slurm, and the results equal the local ones to the last bit.")
