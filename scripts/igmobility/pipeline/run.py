"""What happens around a run's jobs: the lock on its results, tidying up, and its record."""

import fcntl
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

from igmobility.files.write import PARTIAL, remove
from igmobility.pipeline.job import failures
from igmobility.pipeline.plan import Plan


def history_marker() -> str:
    """An input of every first job, made anew when Snakemake's history is lost.

    Only that history shows changed settings and code. Without it, Snakemake would call old results current.
    """
    marker = Path(".snakemake", "igmobility", "history")
    if not marker.exists():
        marker.parent.mkdir(parents=True, exist_ok=True)
        marker.touch()
    return marker.as_posix()


class Run:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.root, self.started = plan, Path(plan.paths.root), time.time()
        self._lock: IO[str] | None = None

    def start(self) -> None:
        self.root.mkdir(parents=True, exist_ok=True)
        lock = (self.root / ".lock").open("w")
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            sys.exit(f"Another run is writing to '{self.root}'. Wait for it, or give this one other `results`.")
        except OSError:
            print(f"The disk cannot lock files. Start no second run on '{self.root}' meanwhile.", file=sys.stderr)
        self._lock = lock
        self.plan.columns.remember()

    def finish(self) -> None:
        self._remove_leftovers()
        self._record("finished")
        if (report := Path(self.plan.paths.report())).exists() and report.stat().st_mtime >= self.started:
            print(f"The report is {report}.", file=sys.stderr)

    def fail(self) -> None:
        print(*failures(self.root / "logs", self.started), sep="\n", file=sys.stderr)
        with suppress(OSError):  # a full disk may be the very cause
            self._record("failed")

    def _record(self, outcome: str) -> None:
        from igmobility.pipeline.provenance import write_record

        write_record(self.plan, self.started, outcome)

    def _remove_leftovers(self) -> None:
        """Scraps of killed jobs, and outputs that are no longer part of an analysis and belong to an earlier fit."""
        paths = self.plan.paths
        for folder in (*self.plan.study.analyses, "samples", "surveys"):
            for scrap in list((self.root / folder).rglob(f".*{PARTIAL}")):
                remove(scrap)
        for name in self.plan.study.analyses:
            if not (estimates := Path(paths.estimates(name))).exists():
                continue
            exhibits = [*paths.figure(name, "*").values(), *paths.table(name, "*").values()]
            found = [path for pattern in map(Path, exhibits) for path in pattern.parent.glob(pattern.name)]
            found += [
                path for path in map(Path, (paths.bootstrap(name), paths.bootstrap_details(name))) if path.exists()
            ]
            current = set(map(Path, self.plan.everything_of(name)))
            for path in found:
                if path not in current and path.stat().st_mtime < estimates.stat().st_mtime:
                    remove(path)
