"""Add the workflow to a wheel, with the commit that it was built from. An editable install uses the checkout's own."""

import json
import runpy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

WORKFLOW = ["Snakefile", "workflow", "profiles", "config", "data/reference", "envs/environment.yaml"]


class BundleWorkflow(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        root, self._scratch = Path(self.root), TemporaryDirectory()
        commit = runpy.run_path(str(root / "scripts/igmobility/pipeline/commit.py"))
        stamp = Path(self._scratch.name, commit["STAMP"])
        stamp.write_text(json.dumps(commit["code_version"](root)))
        names = [*WORKFLOW, *(f"scripts/{script.name}" for script in (root / "scripts").glob("*.py"))]
        files = {root / name: name for name in names} | {stamp: stamp.name}
        build_data["force_include"] |= {str(path): f"igmobility/bundled/{name}" for path, name in files.items()}
