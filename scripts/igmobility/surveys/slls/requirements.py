"""Which SLLS variables a sample needs, and which a delivery holds."""

from collections.abc import Collection
from pathlib import Path

from igmobility.config.surveys import Slls
from igmobility.surveys.delivery import Delivery
from igmobility.surveys.inventory import raw_tables, readable
from igmobility.surveys.tidy import Needs, Required
from igmobility.surveys.variable_map import Entry, VariableMap, variable_map

OPTIONAL = ("children", "age_at_immigration")
NO_FIXED_NAMES = "(?!)"


def entries(settings: Slls) -> VariableMap:
    return variable_map("slls", settings, has_waves=True)


def delivery(folder: Path, settings: Slls) -> Delivery:
    warnings: list[str] = []
    tables = list(readable(raw_tables(folder, NO_FIXED_NAMES), NO_FIXED_NAMES, warnings))
    return Delivery.survey(entries(settings), lambda wave: tables, warnings)


def found(folder: Path, settings: Slls) -> tuple[set[str], list[str]]:
    files = delivery(folder, settings)
    return files.found(), files.warnings


def variables(needs: Needs, settings: Slls, available: Collection[str] = ()) -> list[Required]:
    """An optional variable is needed once the study names it."""
    parts = entries(settings)
    wanted = [parts.get(str(wave), {}).get(concept, Entry(str(wave), concept)) for concept, wave in needs]
    return [entry.required() for entry in wanted if entry.name or entry.concept not in OPTIONAL]
