import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.model.covariates import resolve_covariates

ACTORS = ["ann", "bo", "cy"]
PAIRS = np.triu_indices(3, 1)
MATRIX = np.array([[0, 1, 2], [1, 0, 4], [2, 4, 0.0]])


@pytest.fixture
def network():
    people = {"age": [20, 30, 50], "team": ["x", "y", "x"], "pay": [1, None, 2], "site": [1, 1, 1]}
    return mn.MultilayerNetwork(
        np.zeros((1, 3, 3)), ACTORS, attributes=pd.DataFrame(people, ACTORS)
    )


def test_rules_and_matrices(network):
    shuffled = pd.DataFrame(MATRIX, ACTORS, ACTORS).iloc[[2, 0, 1], [1, 2, 0]]
    given = ["same(team)", "absdiff(age)", {"years": "sum(age)", "km": MATRIX, "miles": shuffled}]
    assert {c.name: c.raw(*PAIRS).tolist() for c in resolve_covariates(network, given)} == {
        "same(team)": [0, 1, 0],
        "absdiff(age)": [10, 30, 20],
        "years": [50, 70, 80],
        "km": [1, 2, 4],
        "miles": [1, 2, 4],
    }


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("same(pay)", "missing for actor 'bo'"),
        ({"km": np.where(MATRIX == 4, np.nan, MATRIX)}, "actor 'bo' with actor 'cy'"),
        ({"km": pd.DataFrame(MATRIX, ACTORS, ACTORS).iloc[:2, :2]}, "for actor 'cy'"),
        ("absdiff(team)", "needs numbers"),
        ("same(teem)", "Did you mean 'team'"),
        ("same(site)", "intercept"),
        ("sender(age)", "directed"),
        ("age", "Cannot read"),
        (["sum(age)", "sum(age)"], "twice"),
        ({"km": np.triu(MATRIX)}, "symmetric"),
        ({"km": np.eye(2)}, "shape"),
        (MATRIX, "names"),
    ],
)
def test_bad_covariates_are_named(network, given, cause):
    with pytest.raises(ValueError, match=cause):
        mn.build_model(network, 2, covariates=given)
