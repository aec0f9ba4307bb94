import sys
import time
from pathlib import Path

from snakemake.exceptions import WorkflowError

SCRIPTS = Path(str(workflow.current_basedir)).resolve().parents[1] / "scripts"
ENVIRONMENT = str(SCRIPTS.parent / "envs" / "environment.yaml")
sys.path.insert(0, str(SCRIPTS))

from igmobility.errors import InputError
from igmobility.pipeline.job import failures
from igmobility.pipeline.plan import Plan, one_of, per_analysis, per_sample, per_survey

try:
    plan = Plan.for_workflow(config, workflow.config_settings, SCRIPTS)
except InputError as error:
    raise WorkflowError(f"The study cannot run.\n{error}") from None

study, paths, started = plan.study, plan.paths, time.time()


wildcard_constraints:
    analysis=one_of(study.analyses),
    survey=one_of(plan.surveys),
    sample=one_of(study.samples),
    name=r"\w+",
    first=r"\d+",
    end=r"\d+",
    part=r"\d+",


onerror:
    print(*failures(Path(paths.root) / "logs", started), sep="\n", file=sys.stderr)
