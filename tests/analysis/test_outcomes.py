"""A fit with an outcome, and all that reads it."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.analysis.outcomes.predictions import log_densities
from mnlpm_pymc.model.specification import Specification

N, FORMULA = 40, "after ~ before + peers(before, friends) + position"


@pytest.fixture(scope="module")
def network():
    rng = np.random.default_rng(0)
    eta = rng.normal(size=(N, 2))
    ties = np.triu(
        rng.random((2, N, N)) < expit(1 - 2 * np.linalg.norm(eta[:, None] - eta, axis=2)), 1
    )
    before = eta[:, 0] + rng.normal(size=N)
    people = pd.DataFrame({"before": before, "after": 10 + 2 * before + rng.normal(0, 0.5, N)})
    people = people.assign(town=np.resize(["a", "<b>", "c"], N), grade=np.resize([1, 2, 2, 5], N))
    people["smokes"] = np.where(before > 0, "yes", "no")
    people.loc[:2, "after"] = np.nan
    return mn.MultilayerNetwork(ties | ties.mT, layers=["friends", "work"], attributes=people)


@pytest.fixture(scope="module")
def fitted(network):
    return mn.fit(network, outcome=FORMULA, random_seed=1, progressbar=False)


@pytest.fixture
def made_up(network, made_up_fit, as_fit):
    """Random draws for a formula."""

    def make(formula, **extra):
        rng, ties = np.random.default_rng(0), read_fit(made_up_fit(network, 400)).draws
        design = Specification.create(network, 2, outcome=formula).outcome.design
        beta = rng.normal(0, 0.3, (400, len(design.columns)))
        table = np.array([own.values(design.inputs) for own in design.columns])
        values = {name: ties[name] for name in ties.names} | extra
        values |= {"outcome_beta": beta, "outcome_predictor": 0.2 + beta @ table}
        return as_fit(network, values, outcome=formula), beta

    return make


def test_the_planted_effect_is_found(fitted):
    assert mn.diagnose(fitted).converged
    assert "outcome_beta[before]" in mn.diagnose(fitted).table.index
    rows = mn.effects(fitted, of="outcome", prob=0.999).set_index("covariate")
    assert rows.loc["before", "lower"] < 2 < rows.loc["before", "upper"] < 2.7
    np.testing.assert_allclose(rows["difference"], rows["coefficient"])
    assert "does not prove cause" in rows.attrs["note"]
    with pytest.raises(mn.NotApplicable, match="of='outcome'"):
        mn.effects(fitted)


def test_actors_without_an_outcome_are_predicted(fitted, network):
    rows = mn.predict_outcomes(fitted, prob=0.999, random_seed=1)
    assert rows["observed"].isna().tolist() == [True] * 3 + [False] * (N - 3)
    truth = 10 + 2 * network.attributes["before"].to_numpy()
    assert ((rows["lower"] < truth) & (truth < rows["upper"])).all()
    assert (rows["upper"] - rows["lower"] > rows["expected_upper"] - rows["expected_lower"]).all()


def test_joint_draws_have_the_positions_that_the_weights_are_for(fitted, tmp_path):
    draws = read_fit(mn.joint_draws(mn.load(mn.save(fitted, tmp_path / "fit.nc")))).draws
    eta = draws["eta"] - draws["eta"].mean(axis=1, keepdims=True)
    share = np.einsum("sak,sk->sa", eta, draws["outcome_position"])
    found = share.std(axis=1) / eta.std(axis=(1, 2))
    np.testing.assert_allclose(found, draws["outcome_position_sd"], rtol=1e-3)


@pytest.mark.usefixtures("brief_analyses")
def test_the_report_and_the_tables_say_what_it_means(fitted, tmp_path):
    page = mn.write_report(fitted, tmp_path / "report.html").read_text()
    assert "What predicts after?" in page
    assert "does not prove cause" in page
    assert f"outcome=&#39;{FORMULA}&#39;" in page
    names = {path.name for path in mn.write_tables(fitted, tmp_path)}
    assert {"outcome_effects.csv", "predicted_outcomes.csv"} <= names
    table = mn.regression_table({"joint": fitted}, of="outcome")
    assert table.loc[("after", "Known outcomes"), "joint"] == str(N - 3)


def test_new_actors_get_the_ties_model_alone(fitted, network):
    ties = np.pad(network.to_array(), ((0, 0), (0, 1), (0, 1)))
    ties[:, 0, -1] = ties[:, -1, 0] = 1
    larger = mn.MultilayerNetwork(ties, layers=network.layers)
    placed = mn.place_actors(fitted.sel(draw=slice(20)), larger, progressbar=False, random_seed=1)
    assert not [name for name in placed.posterior if name.startswith(("outcome", "trait"))]
    assert mn.tie_probabilities(placed).shape == (2, N + 1, N + 1)


def test_average_changes_follow_categories_and_interactions(made_up, network):
    idata, beta = made_up("smokes ~ town * before")
    rows, x = mn.effects(idata, of="outcome").set_index("covariate"), network.attributes["before"]
    assert set(rows["outcome"]) == {"smokes = yes"}

    def mean(is_a, x):
        b = beta.T[:, :, None]
        return expit(0.2 + is_a * (b[0] + b[3] * x.to_numpy()) + b[2] * x.to_numpy()).mean()

    assert rows.loc["town[a]", "change"] == "from <b>"
    assert rows.loc["town[a]", "difference"] == pytest.approx(mean(1, x) - mean(0, x))
    both = mean(1, x + 1) - mean(0, x + 1) - mean(1, x) + mean(0, x)
    assert rows.loc["town[a]:before", "difference"] == pytest.approx(both)


@pytest.mark.parametrize(
    ("left", "extra"),
    [
        ("ordinal(grade)", {"outcome_level_width": np.ones((400, 1))}),
        ("count(grade)", {"outcome_dispersion": np.full(400, 0.3)}),
        ("smokes", {}),
    ],
)
def test_simulated_outcomes_agree_with_their_means_and_densities(made_up, left, extra):
    idata, _ = made_up(f"{left} ~ before", **extra)
    rows, drawn = (
        mn.predict_outcomes(idata),
        mn.predict_outcomes(idata, draws=True, random_seed=1)[0],
    )
    errors = (drawn.mean("draw") - rows["expected"].values) / drawn.std("draw") * 20
    assert stats.chi2.sf((errors**2).sum(), N) > 1e-4
    hits = (drawn == rows["observed"].values).sum().item()
    wanted = 400 * np.exp(log_densities(read_fit(idata))).sum()
    assert abs(hits - wanted) < 4 * wanted**0.5


def test_a_fit_without_one_says_how_to_get_it(wiring_fit):
    for analysis in (mn.predict_outcomes, lambda idata: mn.effects(idata, of="outcome")):
        with pytest.raises(mn.NotApplicable, match="outcome="):
            analysis(wiring_fit)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")
def test_held_out_outcomes_do_not_reach_their_fit(network):
    def scored(network):
        given = {"folds": 2, "random_seed": 1, "draws": 200, "progressbar": False}
        return mn.cross_validate(network, outcome=FORMULA, split="outcomes", **given)

    first, people = scored(network), network.attributes.copy()
    assert len(first.predictions) == first.table["outcomes"].sum() == N - 3
    assert first.rmse < 1
    moved = first.predictions.query("fold == 0")
    people.loc[moved["actor"], "after"] += 100
    second = scored(
        mn.MultilayerNetwork(network.to_array(), layers=network.layers, attributes=people)
    )
    np.testing.assert_array_equal(
        second.predictions.query("fold == 0")["expected"], moved["expected"]
    )
