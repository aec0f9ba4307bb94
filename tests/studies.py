"""Run a study through Snakemake, as a user would, in a folder of its own."""

import subprocess
import sys
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[1]


def run_study(folder, study, *arguments, cores=1, check=True, root=ROOT):
    """Write the study into the folder and run it there. Returns all that reached the screen."""
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
    command = [sys.executable, "-m", "snakemake", *arguments, "--snakefile", str(root / "Snakefile")]
    command += ["--cores", str(cores), "--nocolor", "--configfile", "study.yaml"]
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert (done.returncode == 0) == check, done.stdout[-4000:]
    return done.stdout
