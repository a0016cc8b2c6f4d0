from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from pymc.model.transform.conditioning import remove_value_transforms
from pytensor.compile import Mode

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.inference.placement import sampler
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.specification import Specification

QUIET = {"random_seed": 1, "progressbar": False, "sweeps": 1}
SAVED = sorted((Path(__file__).parents[1] / "saved_fits").glob("format[15]_*.nc"))


pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")


def assert_keeps(first, placed):
    """The draws, and the predictor of every earlier dyad."""
    old, new = read_fit(first), read_fit(placed)
    places = np.flatnonzero(~new.posterior["placed"].values)
    for name, own in old.posterior.data_vars.items():
        assert np.isfinite(new.posterior[name]).all(), name
        found = new.posterior[name]
        found = found.isel(actor=places) if "actor" in own.dims else found
        labels = {d: own[d].values for d in own.dims if d in ("pair", "chooser", "group")}
        if not (old.network.bipartite and "pair" in labels):  # whose labels may gain a suffix
            np.testing.assert_array_equal(found.sel(labels), own, name)
    dyads = old.network._index.matrix_dyads()
    time, ends = np.divmod(dyads[:, 1:], old.network.n_actors)
    moved = np.column_stack([dyads[:, 0], time * new.network.n_actors + places[ends]])
    np.testing.assert_allclose(new.predictor(new.draws, moved), old.predictor(old.draws, dyads))


@pytest.fixture
def placements(monkeypatch):
    """The samplers that were run, each with the places of its ``new_entries``."""
    seen, run = [], sampler.Placement.run

    def watched(placement, *arguments):
        placement.new_entries = {name: np.isnan(x) for name, x in placement.values.items()}
        seen.append(placement)
        run(placement, *arguments)

    monkeypatch.setattr(sampler.Placement, "run", watched)
    return seen


@pytest.fixture
def placing(any_model, among, made_up_fit, placements):
    """The first fit, the result and the sampler."""
    return place_two(*any_model, among, made_up_fit, placements)


def place_two(network, options, among, made_up_fit, placements):
    if "reporting_error" in options:  # which is refused, so the reports are layers
        network = network.spread_reports()
        options = {name: own for name, own in options.items() if "report" not in name}
    given = {"exposure": options["exposure"]} if np.ndim(options.get("exposure")) else {}
    own = {"exposure": given["exposure"][:, :1, :3]} if given else {}
    first = made_up_fit(among(network, [0, 2, 3, 4]), 3, **options | own)
    placed = mn.place_actors(first, network, isolates="observed", **given, **QUIET)
    return first, placed, placements[0]


def assert_has_the_likelihood(placement, reference):
    """As the new actors move, in the second draw. ``reference`` takes all the variables."""
    density, rng, draws = placement.density, np.random.default_rng(0), np.arange(3)
    density.hold(density.held(draws), 1)
    ours, theirs = [], []
    for point in rng.normal(size=(3, density.size)):
        log_density(density.plan, point, np.empty(density.size))
        ours.append(density.plan.fields["likelihood"][0])
        for name, places in placement.new_entries.items():
            placement.values[name][places] = np.nan
        placement.keep(draws, np.tile(point, (3, 1)), rng)
        theirs.append(reference({name: x[1] for name, x in placement.values.items()}))
    assert np.ptp(theirs) > 0.1
    np.testing.assert_allclose(np.diff(ours), np.diff(theirs), atol=1e-3, rtol=1e-4)


def test_every_model_keeps_its_draws_and_has_the_right_density(placing):
    first, placed, placement = placing
    assert_keeps(first, placed)
    fit, density = read_fit(placed), placement.density

    def reference(values):
        terms = fit.likelihood.log_likelihoods(LazyDraws.of_one(values), fit.observed[0])
        return sum(own.sum() for _, own in terms)

    if not fit.spec.dependent:  # otherwise those terms are conditional, and do not add up
        assert_has_the_likelihood(placement, reference)
    point, direction, grad, spare = np.random.default_rng(0).normal(size=(4, density.size))
    log_density(density.plan, point, grad)
    ahead, behind = (log_density(density.plan, point + h * direction, spare) for h in (1e-3, -1e-3))
    assert grad @ direction == pytest.approx((ahead - behind) / 2e-3, rel=0.01, abs=0.02)


