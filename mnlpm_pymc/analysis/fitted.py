"""What every analysis starts from: the network, specification and draws inside a result."""

import json
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.compat import Result, groups_of, make_result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.changes import Changes
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.likelihood.combined import NetworkLikelihood
from mnlpm_pymc.model.likelihood.interface import Results
from mnlpm_pymc.model.record import RECORD, decode
from mnlpm_pymc.model.size import check_room_for_dyads
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.index.dyad_index import DyadIndex
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.reports import reported_layers
from mnlpm_pymc.network.views.labels import dyad_labels, dyad_names

from .as_sampled import (
    OUTSIDE,
    changes_of,
    fixed_names,
    is_from_fit,
    sampled_network,
    variables_outside,
    with_fixed,
)
from .doubtful_means import checked_means

#: The group of a result that holds what is needed to undo its alignment.
ALIGNMENT = "alignment"
#: A plain name in these groups does not belong to an MNLPM with a prefix.
_NEVER_SHARED = (ALIGNMENT, "observed_data")


def _flat_draws(posterior: xr.Dataset, spec: Specification, name: str) -> Floats:
    if name not in posterior:
        raise ValueError(
            f"This analysis needs {name!r}, which is not in the posterior. "
            "Sample again without var_names, or include it there."
        )
    values = posterior[name].transpose("chain", "draw", *spec.dims_of(name)).values
    return values.reshape(-1, *values.shape[2:])


@dataclass(frozen=True, eq=False)
class Fitted:
    """One MNLPM in a result, under the plain variable names."""

    network: MultilayerNetwork
    spec: Specification
    groups: dict[str, xr.Dataset]

    @property
    def posterior(self) -> xr.Dataset:
        return self.groups["posterior"]

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of chains and of draws per chain."""
        return self.posterior.sizes["chain"], self.posterior.sizes["draw"]

    @property
    def n_samples(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def approximate(self) -> bool:
        """Whether the draws come from an approximation, and not from exact MCMC."""
        return bool(self.posterior.attrs.get("approximate", False))

    @property
    def mean_field(self) -> bool:
        """Whether they come from the normal approximation that the first release fitted."""
        return self.approximate and "langevin_steps" not in self.posterior.attrs

    @cached_property
    def changes(self) -> Changes:
        """How the PyMC model that was sampled differs from the MNLPM alone."""
        return changes_of(self.groups, self.network, self.spec)

    @cached_property
    def fixed(self) -> dict[str, Floats]:
        """The values of the parameters that ``pm.do`` or ``pm.observe`` fixed."""
        return {name: self.draws[name][0] for name in fixed_names(self.posterior)}

    @cached_property
    def draws(self) -> LazyDraws:
        """``draws["u"]`` is (sample, layer, actor, latent), and so on."""
        return LazyDraws(partial(_flat_draws, self.posterior, self.spec), self.posterior)

    @cached_property
    def observed(self) -> tuple[Integers, Any]:
        """The observed dyads (n, 3) and their values (n,)."""
        advice = "Judge the fit on a sample of held-out dyads instead."
        check_room_for_dyads(self.network, advice, within=True)
        return self.index.observed(self.spec.undirected_layers)

    @property
    def index(self) -> DyadIndex:
        return self.network._index

    @property
    def layers_with_errors(self) -> list[int]:
        """The places of the layers whose true ties are known only through reports."""
        return reported_layers(self.network._contents) if self.spec.reporting_error else []

    @property
    def n_observed(self) -> int:
        return int(self.index.observed_by_layer(self.spec.undirected_layers).sum())

    @cached_property
    def likelihood(self) -> NetworkLikelihood:
        return NetworkLikelihood(self.network, self.spec)

    def spread_samples(self, at_most: int) -> Integers:
        """The places of evenly spaced draws from all chains."""
        count = min(at_most, self.n_samples)
        return np.linspace(0, self.n_samples, count, endpoint=False).astype(np.int64)

    def predictor(self, draws: LazyDraws, dyads: Integers) -> Floats:
        """The linear predictor (sample, dyad) in ``draws``: the fit's, or others like them."""
        return self.likelihood.binary.predictor(draws, dyads)

    def predictors(self, dyads: Integers, draws: LazyDraws | None = None) -> Results:
        """The linear predictor (sample, dyad) for successive slices of ``dyads``."""
        return self.likelihood.binary.predictors(self.draws if draws is None else draws, dyads)

    def chances(
        self,
        dyads: Integers,
        draws: LazyDraws | None = None,
        given: bool = True,
        new: LazyDraws | None = None,
    ) -> Results:
        """``PairLikelihood.chances``, by default in all the fit's draws."""
        return self.likelihood.chances(self.draws if draws is None else draws, dyads, given, new)

    def means(self, dyads: Integers, draws: LazyDraws, given: bool = True) -> Results:
        """``PairLikelihood.means``, with a warning if their average does not describe the data."""
        means = self.likelihood.means(draws, dyads, given)
        return checked_means(self.network, self.spec, dyads, means) if self.spec.families else means

    def log_likelihoods(self, dyads: Integers | None = None) -> Results:
        """The pointwise log-likelihood (sample, dyad) of some observed dyads, by default all.

        Where ties depend on each other, each term is conditional on the others.
        """
        dyads = self.observed[0] if dyads is None else dyads
        return self.likelihood.log_likelihoods(self.draws, dyads)

    def per_dyad(
        self, values: Floats | Integers, dyads: Integers, name: str | None = None
    ) -> xr.DataArray:
        """Label values (dyad,) or (chain, draw, dyad) by layer, source and target."""
        coords = {key: ("dyad", labels) for key, labels in dyad_labels(self.network, dyads).items()}
        names = dyad_names(self.network, dyads, self.spec.undirected_layers)
        dims = ("chain", "draw", "dyad")[-values.ndim :]
        return xr.DataArray(values, {"dyad": names, **coords}, dims, name=name)

    def per_draw(self, values: Floats, name: str, **labels: Any) -> xr.DataArray:
        """Label values (sample, ...) by chain and draw, and then by the dims in ``labels``."""
        coords = {dim: self.posterior[dim].values for dim in ("chain", "draw")} | labels
        values = values.reshape(*self.shape, *values.shape[1:])
        return xr.DataArray(values, coords, tuple(coords), name=name)


