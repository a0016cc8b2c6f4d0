import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")
os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data, which the project may read but not ship."""
    folder = os.environ.get("MNLPM_SHARED")
    if not folder:
        pytest.skip("set MNLPM_SHARED to the folder with data/, folds/, formats/ and sources/")
    return Path(folder)