def test_so_does_every_model_without_positions(
    model_without_positions, among, made_up_fit, placements
):
    network, options = model_without_positions
    placing = place_two(network, options | {"K": 0}, among, made_up_fit, placements)
    if options.get("sociality") or options.get("pair_effects") is True:
        test_every_model_keeps_its_draws_and_has_the_right_density(placing)
    else:  # a new actor has no parameter
        assert_keeps(*placing[:2])


def test_only_the_new_actors_dyads_are_visited(random_network, among, made_up_fit, placements):
    network = random_network(200, 1)
    mn.place_actors(made_up_fit(among(network, range(1, 200)), 2), network, **QUIET)
    (tiles,) = {len(own.density.plan.fields["tiles"]) for own in placements}
    assert 0 < tiles < len(Target(network, Specification.create(network, 2)).dyads.tiles) / 3


def test_new_actors_that_seldom_move_are_warned_of(first, wiring, monkeypatch):
    monkeypatch.setattr(sampler, "_TARGET_ACCEPT", 0.01)
    monkeypatch.setattr(sampler, "_PATH_LENGTH", 20.0)
    with pytest.warns(mn.ConvergenceWarning, match="seldom moved"):
        mn.place_actors(first, wiring, isolates="observed", **QUIET)


SURVEY = {"directed": [False, True], "reciprocity": True, "pair_effects": "integrated"}
DEPENDENT = {
    "binary": SURVEY | {"max_choices": "largest", "sociality": True},
    "valued": SURVEY
    | {"directed": [True] * 3, "link": "logit"}
    | {"network": {"family": ["binary", "count", "ordinal"]}},
}


@pytest.mark.slow
@pytest.mark.parametrize("any_model", DEPENDENT.values(), ids=DEPENDENT, indirect=True)
def test_ties_that_depend_on_each_other_have_pymcs_likelihood(placing, monkeypatch):
    fit = read_fit(placing[1])
    monkeypatch.setattr(type(fit.spec), "create", lambda *a, **k: fit.spec)  # in the fit's units
    model = remove_value_transforms(mn.build_model(fit.network, 2))
    given = {"inputs": model.value_vars, "on_unused_input": "ignore", "mode": Mode("py", "None")}
    logp = model.compile_fn(model.logp(model.observed_RVs), **given)
    names = [own.name for own in model.value_vars]
    assert_has_the_likelihood(placing[2], lambda values: logp({n: values[n] for n in names}))


def with_a_twin(network):
    """With one more actor, who is like the last."""
    own, n = network._frame.arguments(), network.n_actors
    label = "twin" if isinstance(network.targets[0], str) else 10**6
    order, columns = [*range(n), n - 1], [*range(len(network.targets)), -1]
    array = network.to_array()[..., columns]
    if network.bipartite:
        own["actors"][1].append(label)
    else:
        own["actors"].append(label)
        array = array[..., columns, :]
        array[..., -1, :-1] = np.where(network.directed, np.nan, array[..., -1, :-1])
        array[..., :-1, -1] = array[..., -1, :-1]
    own["present"], attributes = network.present[..., order], own.pop("attributes").iloc[order]
    larger = mn.MultilayerNetwork(array, **own)
    return mn.MultilayerNetwork(array, **own, attributes=attributes.set_axis(larger.actors))


