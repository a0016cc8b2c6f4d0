"""What a regression table shows below the coefficients: draws, by layer and by label."""

from collections.abc import Iterator

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.parts.terms.sociality import Sociality

from .distances import distance_terms
from .scales import data_units

#: A layer's place, a label, and draws (draw,).
Row = tuple[int, str, Floats]
_DRAWS_OF_DISTANCES = 1000
#: Variables that are shown as they are, whichever layers have them.
_AS_THEY_ARE = {
    "sender_variance": "Sender variance",
    "receiver_variance": "Receiver variance",
    "sender_receiver_covariance": "Sender-receiver covariance",
    "actor_variance": "Actor variance",
    "arc_correlation": "Correlation of a pair's arcs",
    "reciprocity": "Reciprocity",
    "bond_effect": "Effect of a bond",
    "dispersion": "Dispersion",
    "amount_mean": "Amounts: intercept",
    "amount_slope": "Amounts: slope on the predictor",
    "amount_noise": "Amounts: residual SD",
    "reverse_memory": "Earlier reverse tie",
}


def _by_layer(fit: Fitted, name: str) -> dict[int, Floats]:
    """The draws of a variable, in each layer that has it."""
    if name not in fit.posterior:
        return {}
    places = {str(layer): j for j, layer in enumerate(fit.network.layers)}
    layers = fit.posterior[fit.spec.dims_of(name)[0]].values.tolist()
    return {places[str(layer)]: fit.draws[name][:, k] for k, layer in enumerate(layers)}


def _intercepts(fit: Fitted, units: Floats) -> Iterator[Row]:
    """Where every covariate is 0, whereas ``zeta`` is where they are at their means."""
    spec, intercepts = fit.spec, fit.draws["zeta"]
    if spec.covariates:
        intercepts = intercepts - fit.draws["beta"] @ [own.mean for own in spec.covariates]
    for j, family in enumerate(fit.network.families):
        origin = spec.units[j][0] if family == "continuous" else 0.0
        yield j, "Intercept", origin + units[j] * intercepts[:, j]


def _of_groups(fit: Fitted, units: Floats) -> Iterator[Row]:
    for name, words in ("group_beta", "Group's {}"), ("group_slope_sd", "SD between groups: {}"):
        for j, draws in _by_layer(fit, name).items():
            labels = fit.posterior[fit.spec.dims_of(name)[1]].values
            for label, own in zip(labels, draws.T, strict=True):
                yield j, words.format(label), units[j] * own
    for j, draws in _by_layer(fit, "group_intercept_sd").items():
        yield j, "SD between groups: intercept", units[j] * draws


def _of_independent_actors(fit: Fitted, units: Floats) -> Iterator[Row]:
    """The variances that the social relations model has as variables of its own."""
    spec = fit.spec
    part = next((own for own in spec.terms if type(own) is Sociality), None)
    if part is None:
        return
    squares = [fit.draws[name] ** 2 for name in part.scales]
    first, second = sum(squares[:2]), sum(squares[-2:])
    for j, unit in enumerate(units):
        if not (spec.directed or spec.n_rows):
            yield j, _AS_THEY_ARE["actor_variance"], unit**2 * first
            continue
        ends = [(first + second) / 4] * 2 if j in spec.undirected_layers else [first, second]
        yield j, _AS_THEY_ARE["sender_variance"], unit**2 * ends[0]
        yield j, _AS_THEY_ARE["receiver_variance"], unit**2 * ends[1]


def _other_variances(fit: Fitted, units: Floats) -> Iterator[Row]:
    for j, _, distances in distance_terms(
        fit, fit.draws.at(fit.spread_samples(_DRAWS_OF_DISTANCES))
    ):
        yield j, "Variance due to positions", units[j] ** 2 * distances.var(axis=1)
    for j, unit in enumerate(units if "pair_scale" in fit.posterior else []):
        yield j, "Pair variance", (unit * fit.draws["pair_scale"]) ** 2
    for j, noise in _by_layer(fit, "noise").items():
        yield j, "Residual variance", (units[j] * noise) ** 2


def _as_they_are(fit: Fitted) -> Iterator[Row]:
    correlated = _by_layer(fit, "arc_correlation")  # which says the same as their reciprocity
    for name, label in _AS_THEY_ARE.items():
        for j, draws in _by_layer(fit, name).items():
            if not (name == "reciprocity" and j in correlated):
                yield j, label, draws
    for j, draws in _by_layer(fit, "memory").items():
        yield j, "Earlier tie", draws[:, j]


def other_parameters(fit: Fitted) -> Iterator[Row]:
    """In a continuous layer they are in the units of its values."""
    units = data_units(fit.spec, fit.network.n_layers)
    yield from _intercepts(fit, units)
    yield from _of_groups(fit, units)
    yield from _of_independent_actors(fit, units)
    yield from _as_they_are(fit)
    yield from _other_variances(fit, units)
