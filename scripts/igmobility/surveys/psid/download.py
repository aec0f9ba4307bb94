"""What each file of a PSID download is, and which file each variable is taken from."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from igmobility.config.reading import ReadSettings
from igmobility.errors import InputError, listing
from igmobility.files.peek import setup_layout
from igmobility.surveys.inventory import RawTable, raw_tables, readable
from igmobility.surveys.psid.codebook import Names

KEY = ["ER30001", "ER30002"]
FILE_NAMES = r"j\d+|fam\d{4}(er)?|ind\d{4}er|fim\d+_\w+|pid\d\d"
PARENT_MAP = "FIMS"
"""How a map of parents is listed among the variables found."""
# For each kind of parent map: the child's key, the father's and the mother's.
PARENT_MAPS = [
    {"person": KEY, "father": ["ER30001_P_F", "ER30002_P_F"], "mother": ["ER30001_P_M", "ER30002_P_M"]},
    {"person": ["PID2", "PID3"], "father": ["PID23", "PID24"], "mother": ["PID4", "PID5"]},
]


@dataclass
class Download:
    people: dict[RawTable, list[str]] = field(default_factory=dict)
    """Carts and individual files, with the variables to take from each."""
    families: dict[int, tuple[RawTable, list[str]]] = field(default_factory=dict)
    parent_map: tuple[RawTable, dict[str, list[str]]] | None = None
    found: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def survey(cls, folder: Path, names: Names) -> Self:
        """Files are known by their variables, not by their names, which change with every release."""
        download, known, seen, unused = cls(), names.every(), set(), []
        for table in readable(raw_tables(folder, FILE_NAMES), FILE_NAMES, download.warnings):
            if table.stem not in seen and not download._place(table, names, known):
                unused.append(table.name)
            seen.add(table.stem)  # a zip and its unpacked copy are one file
        if unused:
            download.warnings.append(f"Not used, because they add nothing to the other files: {listing(unused)}.")
        return download

    def files(self) -> list[str]:
        maps = [self.parent_map[0]] if self.parent_map else []
        return [table.name for table in (*self.people, *(table for table, _ in self.families.values()), *maps)]

    def _place(self, table: RawTable, names: Names, known: set[str]) -> bool:
        fresh = sorted((table.columns & known) - self.found)
        for layout in PARENT_MAPS:
            held = {role: pair for role, pair in layout.items() if table.columns >= set(pair)}
            if "person" in held and len(held) > 1:
                is_first = self.parent_map is None
                self.parent_map = self.parent_map or (table, held)
                self.found.add(PARENT_MAP)
                return is_first
        if table.columns >= set(KEY):
            if fresh:
                self.people[table] = sorted({*KEY, *fresh})
        elif waves := {wave for name, wave in names.family_waves().items() if name in table.columns}:
            wave, layout_file = min(waves), setup_layout(table.path, ReadSettings(member=table.member))
            link = names.of("family_interview_number", wave)
            if link is None:
                raise InputError(
                    f"'{table.path}' cannot be linked to people. Name `family_interview_number` for {wave} under the "
                    "survey's `variables`."
                )
            is_family_cart = layout_file is not None and layout_file.header.get("DATA_DOMAIN") == "FAM"
            if is_family_cart or len(waves) > 1 or link not in table.columns:
                raise InputError(
                    f"'{table.path}' is a family-level cart: without ER30001 and ER30002 its rows cannot be linked to "
                    "people. Add those two variables in the Data Center, download it again, and remove this file."
                )
            fresh = [] if wave in self.families else fresh
            if fresh:
                self.families[wave] = (table, sorted({link, *fresh}))
        else:
            return False
        self.found |= set(fresh)
        return bool(fresh)