@pytest.mark.filterwarnings("ignore::mnlpm_pymc.NetworkWarning")
@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_fits_of_earlier_releases_take_new_actors(path, load_once):
    first = load_once(path)
    fit = read_fit(first)
    order = [*range(fit.network.n_actors), -1]
    matrices = {
        c.name: c.values[order][:, order] for c in fit.spec.covariates if c.rule == "matrix"
    }
    larger = with_a_twin(fit.network)
    given = {"covariates": matrices}
    if exposures := fit.spec.exposure:
        each = zip(fit.network.layers, exposures.channels, strict=True)
        places = np.ix_(order, order)
        given["exposure"] = {j: exposures.sources[c].raw(*places) for j, c in each if c >= 0}
    assert_keeps(first, mn.place_actors(first, larger, **given, **QUIET))


@pytest.fixture(scope="module")
def first(wiring, among, quick_fit):
    return quick_fit(among(wiring, range(2, 14)), sociality=True)


def test_the_result_is_a_fit_like_any_other_and_is_marked(first, wiring, tmp_path):
    before = first.posterior["u"].values.copy()
    placed = mn.place_actors(first, wiring, isolates="observed", **QUIET)
    np.testing.assert_array_equal(first.posterior["u"], before)
    again = mn.place_actors(first, wiring, isolates="observed", **QUIET)
    placed = mn.load(mn.save(placed, tmp_path / "placed.nc"))
    xr.testing.assert_equal(read_fit(again).posterior, read_fit(placed).posterior)
    assert mn.fitted_network(placed) == wiring
    assert placed.posterior.attrs["conditional_on_fit"] == 1
    assert placed.posterior["placed"].values.tolist() == [True] * 2 + [False] * 12
    assert "conditional on a first fit of 12 actors" in mn.diagnose(placed).notes[0]
    assert placed.log_likelihood["y"].shape == (2, 40, wiring.n_observed)
    total = mn.diagnose(placed).table.loc["log_likelihood", "mean"]
    assert total == pytest.approx(float(placed.log_likelihood["y"].sum("dyad").mean()))
    for analysis in mn.waic, mn.consensus, mn.layer_correlation, mn.actor_groups, mn.predict_links:
        assert analysis(placed) is not None
    twice = mn.place_actors(placed, with_a_twin(wiring), isolates="observed", **QUIET)
    assert twice.posterior.attrs["placed_actors"] == 3


@pytest.mark.slow
def test_the_report_says_that_the_fit_is_conditional(first, wiring, tmp_path):
    placed = mn.place_actors(first, wiring, isolates="observed", **QUIET)
    assert "conditional on a first fit" in mn.write_report(placed, tmp_path / "r.html").read_text()
    assert mn.write_tables(placed, tmp_path)


def test_actors_and_layers_may_come_in_any_order(first, wiring, among):
    larger = among(wiring, range(13, -1, -1)).select_layers(wiring.layers[::-1])
    placed = mn.place_actors(first, larger, isolates="observed", **QUIET)
    assert mn.fitted_network(placed).actors == larger.actors
    old = read_fit(first).posterior["u"]
    np.testing.assert_array_equal(placed.posterior["u"].sel(actor=old.actor), old)


def test_what_changed_among_the_earlier_actors_is_named(first, wiring, among):
    array = wiring.to_array()
    array[1, 4, 6] = array[1, 6, 4] = 1 - array[1, 4, 6]
    away = np.ones((4, 14), bool)
    away[2, 13] = False
    gone = np.where(away[:, None] & away[:, :, None], wiring.to_array(), np.nan)
    labels = wiring.actors, wiring.layers
    for larger, message in [
        (
            mn.MultilayerNetwork(array, *labels),
            rf"'{wiring.actors[4]}', '{wiring.actors[6]}'.* was",
        ),
        (wiring.hide([[0, 3, 5]]), "and is unobserved"),
        (mn.MultilayerNetwork(gone, *labels, present=away), "presence of the earlier actor"),
        (among(wiring, range(13)), f"lacks the fitted actor '{wiring.actors[13]}'"),
        (among(wiring, range(2, 14)), "nobody to place"),
        (wiring.select_layers(wiring.layers[:2]), "the same layers"),
        (mn.MultilayerNetwork(wiring.to_array(), *labels, directed=True), "undirected layers"),
    ]:
        with pytest.raises(ValueError, match=message):
            mn.place_actors(first, larger)
    for bad in {"sweeps": 0}, {"isolates": "no"}, {"exposure": "sum(x)"}, {"covariates": {"x": 1}}:
        with pytest.raises(ValueError, match=next(iter(bad))):
            mn.place_actors(first, wiring, **bad)


