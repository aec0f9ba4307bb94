"""Which columns of a file each sample reads. Once read, the list stays, so that one analysis cannot disturb another."""

import json
from pathlib import Path
from typing import Any

from igmobility.config.samples import FileSample
from igmobility.config.study import Study
from igmobility.files.write import write_text


class SampleColumns:
    def __init__(self, study: Study, record: Path) -> None:
        self.study, self.record = study, record
        try:
            stored = json.loads(record.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            stored = {}
        self._lists: dict[str, dict[str, Any]] = {}
        for name, sample in study.samples.items():
            if isinstance(sample, FileSample):
                users = [user for user, options in study.analyses.items() if name in options.sample_names().values()]
                # A sample that no analysis uses keeps all its columns.
                fresh = {"settings": sample.model_dump_json(), "wanted": self._used(name, users) if users else None}
                self._lists[name] = stored[name] if stored.get(name, {}).get("settings") == fresh["settings"] else fresh

    def wanted(self, sample: str, owner: str | None = None) -> list[str] | None:
        """For the shared sample, or for an analysis's own copy of it. None is for all."""
        return self._used(sample, [owner]) if owner else self._lists.get(sample, {}).get("wanted")

    def suffice(self, sample: str, analysis: str) -> bool:
        shared = self.wanted(sample)
        return shared is None or set(self._used(sample, [analysis])) <= set(shared)

    def remember(self) -> None:
        if self._lists:
            write_text(json.dumps(self._lists), self.record)

    def _used(self, sample: str, analyses: list[str]) -> list[str]:
        used = [name for analysis in analyses for name in self.study.analyses[analysis].columns_used()]
        return sorted({*self.study.samples[sample].columns_used(), *used})
