"""A table's data file and its layout, found inside or beside the named file and unpacked only on demand."""

import errno
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from igmobility.config.reading import ReadSettings
from igmobility.errors import InputError, about
from igmobility.files import archives, locate
from igmobility.files.setup_files import Layout, read_layout


@dataclass(frozen=True)
class Source:
    suffix: str
    """Of the data file, in lower case and looking through any compression."""
    layout: Layout | None
    """Of fixed-width text; None for every other format."""
    unpack: Callable[[], Path]

    def is_delimited(self, settings: ReadSettings) -> bool:
        is_other = self.layout or self.suffix in (*locate.PARQUET, *locate.STATISTICAL, *locate.SPREADSHEETS)
        return not is_other and bool(self.suffix in (*locate.DELIMITED, *locate.PLAIN_TEXT) or settings.delimiter)


@contextmanager
def opened(path: Path, settings: ReadSettings) -> Iterator[Source]:
    """Inside the block, every error names the file, and damage to an archive is an input error."""
    locate.check_exists(path)
    with about(f"'{path}'"), ExitStack() as stack:
        archives.check_size(path.stat().st_size)
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix="igmobility-")))
        try:
            if path.suffix.lower() == ".zip":
                yield _zipped(stack.enter_context(archives.open_zip(path)), settings, scratch)
            else:
                yield _loose(path, settings, scratch)
        except archives.DAMAGE:  # the libraries' own messages may quote the content
            raise InputError("it is truncated, corrupt or not of the kind its ending says. Get it again.") from None
        except PermissionError:
            raise InputError("you have no permission to read it.") from None
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise
            raise InputError(f"there is no room to unpack it in '{scratch.parent}'. Set TMPDIR elsewhere.") from None


def _zipped(archive: zipfile.ZipFile, settings: ReadSettings, scratch: Path) -> Source:
    members = archives.members(archive)
    data = locate.data_member(members, settings.member)
    if settings.setup:
        inside = [name for name in members if settings.setup in (name, PurePosixPath(name).name)]
    else:
        inside = locate.partners(data, members, locate.SETUPS)
    setups = (archives.extract(archive, members[name], scratch) for name in inside)
    layout = _layout(data, [Path(settings.setup).expanduser()] if settings.setup and not inside else setups, settings)
    return Source(
        locate.stem_and_suffix(data)[1],
        layout,
        lambda: _plain(archives.extract(archive, members[data], scratch), scratch),
    )


def _loose(path: Path, settings: ReadSettings, scratch: Path) -> Source:
    if path.suffix.lower() in locate.SETUPS:
        if not (beside := locate.companions(path)):
            raise InputError(
                "it is a setup file, and no text file of the same name lies beside it. Name the data file."
            )
        path, setups = beside[0], [path]
    else:
        setups = [Path(settings.setup).expanduser()] if settings.setup else locate.companions(path)
    suffix = locate.stem_and_suffix(path.name)[1]
    return Source(suffix, _layout(path.name, setups, settings), partial(_plain, path, scratch))


def _plain(path: Path, scratch: Path) -> Path:
    return archives.decompress(path, scratch) if path.suffix.lower() in locate.COMPRESSED else path


def _layout(data: str, setups: Iterable[Path], settings: ReadSettings) -> Layout | None:
    if not settings.setup and (settings.delimiter or locate.stem_and_suffix(data)[1] not in locate.PLAIN_TEXT):
        return None
    for setup in setups:
        locate.check_exists(setup)
        if layout := read_layout(setup):
            return layout
    if settings.setup:
        raise InputError("its `setup` file lists no variables with their columns. Name the file that does.")
    return None
