"""What to download for a study, and whether a download is complete."""

import sys
from pathlib import Path
from textwrap import fill

from igmobility.config.layers import layered
from igmobility.config.study import Study
from igmobility.config.study_file import read_study
from igmobility.config.surveys import SIMULATED
from igmobility.errors import InputError
from igmobility.samples.from_survey import required_variables
from igmobility.surveys import tidy
from igmobility.surveys.psid.download import PARENT_MAP


def _study(path: Path | None, survey: str) -> Study:
    given = read_study(path) if path else {}
    study = Study.load(layered(given, replaces_default="analyses" in given))
    if not study.samples_from(survey):
        raise InputError(f"the study draws no sample from the {survey.upper()}. Name one that does.")
    return study


def print_variables(configfile: Path | None) -> int:
    """Only names go to standard output, so that it can be piped to the clipboard."""
    study = _study(configfile, "psid")
    required = required_variables(study.samples_from("psid").values(), "psid", study.surveys["psid"])
    names = [one.name for one in required if one.name not in ("", PARENT_MAP)]
    print(fill(" ".join(names), 100))
    needs_map = any(one.name == PARENT_MAP for one in required)
    also = " The study also needs a FIMS map of biological parents." if needs_map else ""
    print(f"\n{len(names):,} variables. Paste them into the Data Center's variable list.{also}", file=sys.stderr)
    for doubt in tidy.doubts(required, names):
        print(doubt, file=sys.stderr)
    return 0


def check_folder(configfile: Path | None, survey: str, folder: str | None) -> int:
    study = _study(configfile, survey)
    settings = study.surveys[survey].model_copy(update={"folder": folder} if folder else {})
    if settings.folder == SIMULATED:
        raise InputError(f"the study simulates the {survey.upper()}. Name a folder: igmobility check {survey} FOLDER")
    found, warnings = tidy.part(survey, "requirements").found(settings.path, settings)
    samples = study.samples_from(survey)
    required = required_variables(samples.values(), survey, settings, found)
    lacking = tidy.shortfall(required, found)
    held = {one for one in required if one.is_among(found)}
    verdict = f"'{settings.folder}' holds all {len(held):,} variables needed for: {', '.join(samples)}."
    print(*(lacking or [verdict]), *warnings, *tidy.doubts(required, found), sep="\n")
    return 1 if lacking else 0
