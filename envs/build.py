"""Build .venv from the pinned requirements, unless it is already up to date."""

import fcntl
import hashlib
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
REQUIREMENTS = ROOT / "envs" / "requirements.txt"
PLUGINS = ROOT / "envs" / "cluster-requirements.txt"
STAMP = ENVIRONMENT / "built-from"


def fingerprint() -> str:
    # A virtual environment holds absolute paths, so a moved project needs a new one.
    return hashlib.sha256(REQUIREMENTS.read_bytes() + PLUGINS.read_bytes() + bytes(ROOT)).hexdigest()


def is_current() -> bool:
    return (ENVIRONMENT / "bin" / "python").exists() and STAMP.exists() and STAMP.read_text() == fingerprint()


def build() -> None:
    print(f"Building the environment in {ENVIRONMENT}. This takes a few minutes, once.", flush=True)
    venv.create(ENVIRONMENT, clear=True, with_pip=True, symlinks=True)
    install = [str(ENVIRONMENT / "bin" / "python"), "-m", "pip", "install", "-qq", "--no-deps", "--compile"]
    subprocess.run([*install, "--requirement", str(REQUIREMENTS)], check=True)
    subprocess.run([*install, "--requirement", str(PLUGINS), "--target", str(ENVIRONMENT / "cluster")], check=True)
    subprocess.run([*install, "--no-build-isolation", "--editable", str(ROOT)], check=True)
    # pip compiles what it copies, but not an editable library, and some sites forbid Python to do so later.
    subprocess.run([install[0], "-m", "compileall", "-q", str(ROOT / "scripts" / "igmobility")], check=True)
    STAMP.write_text(fingerprint())


def main() -> None:
    if is_current():
        return
    with REQUIREMENTS.open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # two first runs must not build at once
        try:
            if not is_current():
                build()
        except subprocess.CalledProcessError:
            sys.exit("The environment could not be built: see the message above, then run the command again.")


if __name__ == "__main__":
    main()