def test_covariates_follow_their_rule_or_are_asked_for(random_network, among, made_up_fit):
    network, km = random_network(6), abs(np.subtract.outer(*[np.arange(6.0)] * 2))
    covariates = {"km": km[:5, :5], "gap": "absdiff(age)"}
    first = made_up_fit(among(network, range(5)), 2, covariates=covariates)
    with pytest.raises(ValueError, match="'km' was a matrix"):
        mn.place_actors(first, network)
    with pytest.raises(ValueError, match="'km' has changed for the earlier actors 0, 1"):
        mn.place_actors(first, network, covariates={"km": 2 * km})
    placed = mn.place_actors(first, network, covariates={"km": km}, **QUIET)
    np.testing.assert_array_equal(
        read_fit(placed).spec.covariates[1].values, network.attributes.age
    )
    unknown = network.attributes.assign(age=lambda table: table.age.where(table.index < 5))
    larger = mn.MultilayerNetwork(network.to_array(), attributes=unknown)
    with pytest.raises(ValueError, match="'age' is missing for actor 5"):
        mn.place_actors(first, larger, covariates={"km": km})


def test_a_new_actor_joins_the_component_of_its_partners(among, made_up_fit):
    array = np.kron(np.eye(2), np.ones((3, 3)))
    array = np.pad(array - np.eye(6), (0, 3))
    for a, b in (6, 4), (7, 6), (8, 0), (8, 3):
        array[a, b] = array[b, a] = 1
    network = mn.MultilayerNetwork(array)
    first = made_up_fit(among(network, range(6)), 2, separate_components=True)
    placed = mn.place_actors(first, network, **QUIET)
    assert read_fit(placed).spec.separate_components == (1, 1, 1, 2, 2, 2, 2, 2, 0)


def test_an_update_moves_an_earlier_actor_whom_the_first_fit_barely_saw(among, quick_fit):
    ties = np.zeros((1, 12, 12))
    ties[0, :5, :5] = ties[0, 5:10, 5:10] = 1
    ties[0, 11, :4] = ties[0, :4, 11] = ties[0, 11, 10] = ties[0, 10, 11] = 1
    network = mn.MultilayerNetwork(ties * (1 - np.eye(12)))
    first = quick_fit(among(network, list(range(11))), draws=200, tune=200)
    kept = mn.place_actors(first, network, **QUIET)
    with pytest.warns(mn.ConvergenceWarning, match="50 draws a chain"):
        moved = mn.place_actors(first, network, update=True, random_seed=1)
    assert np.flatnonzero(moved.posterior["placed"]).tolist() == [11]
    assert "conditional_on_fit" not in moved.posterior.attrs
    before, after = (float(mn.tie_probabilities(own)[0, 10, 11]) for own in (kept, moved))
    assert after > 1.5 * before


@pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")
def test_every_kind_of_model_can_be_updated(varied_model, among, made_up_fit):
    network, options = varied_model
    given = {"exposure": options["exposure"]} if np.ndim(options.get("exposure")) else {}
    own = {"exposure": given["exposure"][:, :1, :3]} if given else {}
    smaller = among(network.spread_reports(), [0, 2, 3, 4])
    smaller = smaller.gather_reports() if network.reported_layers else smaller
    first = made_up_fit(smaller, 3, **options | own)
    fit = read_fit(mn.place_actors(first, network, update=True, **given, random_seed=1))
    assert (fit.network.actors, fit.shape) == (network.actors, (1, 50))
    assert np.ptp(fit.draws["zeta"], axis=0).all()
