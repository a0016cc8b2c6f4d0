"""What is worked out for a rule without listing pairs, against the listed pairs."""

import numpy as np
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.model.dyadic.read_covariates import RULES, resolve_covariates
from mnlpm_pymc.network.views import present_pairs

EVERY_RULE = [f"{rule}(age)" for rule in RULES] + ["same(team)", "absdiff(team)"]


@pytest.mark.parametrize(
    "kind",
    [
        {"directed": True, "absent": 0.2},
        {"directed": True, "within": np.arange(30) % 7 // 3},
        {"rows": 11, "absent": 0.2},
        {"directed": True, "times": [1, 2], "absent": 0.2},
    ],
)
def test_the_moments_are_those_of_the_listed_pairs(random_network, monkeypatch, kind):
    network = random_network(30, 1, **kind)
    given = [rule for rule in EVERY_RULE if rule != "same(age)"]
    if network.times:
        given = {"x": ["absdiff(age)", "absdiff(team)"], "y": ["same(team)", "same(age)"]}
    listed = resolve_covariates(network, given)
    monkeypatch.setattr(present_pairs, "MOST_LISTED", 0)
    monkeypatch.setattr(present_pairs, "seen_pairs", lambda network: pytest.fail("listed"))
    found = resolve_covariates(network, given)
    np.testing.assert_allclose(*([(c.mean, c.sd) for c in own] for own in (found, listed)))


def test_unlisted_pairs_still_need_values_that_vary(random_network, monkeypatch):
    monkeypatch.setattr(present_pairs, "MOST_LISTED", 0)
    small = random_network(9, 1)
    people = small.attributes.assign(year=2020.1, age=[np.nan, *range(8)])
    network = mn.MultilayerNetwork(small.to_array(), attributes=people)
    with pytest.raises(ValueError, match="cannot be told from the intercept"):
        resolve_covariates(network, "sum(year)")
    with pytest.raises(ValueError, match="'age' is missing for actor 0"):
        resolve_covariates(network, "sum(age)")
    unasked = network.hide([[0, 0, other] for other in range(1, 9)])
    assert resolve_covariates(unasked, "sum(age)")[0].mean == pytest.approx(7)


@pytest.mark.parametrize("rule", [rule for rule in EVERY_RULE if rule != "same(age)"])
def test_the_weights_give_the_standardised_rule(random_network, rule):
    (covariate,) = resolve_covariates(random_network(8, 1, True), rule)
    weights, (a, b) = covariate.standardised(0)
    source, target = np.nonzero(1 - np.eye(8))
    a, b = a[source], b[target]
    found = weights @ [1 + 0 * a, a + b, a * b, abs(a - b), a == b]
    np.testing.assert_allclose(found, covariate.centered(source, target) / covariate.sd, atol=1e-12)
