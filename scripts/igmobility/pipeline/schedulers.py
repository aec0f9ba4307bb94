"""Submit, watch and cancel jobs on SGE, LSF and PBS, for the generic profile.

The three report finished jobs in different ways, or not at all. So each job writes its own exit code to a file, and
the scheduler is asked only whether it still knows a job that has written none.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any
from uuid import uuid4

FOLDER = Path(".snakemake", "igmobility", "jobs")
GRACE_SECONDS = 90
"""A shared disk may show an exit code late, and a busy scheduler may fail to answer."""
SCHEDULERS = ("sge", "lsf", "pbs")


def scheduler() -> str:
    named = os.environ.get("IGMOBILITY_SCHEDULER", "").lower()
    if named in SCHEDULERS:
        return named
    if not named and shutil.which("bsub"):
        return "lsf"
    if not named and shutil.which("qsub"):
        return "sge" if "SGE_ROOT" in os.environ else "pbs"
    sys.exit("Neither bsub nor qsub was recognised. Set IGMOBILITY_SCHEDULER to sge, lsf or pbs.")


def submit_command(kind: str, job: dict[str, Any], log: Path) -> list[str]:
    """Every rule uses one thread, so no parallel environment is needed."""
    resources, name = job["resources"], f"igm_{job.get('rule', 'group')}"
    memory, (hours, minutes) = resources["mem_mb"], divmod(int(resources["runtime"]), 60)
    clock = f"{hours}:{minutes:02}"
    command = {
        "sge": f"qsub -terse -V -S /bin/sh -j y -N {name} -l h_rt={clock}:00,h_vmem={memory}M",
        "lsf": f"bsub -J {name} -n 1 -W {clock} -M {memory}MB -R rusage[mem={memory}MB]",
        "pbs": f"qsub -V -S /bin/sh -j oe -N {name} -l walltime={clock}:00,mem={memory}mb",
    }[kind].split()
    for flag, resource in (("-A" if kind == "pbs" else "-P", "account"), ("-q", "partition")):
        command += [flag, str(resources[resource])] if resources.get(resource) else []
    return [*command, "-o", str(log)]


def submit(jobscript: str) -> str:
    """Returns the scheduler's id, and after an @ the name of the job's files."""
    kind, token = scheduler(), uuid4().hex[:12]
    job = json.loads(re.findall(r"^# properties = (.*)$", Path(jobscript).read_text(encoding="utf-8"), re.M)[0])
    FOLDER.mkdir(parents=True, exist_ok=True)
    wrapper, exit_code, log = (FOLDER.resolve() / f"{token}.{suffix}" for suffix in ("sh", "exit", "log"))
    # SGE sets PATH and PYTHONPATH anew, even with -V.
    exports = [
        f"export {name}={shlex.quote(os.environ[name])}" for name in ("PATH", "PYTHONPATH") if name in os.environ
    ]
    run = [
        f"cd {shlex.quote(str(Path.cwd()))} && sh {shlex.quote(jobscript)}",
        f"echo $? > {shlex.quote(str(exit_code))}",
    ]
    wrapper.write_text("\n".join(["#!/bin/sh", *exports, *run, ""]), encoding="utf-8")
    with wrapper.open() as script:
        answer = subprocess.run(submit_command(kind, job, log), stdin=script, stdout=subprocess.PIPE, text=True)
    found = re.search(r"<(\d+)>" if kind == "lsf" else r"^(\d\S*)", answer.stdout, re.M)
    if answer.returncode or not found:
        sys.exit(f"The scheduler refused the job. {answer.stdout.strip()}")
    return f"{found[1]}@{token}"


def status(job: str) -> str:
    number, _, token = job.partition("@")
    if not token:  # another submit command, such as bash, that returns only once the job has succeeded
        return "success"
    exit_code, unlisted = FOLDER / f"{token}.exit", FOLDER / f"{token}.unlisted"
    if exit_code.exists() and (code := exit_code.read_text().strip()):
        return "success" if code == "0" else "failed"
    if _is_listed(number):
        unlisted.unlink(missing_ok=True)
    elif not unlisted.exists():
        unlisted.touch()
    elif time.time() - unlisted.stat().st_mtime > GRACE_SECONDS:
        return "failed"  # killed, for its memory or time
    return "running"


def _is_listed(number: str) -> bool:
    kind = scheduler()
    command = {"sge": ["qstat", "-j"], "lsf": ["bjobs", "-noheader", "-o", "stat"], "pbs": ["qstat", "-f"]}[kind]
    answer = subprocess.run([*command, number], capture_output=True, text=True)
    has_ended = re.search(r"^(DONE|EXIT)\b|job_state = [CF]\b", answer.stdout, re.M)
    return answer.returncode == 0 and bool(answer.stdout.strip()) and not has_ended


def cancel(*jobs: str) -> str:
    numbers = [job.partition("@")[0] for job in jobs]
    subprocess.run(["bkill" if scheduler() == "lsf" else "qdel", *numbers], check=False)
    return ""


if __name__ == "__main__":
    actions: dict[str, Any] = {"submit": submit, "status": status, "cancel": cancel}
    print(actions[sys.argv[1]](*sys.argv[2:]))
