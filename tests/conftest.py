import os
from pathlib import Path

import pytest

# Tests run side by side, and their matrices are small.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real data for checks, which may not be copied into the project."""
    folder = os.environ.get("IGMOBILITY_REFERENCE_DATA")
    if not folder:
        pytest.skip("IGMOBILITY_REFERENCE_DATA does not name the folder of real data")
    return Path(folder).resolve()
