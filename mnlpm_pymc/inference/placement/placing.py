"""``place_actors``: a fit for a larger network, without fitting again."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.alignment.turns import as_group
from mnlpm_pymc.analysis.convergence.diagnostics import ConvergenceWarning
from mnlpm_pymc.analysis.fitted import ALIGNMENT, Fitted, read_fit
from mnlpm_pymc.analysis.randomness import generator
from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.compat import Result
from mnlpm_pymc.inference.progress import progress_bar
from mnlpm_pymc.inference.results.assembly import with_data
from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.model.dyads import DyadStates, actor_pairs, pair_index, span
from mnlpm_pymc.model.likelihood.choices import Choices
from mnlpm_pymc.model.record import FORMAT_VERSION, RECORD, RECORD_DIM, encode
from mnlpm_pymc.model.specification import Specification, check_network
from mnlpm_pymc.model.validation import check_count, check_flag
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.notices import warn
from mnlpm_pymc.threads import one_blas_thread

from .growth import Growth, with_layers_of
from .likelihood import Pairs
from .options import enlarged
from .sampler import Placement

#: A new actor with a lower share of accepted paths is warned of.
_STUCK = 0.2


def _kept(
    first: Fitted, growth: Growth, network: MultilayerNetwork, spec: Specification
) -> dict[str, tuple[Any, Integers]]:
    """For each dim that grows, the entries that stay and their new places."""
    out: dict[str, tuple[Any, Integers]] = {"actor": (slice(None), growth.earlier)}
    if spec.has_pair_parameters:
        ends = actor_pairs(first.network.n_actors, False, first.network.n_rows)
        source, target = (growth.earlier[own] for own in ends)
        out["pair"] = slice(None), pair_index(source, target, network.n_actors, network.n_rows)
    if spec.max_choices:
        old, new = (Choices(own, spec.max_choices) for own in (first.network, network))
        keys = old.layer * span(network) + growth.appearances()[old.actor]
        found = np.intersect1d(keys, new.layer * span(network) + new.actor, return_indices=True)
        out["chooser"] = found[1], found[2]
    return out


def _widened(
    first: Fitted, growth: Growth, network: MultilayerNetwork, spec: Specification
) -> xr.Dataset:
    """The posterior with NaN for all that is new."""
    kept, labels = _kept(first, growth, network, spec), spec.coordinates(network)
    old, variables = first.posterior, {}
    sizes = dict(old.sizes) | {dim: len(labels.get(dim, ())) for dim in kept}
    growing = [str(name) for name, own in old.data_vars.items() if kept.keys() & set(own.dims)]
    needed = sum(
        8 * np.prod([sizes[dim] for dim in old[name].dims], dtype=float) for name in growing
    )
    advice = "Keep fewer draws, as with idata.sel(draw=slice(None, None, 4))."
    check_memory(2 * needed, f"The draws for {network.n_actors:,} actors", advice)
    for name in growing:
        own = old[name].transpose("chain", "draw", *spec.dims_of(name) or [...])
        (dim,) = kept.keys() & set(map(str, own.dims))
        values, axis = np.full([sizes[each] for each in own.dims], np.nan), own.dims.index(dim)
        np.moveaxis(values, axis, 0)[kept[dim][1]] = np.moveaxis(own.values, axis, 0)[kept[dim][0]]
        if values.size:
            variables[name] = xr.Variable(own.dims, values, own.attrs)
    if "chooser" in labels and "choice_cutoff" not in variables:
        blank = np.full((*first.shape, sizes["chooser"]), np.nan)
        variables["choice_cutoff"] = xr.Variable(("chain", "draw", "chooser"), blank)
    coords = {dim: own for dim, own in labels.items() if dim in (*kept, "layer", "time")}
    return old.drop_dims(list(kept), errors="ignore").assign_coords(coords).assign(variables)


def _counted(network: MultilayerNetwork, spec: Specification, growth: Growth, isolates: str) -> Any:
    """Whose dyads are evidence."""
    counted = np.ones(network.n_actors, bool)
    if isolates == "population":
        counted[np.setdiff1d(growth.new, network.ties[:, -2:])] = False
    given = DyadStates(network), network, spec, np.ones(network.n_actors, bool)
    ignored = (Pairs.observed(*given, actor) for actor in np.flatnonzero(~counted).tolist())
    if seen := [network.actors[own.actor] for own in ignored if len(own.partners)]:
        warn(
            f"The new actor {listing(seen, 5)} has no tie, and gets the population's distribution. "
            "If it is known that there is none, count that as evidence with isolates='observed'."
        )
    return counted


def place_actors(
    idata: Result,
    network: MultilayerNetwork,
    *,
    covariates: Mapping[str, Any] | None = None,
    exposure: Any = None,
    isolates: str = "population",
    sweeps: int | None = None,
    random_seed: int | np.random.Generator | None = None,
    progressbar: bool = True,
) -> Result:
    """Add actors to a fit, and leave its draws as they are.

    For each draw, the new actors are drawn given that draw, their ties with the earlier actors and
    their ties with each other. Their ties change nothing of the first fit.

    Parameters
    ----------
    idata : InferenceData or DataTree
    network : MultilayerNetwork
        The fitted actors with their ties unchanged, and the new ones, in any order.
    covariates : mapping, optional
        By name, a matrix for the larger network for each covariate that was fitted as a matrix.
        Rules such as ``"same(office)"`` are read again from the network's attributes.
    exposure : str, matrix or mapping, optional
        Likewise, in the form that :func:`fit` takes.
    isolates : {"population", "observed"}
        A new actor without any tie gets the population's distribution. With "observed" its absent
        ties count as evidence, as in :func:`fit`.
    sweeps : int, optional
        How often each new actor moves for each draw. By default 1 to 12, the more the smaller the
        network.
    random_seed : int or numpy.random.Generator, optional
    progressbar : bool

    Returns
    -------
    InferenceData or DataTree
        A fit for ``network``. Its posterior has the attrs ``conditional_on_fit`` and
        ``placed_actors``, and the coordinate ``placed`` (actor).

    Raises
    ------
    ValueError
        If anything about the earlier actors differs from the fit: a tie, a covariate, a presence.
    """
    check_choice("isolates", isolates, ("population", "observed"))
    sweeps = None if sweeps is None else check_count("sweeps", sweeps)
    rng, first = generator(random_seed), read_fit(idata)
    check_network(network)
    network = with_layers_of(first.network, network)
    growth = Growth.between(first.network, network)
    network, spec = enlarged(first.spec, growth, network, covariates, exposure)
    posterior = _widened(first, growth, network, spec)
    values = {
        name: own.values.reshape(first.n_samples, *own.shape[2:])
        for name in map(str, posterior.data_vars)
        if set(posterior[name].dims) == {"chain", "draw", *spec.dims_of(name)}
        for own in [posterior[name].transpose("chain", "draw", *spec.dims_of(name))]
    }
    counted = _counted(network, spec, growth, isolates)
    with one_blas_thread(), progress_bar(check_flag("progressbar", progressbar)) as update:
        placement = Placement(first, network, spec, growth, values, counted, rng)
        placement.run(sweeps or placement.affordable_sweeps(), update)
    if len(stuck := growth.new[placement.acceptance < _STUCK]):
        warn(
            f"The new actor {listing((network.actors[a] for a in stuck), 5)} seldom moved, so its "
            "draws may not represent its posterior. Raise sweeps=, or fit the larger network anew.",
            ConvergenceWarning,
        )
    placed = Fitted(network, spec, _groups(first, growth, posterior, network, spec))
    if placement.turn:
        placed.groups[ALIGNMENT] = as_group(placed, placement.turn, values["u"])
    return with_data(placed, None)


def _groups(
    first: Fitted,
    growth: Growth,
    posterior: xr.Dataset,
    network: MultilayerNetwork,
    spec: Specification,
) -> dict[str, xr.Dataset]:
    """Whatever else the first result had is about the smaller network."""
    placed = np.ones(network.n_actors, bool)
    placed[growth.earlier] = first.posterior.coords.get("placed", False)
    attrs = {"conditional_on_fit": 1, "placed_actors": int(placed.sum())}
    posterior = posterior.assign_coords(placed=("actor", placed))
    stats = first.groups.get("sample_stats", xr.Dataset())
    return {
        "posterior": posterior.assign_attrs(attrs, format_version=FORMAT_VERSION),
        "sample_stats": stats.drop_vars("total_log_likelihood", errors="ignore"),
        "constant_data": xr.Dataset({RECORD: (RECORD_DIM, encode(network, spec, first.changes))}),
    }
