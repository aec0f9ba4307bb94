"""From the tidy columns that a sample needs to the PSID variables behind them."""

from collections.abc import Collection
from pathlib import Path

from igmobility.config.surveys import Psid
from igmobility.surveys.psid.codebook import ALWAYS, Names
from igmobility.surveys.psid.download import PARENT_MAP, Download
from igmobility.surveys.psid.extract import membership_concepts
from igmobility.surveys.psid.incomes import COUPLE_PARTS, FAMILY_PARTS
from igmobility.surveys.tidy import Needs, Required

_OCCUPATION = ["head_occupation_one_digit", "head_occupation_two_digit"]
_EDUCATION = [
    *(f"{member}_education_{scale}" for member in ("head", "spouse") for scale in ("years", "bracket")),
    "education_years",
]
_PARENT_IDS = [f"{parent}_{part}" for parent in ("father", "mother") for part in ("origin_family", "person_number")]
_HEAD_LABOUR = ["head_labour_income", "head_business_income"]

CONCEPTS = {
    "age": ["age", "head_age", "spouse_age"],
    "birth_year": ["birth_year", "age"],
    "male": ["sex"],
    "father": ["sex", *_PARENT_IDS],
    "mother": ["sex", *_PARENT_IDS],
    "labour_income": [*_HEAD_LABOUR, "spouse_labour_income", "spouse_business_income"],
    "couple_income": COUPLE_PARTS,
    "family_income": ["family_income"],
    "farm_income": ["farm_income"],
    "education": _EDUCATION,
    "education_bracket": _EDUCATION,
    "father_education_bracket": ["head_father_education"],
    "occupation": [*_OCCUPATION, "head_occupation_census"],
    "occupation_one_digit": _OCCUPATION,
    "father_occupation": ["head_father_occupation_one_digit", "head_father_occupation_census"],
    "father_occupation_one_digit": ["head_father_occupation_one_digit"],
    "father_major_group": ["head_father_occupation_census", "spouse_father_occupation_census"],
    "low_birth_weight": ["birth_weight"],
    "married": ["marital_status"],
    **{name: [name] for name in ("head_race", "region", "state", "family_size", "children")},
    **{name: [name] for name in ("weight", "family_weight", "stratum", "cluster")},
}
"""For each tidy column, the concepts that it is made from, in the waves that have them."""
OF_HEADS = {"head_labour_income": _HEAD_LABOUR, "head_education": [name for name in _EDUCATION if "spouse" not in name]}
"""Smaller needs, for samples of heads."""


def found(folder: Path, settings: Psid) -> tuple[set[str], list[str]]:
    download = Download.survey(folder, Names(settings.variables))
    return download.found, download.warnings


def variables(needs: Needs, settings: Psid, available: Collection[str] = ()) -> list[Required]:
    """The variables to download, with their concept and wave. A parent map among `available` replaces the ids."""
    names, wanted = Names(settings.variables), {("origin_family", ALWAYS), ("person_number", ALWAYS)}
    has_map = "fims" in settings.parent_links and PARENT_MAP in available
    needs_map = False
    for column, wave in needs:
        concepts = [*membership_concepts(wave), *(CONCEPTS | OF_HEADS)[column]]
        if (
            column == "family_income"
            and settings.top_codes == "pareto"
            and all(names.of(c, wave) for c in FAMILY_PARTS)
        ):
            concepts += FAMILY_PARTS
        if column in ("father", "mother") and (has_map or "ids" not in settings.parent_links):
            concepts = [concept for concept in concepts if concept not in _PARENT_IDS]
            needs_map = settings.parent_links == ["fims"]
        wanted |= {(concept, ALWAYS if names.of(concept) else wave) for concept in concepts}
    order = {concept: position for position, concept in enumerate(names.by_concept)}
    rows = [
        Required(str(wave or "any wave"), concept, name)
        for concept, wave in sorted(wanted, key=lambda pair: (order[pair[0]], pair[1]))
        if (name := names.of(concept, wave))
    ]
    rows += [Required("a map of biological parents", "parents", PARENT_MAP)] if needs_map else []
    return list({row.name: row for row in reversed(rows)}.values())[::-1]  # ER30001 serves two concepts
