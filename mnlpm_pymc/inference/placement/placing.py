"""``place_actors``: a fit for a larger network, without fitting again."""

import math
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.alignment.turns import as_group
from mnlpm_pymc.analysis.applicability import NotApplicable, for_other_dyads
from mnlpm_pymc.analysis.convergence.diagnostics import ConvergenceWarning
from mnlpm_pymc.analysis.convergence.monitored import ESTIMATED_LOG_LIKELIHOOD
from mnlpm_pymc.analysis.fitted import ALIGNMENT, Fitted, read_fit
from mnlpm_pymc.analysis.randomness import generator
from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.compat import Result
from mnlpm_pymc.inference.progress import progress_bar
from mnlpm_pymc.inference.results.assembly import with_data
from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.model.dyadic.predictor_layers import as_fitted
from mnlpm_pymc.model.likelihood.choices import Choices
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.parts.outcome import Outcome
from mnlpm_pymc.model.record import FORMAT_VERSION, RECORD, RECORD_DIM, encode
from mnlpm_pymc.model.specification import Specification, check_network
from mnlpm_pymc.model.validation import check_count, check_flag
from mnlpm_pymc.network.attendance import Mask
from mnlpm_pymc.network.index.dyad_index import UNOBSERVED, DyadIndex
from mnlpm_pymc.network.index.pairs import Pairs
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.notices import warn
from mnlpm_pymc.threads import one_blas_thread

from .growth import Growth, with_layers_of
from .options import enlarged
from .sampler import Placement
from .updating import updated

#: A lower acceptance rate is warned of.
_STUCK = 0.2


def _of_ties(fit: Fitted) -> Fitted:
    """Without any outcome, whose regression is not extended to new actors."""
    spec = for_other_dyads(fit.spec, "place_actors")
    if spec is fit.spec:
        return fit
    part = Outcome(fit.spec)
    posterior = fit.posterior.drop_vars([*part.dims, *part.labels(fit.network)], errors="ignore")
    return Fitted(fit.network, spec, fit.groups | {"posterior": posterior})


def _kept(
    first: Fitted, growth: Growth, network: MultilayerNetwork, spec: Specification
) -> dict[str, tuple[Any, Integers]]:
    """For each dim that grows, the entries that stay and their new places."""
    out: dict[str, tuple[Any, Integers]] = {"actor": (slice(None), growth.earlier)}
    if spec.dims_of("pair_effect"):
        source, target = growth.earlier[
            Pairs.of(first.network.n_actors, n_rows=first.network.n_rows).all()
        ].T
        out["pair"] = (
            slice(None),
            Pairs.of(network.n_actors, n_rows=network.n_rows).place(source, target),
        )
    if spec.group_effects:
        firsts = [members[0] for members in first.index.group_members]
        out["group"] = slice(None), spec.group_effects.codes[growth.earlier[firsts]]
    if spec.max_choices:
        old, new = (Choices(own, spec.max_choices) for own in (first.network, network))
        keys = old.layer * network._index.n_appearances + growth.appearances()[old.actor]
        found = np.intersect1d(
            keys, new.layer * network._index.n_appearances + new.actor, return_indices=True
        )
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


def _was_observed(index: DyadIndex, actor: int) -> bool:
    """Whether any of an actor's dyads was."""
    pairs = np.column_stack(np.broadcast_arrays(actor, index.partners(actor)))
    pairs = np.vstack([pairs, pairs[:, ::-1]]) if index.directed else np.sort(pairs)
    return bool((index.states(index.in_every_wave(pairs)) != UNOBSERVED).any())


def _informed(network: MultilayerNetwork, growth: Growth, isolates: str) -> Mask:
    """Whether each actor has dyads that are evidence of its place."""
    informed = np.ones(network.n_actors, bool)
    without_ties = np.setdiff1d(growth.new, network.ties[:, -2:])
    informed[without_ties] = False
    observed = [actor for actor in without_ties.tolist() if _was_observed(network._index, actor)]
    if isolates == "observed":
        informed[observed] = True
    elif observed:
        names = listing((network.actors[actor] for actor in observed), 5)
        warn(
            f"The new actor {names} has no tie, and gets the population's distribution. "
            "If it is known that there is none, count that as evidence with isolates='observed'."
        )
    return informed


