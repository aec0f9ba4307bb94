"""Which commit the code is. The wheel's build uses this too, so it imports nothing of the library."""

import json
import subprocess
from pathlib import Path
from typing import Any

STAMP = "commit.json"


def code_version(root: Path) -> dict[str, Any]:
    """The commit of a checkout, or the one that a wheel was built from."""

    def git(*arguments: str) -> str:
        return subprocess.run(["git", *arguments], cwd=root, capture_output=True, text=True, check=True).stdout.strip()

    if (root / STAMP).exists():
        return dict(json.loads((root / STAMP).read_text(encoding="utf-8")))
    if (root / ".git").exists():
        try:
            return {"commit": git("rev-parse", "HEAD"), "modified": bool(git("status", "--porcelain", "-uno"))}
        except (OSError, subprocess.CalledProcessError):
            pass
    return {"commit": None, "modified": None}
