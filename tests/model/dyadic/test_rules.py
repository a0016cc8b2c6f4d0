"""What is worked out for a rule without listing pairs, against the listed pairs."""

import numpy as np
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.model.dyadic.read_covariates import RULES, resolve_covariates
from mnlpm_pymc.network.views import present_pairs

EVERY_RULE = [f"{rule}(age)" for rule in RULES] + ["same(team)", "absdiff(team)"]
PRODUCTS = [
    "mix(team)",
    "both(team):absdiff(age)",
    "sum(C(team)):same(age > 40)",
    "diff(age):same(team):sum(log(age))",
    "sender(age):receiver(C(team)):same(team)",
    "mix(age > 40):product(team)",
]


@pytest.mark.parametrize(
    "kind",
    [
        {"directed": True, "absent": 0.2},
        {"directed": True, "within": np.arange(30) % 7 // 3},
        {"absent": 0.2},
        {"rows": 11, "absent": 0.2},
        {"directed": True, "times": [1, 2], "absent": 0.2},
    ],
)
@pytest.mark.filterwarnings("ignore:No observed pair")
def test_the_moments_are_those_of_the_listed_pairs(random_network, monkeypatch, kind):
    network = random_network(30, 1, **kind)
    given = [rule for rule in EVERY_RULE if rule != "same(age)"] + PRODUCTS
    if not (network.directed or network.bipartite):
        given = PRODUCTS[:3]
    if network.groups:
        network = mn.MultilayerNetwork(
            network.to_array(),
            directed=True,
            attributes=network.attributes.assign(size=np.array(network.groups) ** 2),
            within=network.groups,
        )
        given += ["group(size) * absdiff(log(age))"]
    if network.times:
        given = {"x": ["absdiff(age)", "absdiff(team)"], "y": ["same(team)", "same(age)"]}
        people = network.attributes.assign(x1=np.arange(30) % 4, x2=np.arange(30) % 3)
        network = mn.MultilayerNetwork(
            network.to_array(), directed=True, attributes=people, times=[1, 2]
        )
        given = [given, *(f"{own}:sum(x{{time}})" for own in PRODUCTS)]
    listed = resolve_covariates(network, given)
    monkeypatch.setattr(present_pairs, "MOST_LISTED", 0)
    monkeypatch.setattr(present_pairs, "seen_pairs", lambda network: pytest.fail("listed"))
    found = resolve_covariates(network, given)
    moments = ([(c.mean, c.sd) for c in own] for own in (found, listed))
    np.testing.assert_allclose(*moments, atol=1e-12)  # a difference has a mean of 0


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


@pytest.mark.filterwarnings("ignore:No observed pair")
@pytest.mark.parametrize("directed", [False, True])
def test_the_weights_give_the_standardised_column(random_network, directed):
    network = random_network(12, 1, directed)
    source, target = np.nonzero(1 - np.eye(12))
    for given in (*EVERY_RULE[1:], *PRODUCTS, "absdiff(age):absdiff(team)"):
        if not directed and any(rule in given for rule in ("sender", "receiver", "diff(age):s")):
            continue
        for covariate in resolve_covariates(network, given):
            rules, offset = covariate.standardised(0)
            found = 1
            for weights, (a, b) in rules:
                a, b = a[source], b[target]
                found *= weights @ [1 + 0 * a, a + b, a * b, abs(a - b), abs(a - b) < 0.5]
            expected = covariate.centered(source, target) / covariate.sd
            np.testing.assert_allclose(found - offset, expected, atol=1e-11, err_msg=given)