def _flat_variables(posterior: xr.Dataset, spec: Specification) -> Samples:
    """Views (sample, ...) of the variables that have the dims which the model gives them."""
    views = {}
    for name in map(str, posterior.data_vars):
        dims = "chain", "draw", *spec.dims_of(name)
        if set(posterior[name].dims) == set(dims):
            values = posterior[name].transpose(*dims).values
            views[name] = values.reshape(math.prod(values.shape[:2]), *values.shape[2:])
    return views


def place_actors(
    idata: Result,
    network: MultilayerNetwork,
    *,
    covariates: Any = None,
    exposure: Any = None,
    isolates: str = "population",
    update: bool = False,
    sweeps: int | None = None,
    random_seed: int | np.random.Generator | None = None,
    progressbar: bool = True,
) -> Result:
    """Add actors to a fit, and by default leave its draws as they are.

    For each draw, the new actors are drawn given that draw, their ties with the earlier actors and
    their ties with each other. Their ties change nothing of the first fit.

    Parameters
    ----------
    idata : InferenceData or DataTree
    network : MultilayerNetwork
        The fitted actors with their ties unchanged, and the new ones, in any order.
    covariates : mapping or DataFrame, optional
        By name, a matrix for the larger network for each one that was given to :func:`fit`, or a
        table of pairs. Formulas are read again from the network's attributes, with the levels and
        the centring of the fit.
    exposure : str, matrix or mapping, optional
        Likewise, in the form that :func:`fit` takes.
    isolates : {"population", "observed"}
        A new actor without any tie gets the population's distribution. With "observed" its absent
        ties count as evidence, as in :func:`fit`.
    update : bool
        Let everything move: short chains for the larger network go on from the first fit's layout.
        That predicts about as well as a refit. It keeps none of the first draws, and gives 50 a
        chain, which are seldom enough for intervals. Absent ties count, as in :func:`fit`.
    sweeps : int, optional
        How often the new actors move for each draw. By default 1 to 12, the more the smaller the
        network.
    random_seed : int or numpy.random.Generator, optional
    progressbar : bool

    Returns
    -------
    InferenceData or DataTree
        A fit for ``network``. Its posterior has the attrs ``conditional_on_fit`` and
        ``placed_actors``, and the coordinate ``placed`` (actor). With ``update`` it has only that.

    Raises
    ------
    ValueError
        If anything about the earlier actors differs from the fit: a tie, a covariate, a presence.
    """
    check_choice("isolates", isolates, ("population", "observed"))
    sweeps = None if sweeps is None else check_count("sweeps", sweeps)
    rng, first = generator(random_seed), read_fit(idata)
    check_network(network)
    if first.spec.reporting_error and not check_flag("update", update):
        raise NotApplicable(
            "New actors bring reports, and rates of their own that cannot be drawn apart from the "
            "earlier ties. Pass update=True, or fit the larger network anew."
        )
    first = _of_ties(first)
    network = with_layers_of(first.network, as_fitted(network, first.spec.covariates))
    growth = Growth.between(first.network, network)
    network, spec = enlarged(first.spec, growth, network, covariates, exposure)
    if check_flag("update", update):
        if sweeps:
            raise ValueError("sweeps is for placing without update=True. Leave one of them out.")
        return updated(first, growth, network, spec, rng, check_flag("progressbar", progressbar))
    posterior = _widened(first, growth, network, spec)
    values, informed = _flat_variables(posterior, spec), _informed(network, growth, isolates)
    with one_blas_thread(), progress_bar(check_flag("progressbar", progressbar)) as show:
        placement = Placement(first, network, spec, growth, values, informed, rng)
        placement.run(sweeps or placement.affordable_sweeps(), show)
    if placement.acceptance < _STUCK:
        warn(
            "The new actors seldom moved, so their draws may not represent their posterior. Raise "
            "sweeps=, or fit the larger network anew.",
            ConvergenceWarning,
        )
    placed = Fitted(network, spec, _groups(first, growth, posterior, network, spec))
    if turn := placement.populations.turn:
        placed.groups[ALIGNMENT] = as_group(placed, turn, values["u"])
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
        "sample_stats": stats.drop_vars(
            ["total_log_likelihood", ESTIMATED_LOG_LIKELIHOOD], errors="ignore"
        ),
        "constant_data": xr.Dataset({RECORD: (RECORD_DIM, encode(network, spec, first.changes))}),
    }
