"""The Langevin fit is within Monte Carlo error of the exact posterior of a tiny network.

Its steps are not corrected, so a far longer run would show their bias.
"""

import runpy
from pathlib import Path

import pytest

ORACLE = runpy.run_path(str(Path(__file__).parents[1] / "calibration" / "test_binary.py"))
CASES, LIMIT = ORACLE["CASES"], ORACLE["LIMIT"]
SLOW = "everything", "survey", "iflpm", "eigen", "clusters", "shrinkage", "learned", "reciprocity"


def errors(case, pair_outcomes, **in_fit_only):
    options = {n: v for n, v in CASES[case].items() if (n, v) != ("pair_effects", True)}
    settings = {"sampler": "langevin", "tune": None, "chains": 2} | in_fit_only
    return ORACLE["errors"](options, 1000, pair_outcomes, **settings)


@pytest.mark.parametrize(
    "case", ["paper", *(pytest.param(c, marks=pytest.mark.slow) for c in SLOW)]
)
def test_the_draws_follow_the_exact_posterior(case, pair_outcomes):
    found = errors(case, pair_outcomes)
    assert max(found.values()) < LIMIT, found


def test_a_wrong_density_is_noticed():
    assert errors("paper", None, priors={"b_sigma": 1.3 * 2 / 27})["sigma2"] > LIMIT
