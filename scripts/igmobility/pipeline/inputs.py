"""What each raw file holds, as a hash. Snakemake goes by dates, and overlooks a replacement that is dated earlier."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any


class RawInputs:
    def __init__(self, record: Path) -> None:
        """`record` is the latest run's provenance."""
        try:
            self._known = dict(json.loads(record.read_text(encoding="utf-8"))["inputs"])
        except (OSError, ValueError, KeyError):
            self._known = {}

    def facts(self, name: str) -> dict[str, Any]:
        """A file of the same size and date keeps its hash, so that redrawing a figure reads no gigabytes."""
        try:
            facts = {"bytes": (stat := Path(name).stat()).st_size, "modified_ns": stat.st_mtime_ns}
            if not facts.items() <= self._known.get(name, {}).items():
                with Path(name).open("rb") as file:
                    self._known[name] = {"sha256": hashlib.file_digest(file, "sha256").hexdigest(), **facts}
        except OSError:  # the job that reads it says why
            return {"sha256": None}
        return self._known[name]

    def fingerprint(self, names: Iterable[str]) -> str:
        return hashlib.sha256(json.dumps([self.facts(name)["sha256"] for name in names]).encode()).hexdigest()[:16]
