"""Which tables a folder of downloads holds, loose or zipped, and the columns of each."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath

from igmobility.config.reading import ReadSettings
from igmobility.errors import InputError, about
from igmobility.files import archives, locate
from igmobility.files.peek import column_names
from igmobility.files.read import load
from igmobility.files.request import Loaded, Request
from igmobility.surveys.folder import raw_files

# Where one table comes in several formats, the first of these is read: it is the least open to misreading.
PREFERENCE = (*locate.STATISTICAL, *locate.PARQUET, *locate.PLAIN_TEXT, *locate.DELIMITED, *locate.SPREADSHEETS)


@dataclass(frozen=True)
class RawTable:
    path: Path
    member: str | None = None

    @property
    def name(self) -> str:
        return PurePosixPath(self.member or self.path.name).name

    @property
    def stem(self) -> str:
        return locate.stem_and_suffix(self.name)[0]

    @cached_property
    def columns(self) -> frozenset[str]:
        """In upper case."""
        return frozenset(name.upper() for name in column_names(self.path, ReadSettings(member=self.member)))

    def read(self, wanted: Collection[str], compact: bool = False) -> Loaded:
        return load(self.path, Request(ReadSettings(member=self.member), wanted, compact))


def raw_tables(folder: Path, expected: str) -> list[RawTable]:
    """The folder's tables, the highest-numbered release or job first.

    Text counts as a table only with its setup file. Text whose stem matches `expected` must have one.
    """
    files = raw_files(folder)
    loose = [path.as_posix() for path in files if path.suffix.lower() != ".zip"]
    tables = [RawTable(Path(name)) for name in _data(loose, expected)]
    for path in files:
        if path.suffix.lower() == ".zip":
            with about(f"'{path}'"):
                tables += [RawTable(path, name) for name in _data(_members(path), expected)]

    def rank(table: RawTable) -> tuple[list[int], str, int]:
        numbers = [-int(digits) for digits in re.findall(r"\d+", table.stem)]
        return numbers, table.stem, PREFERENCE.index(locate.stem_and_suffix(table.name)[1])

    return sorted(tables, key=rank)


def readable(tables: list[RawTable], expected: str, warnings: list[str]) -> Iterator[RawTable]:
    """A folder may hold notes in spreadsheets and the like. Any other file that cannot be read is an error."""
    for table in tables:
        try:
            if table.columns:
                yield table
        except InputError as error:
            is_note = locate.stem_and_suffix(table.name)[1] in (*locate.SPREADSHEETS, *locate.DELIMITED)
            if re.fullmatch(expected, table.stem) or not is_note:
                raise
            warnings.append(f"Skipped {error}")


def _members(path: Path) -> list[str]:
    try:
        with archives.open_zip(path) as archive:
            return list(archives.members(archive))
    except archives.DAMAGE as error:
        raise InputError(f"it is truncated or corrupt ({error}). Download it again.") from None


def _data(names: list[str], expected: str) -> Iterator[str]:
    for name in names:
        stem, suffix = locate.stem_and_suffix(name)
        is_expected = re.fullmatch(expected, PurePosixPath(stem).name)
        if suffix in locate.TABLES or (suffix in locate.PLAIN_TEXT and locate.partners(name, names, locate.SETUPS)):
            yield name
        elif suffix in locate.PLAIN_TEXT and is_expected and not locate.partners(name, names, locate.TABLES):
            raise InputError(f"'{name}' has no setup file of the same name beside it. Keep the download whole.")
