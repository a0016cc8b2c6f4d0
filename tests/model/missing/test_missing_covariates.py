"""``missing_covariates=``. The exact posterior is in ``inference/calibration``."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.kernels.density import jump, log_density
from mnlpm_pymc.kernels.parts.terms.imputation import WELL_GAP
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.specification import Specification

pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")

N = 24
BRIEF = {"draws": 150, "tune": 150, "chains": 2, "random_seed": 1, "progressbar": False}


def people(n=N, seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"age": rng.uniform(20, 60, n), "grade": rng.integers(1, 5, n) * 1.0})
    table["town"] = rng.choice(["Ås", "Oslo", "Moss"], n)
    return table.assign(pay1=rng.uniform(1, 2, n), pay2=rng.uniform(1, 2, n))


def lacking(table, **actors):
    return table.assign(**{n: table[n].mask(table.index.isin(own)) for n, own in actors.items()})


def matrix(seed, values=None, symmetric=True):
    rng = np.random.default_rng(seed)
    drawn = rng.uniform(1, 9, (N, N)) if values is None else rng.choice(values, (N, N)) * 1.0
    drawn[rng.random((N, N)) < 0.1] = np.nan
    return np.triu(drawn) + np.triu(drawn, 1).T if symmetric else drawn


GAPPY = lacking(people(), age=[0, 1, 13], grade=[1, 2], town=[1, 3, 20], pay1=[4], pay2=[4, 5])


def network_with(attributes, directed=True, times=None, rows=0, **kind):
    shape = 2, *([len(times)] if times else []), len(attributes), len(attributes)
    ties = np.triu(np.random.default_rng(0).random(shape) < 0.3, 1) * 1.0
    back = np.tril(np.random.default_rng(1).random(shape) < 0.3, -1)
    ties += back if directed else ties.swapaxes(-1, -2)
    if "within" in kind:
        ties[..., np.not_equal.outer(kind["within"], kind["within"])] = np.nan
    if rows:
        return mn.MultilayerNetwork(ties[:, :rows, rows:], bipartite=True, attributes=attributes)
    return mn.MultilayerNetwork(ties, directed=directed, attributes=attributes, times=times, **kind)


MODELS = {
    "numbers": (
        {},
        {"covariates": "absdiff(age) * sender(log(age)) + diff(age**2) + product(pay1)"},
    ),
    "categories": ({}, {"covariates": "mix(town) + same(grade) * receiver(age)"}),
    "steps": ({"directed": False}, {"covariates": "sqrt(absdiff(age)) + sum(pay2 > 1.5)"}),
    "pairs": (
        {"pair_attributes": {"km": matrix(1), "kin": matrix(2, [0, 1, 2], symmetric=False)}},
        {"covariates": "km * same(town) + log(km) + C(kin)"},
    ),
    "waves": ({"times": [1, 2]}, {"covariates": "sender(pay{time}) * same(town) + absdiff(age)"}),
    "two modes": ({"rows": 10}, {"covariates": "sender(age) + receiver(town) + absdiff(pay1)"}),
    "groups": (
        {"within": np.arange(N) % 3},
        {
            "covariates": "absdiff(age) + same(town)",
            "group_effects": ["absdiff(age)", "same(town)"],
        },
    ),
}


@pytest.fixture(params=MODELS)
def target(request):
    kind, options = MODELS[request.param]
    network = network_with(GAPPY, **kind)
    return Target(network, Specification.create(network, 1, missing_covariates="impute", **options))


def random_point(target, plan, rng):
    x = 0.4 * rng.standard_normal(target.size)
    target.blocks(x)["well"] += WELL_GAP * rng.integers(plan.workspace.fields["n_codes"])
    return x


def test_the_kernel_has_the_likelihood_and_the_slope_of_the_filled_in_predictor(target):
    plan, rng, (dyads, y) = (
        target.new_plan(),
        np.random.default_rng(0),
        target.network._index.observed(),
    )
    grad, spare = np.empty((2, target.size))

    def likelihood(x):
        cells = Cells.listed(target.network.n_actors, dyads)
        z = target.spec.predictor(target.variables(x[None], rng), cells)[0]
        return np.log(ndtr((2 * y - 1) * z)).sum()

    for _ in range(3):  # one plan, whose table has to follow the point
        x, direction = random_point(target, plan, rng), np.zeros(target.size)
        log_density(plan, x, grad)
        assert plan.fields["likelihood"][0] == pytest.approx(likelihood(x), rel=1e-5)
        scores = target.blocks(direction)["standard_score"]
        scores[:] = rng.standard_normal(len(scores))
        slope = (likelihood(x + 1e-6 * direction) - likelihood(x - 1e-6 * direction)) / 2e-6
        assert (grad + x) @ direction == pytest.approx(slope, rel=1e-3, abs=1e-3)
    jump(plan, x, spare, rng)
    log_density(plan, x, grad)
    log_density(target.new_plan(), x, spare)
    np.testing.assert_array_equal(grad, spare)


def test_a_draw_predicts_what_the_completed_data_would():
    """The formula is read again on attributes that hold the imputed values."""
    formula = "same(town) * sender(grade) + absdiff(age) + receiver(age > 40)"
    network = network_with(GAPPY)
    spec = Specification.create(network, 0, covariates=formula, missing_covariates="impute")
    target = Target(network, spec)
    x = random_point(target, target.new_plan(), np.random.default_rng(1))
    values, completed = target.variables(x[None], None), GAPPY.copy()
    codes = iter(values["imputed_category"][0])
    for own in spec.missing_covariates.attributes:
        completed.loc[[*map(int, own.owners)], own.name] = [
            own.support[next(codes)] for _ in own.owners
        ]
    plain = Specification.create(network_with(completed), 0, covariates=formula)
    cells = Cells.listed(N, network._index.listed())
    gap = spec.predictor(values, cells) - plain.predictor(values, cells)
    assert np.ptp(gap.reshape(2, -1), axis=1) == pytest.approx(0, abs=1e-9)  # the centring differs


def test_a_jump_scores_every_tile_that_it_changes():
    """Otherwise the scores that it keeps would drift from the whole likelihood."""
    n = 150
    attributes = lacking(people(n), town=range(0, n, 7))
    network = network_with(attributes, within=np.arange(n) % 4)
    options = {"reciprocity": True, "pair_effects": "integrated", "max_choices": 25}
    options |= {"covariates": "same(town)", "missing_covariates": "impute"}
    target = Target(network, Specification.create(network, 2, **options))
    plan, rng, spare = target.new_plan(), np.random.default_rng(0), np.empty(target.size)
    x = random_point(target, plan, rng)
    before, kept = x.copy(), plan._jumping[0]._fields.fields
    jump(plan, x, spare, rng)
    log_density(plan, x, spare)
    assert (x != before).sum() > 3
    assert np.diff(kept["tile_start"]).max() < len(kept["tiles"]) / 2
    assert kept["tile_scores"][0].sum() == pytest.approx(plan.fields["likelihood"][0], rel=1e-9)


@pytest.fixture(scope="module")
def planted():
    rng, n = np.random.default_rng(3), 60
    truth = people(n, 3)
    same, older = np.equal.outer(*[truth["town"].to_numpy()] * 2), truth["age"].to_numpy() - 40
    chance = ndtr(-1.2 + 1.3 * same + 0.04 * older[:, None]) * (1 - np.eye(n))
    gappy = lacking(truth, town=range(10), age=range(5, 15))
    network = mn.MultilayerNetwork(rng.random((2, n, n)) < chance, directed=True, attributes=gappy)
    options = {"covariates": "same(town) + sender(age)", "missing_covariates": "impute"}
    return truth, network, mn.fit(network, 0, **options, **BRIEF)


def test_the_ties_give_the_missing_values_away(planted):
    truth, _, fit = planted
    table = mn.imputed_values(fit).set_index("attribute")
    town, age = table.loc["town"], table.loc["age"]
    assert town["of"].tolist() == [*map(str, range(10))]
    assert town["likeliest"].tolist() == truth["town"][:10].tolist()
    assert town["probability"].min() > 0.99
    assert (truth["age"][5:15].to_numpy() - age["mean"]).abs().max() < 11  # three standard errors
    assert (age["upper"] - age["lower"]).max() < 20  # of a prior range of 40
    effects = mn.effects(fit)
    wanted = np.tile([1.3, 0.04], 2)
    sd = (effects["coefficient_upper"] - effects["coefficient_lower"]) / 3.92
    assert ((effects["coefficient"] - wanted).abs() < 4 * sd).all()
    assert np.isfinite(mn.tie_probabilities(fit)).all()
    assert "mean imputed[age]" in mn.diagnose(fit).table.index


def test_the_report_and_the_tables_tell_of_it(planted, tmp_path, brief_analyses):
    assert tmp_path / "imputed_values.csv" in mn.write_tables(planted[2], tmp_path)
    mn.write_report(planted[2], tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text()
    assert "the imputation of 10 values of age and 10 values of town" in text
    assert "missing_covariates=&#39;impute&#39;" in text


def test_the_other_attributes_and_the_group_predict_a_missing_value():
    table = people(90)
    table["years"], group = table["age"] - 20 + table["pay1"], np.arange(90) % 3
    table["town"] = np.array(["Ås", "Oslo", "Moss"])[group]
    table.loc[[10, 20], "town"] = "Ås"
    network = network_with(lacking(table, age=[0, 1, 2], town=[3, 4, 5]), within=group)
    options = {"covariates": "sum(age) + absdiff(years) + same(town)"}
    spec = Specification.create(network, 0, missing_covariates="impute", **options)
    age, town = spec.missing_covariates.attributes
    ranks = table["age"].rank(pct=True)[:3]
    assert ndtr(age.prior[:, 0]) == pytest.approx(ranks, abs=0.12)
    assert age.prior[:, 1].max() < 0.4
    assert [town.support[k] for k in town.prior.argmax(axis=1)] == ["Ås", "Oslo", "Moss"]


@pytest.mark.parametrize("kind", [{}, {"directed": False}, {"times": [1, 2]}])
def test_drop_is_the_fit_with_those_pairs_hidden(kind):
    network, formula = network_with(GAPPY, **kind), "absdiff(age) + same(grade)"
    ties = network.to_array().astype(float)
    ties[..., [0, 1, 2, 13], :] = ties[..., [0, 1, 2, 13]] = np.nan
    hidden = mn.MultilayerNetwork(ties, attributes=GAPPY, **{"directed": True} | kind)
    fit = mn.fit(network, 0, covariates=formula, missing_covariates="drop", **BRIEF)
    same = mn.fit(hidden, 0, covariates=formula, **BRIEF)
    np.testing.assert_array_equal(fit.posterior["beta"], same.posterior["beta"])
    assert read_fit(fit).spec.missing_covariates.count == network.n_observed - hidden.n_observed


def test_drop_keeps_the_arcs_to_an_actor_whose_sending_is_unknown():
    network = network_with(GAPPY)
    spec = Specification.create(network, 0, covariates="sender(age)", missing_covariates="drop")
    assert set(spec.visible(network).unobserved[:, 1]) == {0, 1, 13}
    assert spec.missing_covariates.count == 2 * 3 * (N - 1)


def among(network, kept):
    ties = network.to_array()[:, *np.ix_(kept, kept)]
    return mn.MultilayerNetwork(ties, kept, directed=True, attributes=network.attributes.loc[kept])


def test_new_actors_are_placed_beside_dropped_and_imputed_ones():
    network = network_with(GAPPY)
    for way in "drop", "impute":
        options = {"covariates": "same(town)", "missing_covariates": way, "sociality": True}
        first = mn.fit(among(network, [i for i in range(N) if i != 2]), 0, **options, **BRIEF)
        placed = mn.place_actors(first, network, progressbar=False)
        dyad = [(0, 3, 4)] if way == "impute" else [(0, 4, 5)]
        dyad = pd.DataFrame(dyad, columns=["layer", "source", "target"])
        before, after = (mn.tie_probabilities(own, dyad).item() for own in (first, placed))
        assert after == pytest.approx(before)
    first = mn.fit(among(network, [*range(20)]), 0, **options, **BRIEF)
    with pytest.raises(ValueError, match="pairs of the new actor 20, and placing imputes nothing"):
        mn.place_actors(first, network)


@pytest.mark.slow
def test_pymc_samples_the_graph_and_scores_a_fit(planted):
    import pymc as pm

    options = {"covariates": "same(town) + sender(age)", "missing_covariates": "impute"}
    with mn.build_model(planted[1], 0, **options):
        sampled = pm.sample(40, tune=60, chains=1, cores=1, random_seed=1, progressbar=False)
        few = planted[2].isel(draw=slice(3))
        own = few.log_likelihood["y"].values
        scored = pm.compute_log_likelihood(few, extend_inferencedata=False, progressbar=False)
    np.testing.assert_allclose(scored["y"], own, rtol=1e-5)
    found, wanted = (mn.imputed_values(x)["likeliest"].dropna() for x in (sampled, planted[2]))
    assert found.tolist() == wanted.tolist()


def test_nuts_gives_way_where_categories_are_imputed():
    options = {"covariates": "same(town)", "missing_covariates": "impute", "sampler": "nuts"}
    with pytest.warns(UserWarning, match="cannot work with imputed categories"):
        fit = mn.fit(network_with(GAPPY), 0, **options, **BRIEF)
    assert fit.posterior.attrs["sampler"] == "hmc"


def test_with_nothing_missing_neither_way_changes_a_draw():
    network = network_with(people())
    fits = [
        mn.fit(network, 0, covariates="sum(age)", missing_covariates=way, **BRIEF)
        for way in ("error", "impute", "drop")
    ]
    assert all(own.posterior["beta"].equals(fits[0].posterior["beta"]) for own in fits)
    with pytest.raises(mn.NotApplicable, match="imputed nothing"):
        mn.imputed_values(fits[1])


@pytest.mark.parametrize(
    ("formula", "way", "message"),
    [
        ("same(town)", "error", 'actor 1, 3, 20.*"impute".*"drop"'),
        ("same(town)", "imput", "Did you mean 'impute'"),
        ("sum(age / grade)", "impute", "for actor 1 from 'age', since 'grade' is missing too"),
        ("log(absdiff(pay1))", "impute", "not finite for some of the values"),
        ("sender(rare)", "impute", "Only 2 of the values of 'rare' are known"),
        ("sum(rare) + sum(other)", "drop", "leaves nothing to fit"),
    ],
)
def test_what_cannot_be_done_is_refused(formula, way, message):
    rare = pd.DataFrame({"rare": {0: 1.0, 1: 2, 2: 4}, "other": {5: 1.0, 6: 3, 7: 9}})
    attributes = GAPPY.join(rare[1:] if way == "impute" else rare)
    with pytest.raises(ValueError, match=message):
        mn.build_model(network_with(attributes), covariates=formula, missing_covariates=way)