def prefixes_in(groups: dict[str, xr.Dataset]) -> list[str]:
    """The prefix of each MNLPM in a result: "" or, say, "ties::"."""
    names = map(str, groups.get("constant_data", ()))
    found = [name.removesuffix(RECORD) for name in names if name.endswith(RECORD)]
    if not found:
        raise ValueError(
            f"This result holds no MNLPM: its constant_data has no {RECORD!r}. Pass the whole "
            "result of fit, or of pm.sample on a model from build_model or add_mnlpm."
        )
    return found


def read_copy(groups: dict[str, xr.Dataset], prefix: str) -> Fitted:
    if "posterior" not in groups:
        raise ValueError("This result has no posterior group. Sample the model first.")
    if prefix:
        outside = {OUTSIDE: json.dumps(variables_outside(groups))}
        groups = {name: _without_prefix(name, group, prefix) for name, group in groups.items()}
        groups["posterior"] = groups["posterior"].assign_attrs(outside)
    network, spec = decode(groups["constant_data"][RECORD].values)
    expected = {"actor": network.actors, "layer": network.layers, "latent": range(spec.K)}
    expected |= {"time": network.times} if network.times else {}
    posterior = groups["posterior"]
    for dim in ("chain", "draw"):
        if dim not in posterior.dims:
            raise ValueError(
                f"The posterior has lost its {dim} dim. Select with a list: {dim}=[0]."
            )
    for dim, labels in expected.items():
        if dim in posterior.coords and posterior[dim].values.tolist() != list(labels):
            raise ValueError(
                f"The posterior's {dim} labels no longer match the fitted network. "
                "Run the analysis on the whole result, and select from what it returns."
            )
    if not is_from_fit(groups):
        groups = groups | {"posterior": with_fixed(groups, network, spec)}
        network = sampled_network(groups, network, spec)
    return Fitted(network, spec, groups)


def _without_prefix(kind: str, group: xr.Dataset, prefix: str) -> xr.Dataset:
    if kind not in _NEVER_SHARED and not any("::" in str(name) for name in group.data_vars):
        return group
    shared = kind == "sample_stats"
    kept = (
        n for n in map(str, group.data_vars) if n.startswith(prefix) or (shared and "::" not in n)
    )
    own = group[list(kept)]
    if shared:  # the unprefixed one is another network's
        own = own.drop_vars("total_log_likelihood", errors="ignore")
    names = {str(name) for name in (*own.variables, *own.dims)}
    return own.rename({n: n.removeprefix(prefix) for n in names if n.startswith(prefix)})


def read_fit(idata: Result) -> Fitted:
    """The one MNLPM in a result."""
    groups = groups_of(idata)
    prefixes = prefixes_in(groups)
    if len(prefixes) > 1:
        names = [prefix.removesuffix("::") for prefix in prefixes]
        raise ValueError(
            f"This result holds several MNLPMs: {listing(names)}. "
            f"Pick one with extract(idata, {names[0]!r})."
        )
    return read_copy(groups, prefixes[0])


def extract(idata: Result, name: str) -> Result:
    """The part of a result that belongs to ``add_mnlpm(..., name=name)``, under plain names.

    Every analysis accepts what this returns. It is needed only when a model holds several copies.
    """
    groups = groups_of(idata)
    prefixes = {prefix.removesuffix("::"): prefix for prefix in prefixes_in(groups)}
    check_choice("name", name, prefixes)
    own = read_copy(groups, prefixes[name]).groups
    if not name:
        own = {
            key: group.drop_vars([n for n in group.variables if "::" in str(n)])
            for key, group in own.items()
        }
    return make_result({key: group for key, group in own.items() if group.data_vars}, idata.attrs)


def fitted_network(idata: Result) -> MultilayerNetwork:
    """The network that a result was fitted to."""
    return read_fit(idata).network
