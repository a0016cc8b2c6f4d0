import os
import warnings
from pathlib import Path

import pytest
from hypothesis import settings

import mnlpm_pymc as mn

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


@pytest.fixture(scope="session")
def wiring():
    return mn.load_dataset("wiring")


@pytest.fixture(scope="session")
def wiring_fit(wiring):
    """The default fit at K=3. Shared by many tests, so never change it in place."""
    return mn.fit(wiring, K=3, random_seed=1, progressbar=False)


@pytest.fixture(scope="session")
def quick_fit():
    """``fit`` with chains far too short to converge, for tests of plumbing."""

    def fit(network, K=2, **options):
        options = {"draws": 40, "tune": 40, "chains": 2, "random_seed": 1} | options
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mn.ConvergenceWarning)
            return mn.fit(network, K, progressbar=False, **options)

    return fit
