"""What a user may add to an MNLPM in PyMC: a term of the predictor, and variables as priors."""

import copy
import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.initial_point import make_initial_point_fn
from pytensor.graph import Variable, graph_replace
from pytensor.graph.traversal import ancestors

from mnlpm_pymc.choices import listing
from mnlpm_pymc.model.parts.terms.own_term import TERM
from mnlpm_pymc.model.priors import Priors
from mnlpm_pymc.network.index.dyad_index import DyadIndex

#: The names of the tensors that stand for priors start so, after the MNLPM's prefix.
PRIOR = "prior "
#: Each draw keeps the term of up to so many dyads.
MOST_STORED = 20_000
_ALWAYS_NUMBERS = ("m_nu", "v_nu", "V_nu", "wishart_df", "wishart_scale")


def _called(term: Any, index: DyadIndex) -> Any:
    dyads = index.listed()
    layer, source, target = index.timeless(dyads).T
    timed = index.timeline and "time" in inspect.signature(term).parameters
    found = pt.as_tensor(
        term(source, target, layer, **{"time": index.time_of(dyads)} if timed else {})
    )
    if found.ndim > 1 or (found.ndim and found.type.shape[0] not in (None, 1, len(dyads))):
        raise ValueError(
            f"term returned shape {found.type.shape}. It gets arrays of {len(dyads):,} sources, "
            "targets and layers, and must return a number for each, as b * x[source, target] does."
        )
    return found


def _from_matrices(term: Any, index: DyadIndex) -> Any:
    term, dyads = pt.as_tensor(term), index.listed()
    layer, source, target = index.timeless(dyads).T
    axes = [
        (layer, index.n_layers),
        *[(index.time_of(dyads), index.n_times)] * bool(index.timeline),
    ]
    axes += [(source, index.n_rows or index.n_actors)]
    axes += [(target - index.n_rows, index.n_actors - index.n_rows)]
    both = list(zip(term.type.shape[::-1], axes[::-1], strict=False))[::-1]
    if term.ndim > len(axes) or any(own not in (None, 1, size) for own, (_, size) in both):
        raise ValueError(
            f"term has shape {term.type.shape}, which does not broadcast to the network's "
            f"{tuple(size for _, size in axes)}. Give that, or a function of the dyads."
        )
    return term[tuple(places * (own != 1) for own, (places, _) in both)] if both else term


def declare_term(term: Any, index: DyadIndex, model: Any) -> Any:
    """The term of each listed dyad. A result holds it, unless the network is large."""
    found = _called(term, index) if callable(term) else _from_matrices(term, index)
    found = pt.specify_shape(found + np.zeros(index.n_listed), index.n_listed)
    if index.n_listed > MOST_STORED:
        return found.copy(name=model.name_for(TERM))
    model.add_coord(model.name_for("listed_dyad"), range(index.n_listed))
    return pm.Deterministic(TERM, found, dims=model.name_for("listed_dyad"))


def variable_priors(given: Any) -> dict[str, Any]:
    """The entries of ``priors=`` that are PyTensor variables."""
    items = given.items() if isinstance(given, Mapping) else ()
    found = {name: value for name, value in items if isinstance(value, Variable)}
    if refused := [name for name in found if name in _ALWAYS_NUMBERS]:
        raise ValueError(f"The prior {listing(refused)} cannot be a variable. Give a number.")
    if wide := [name for name, value in found.items() if value.ndim]:
        raise ValueError(f"The prior {listing(wide)} must be a scalar. Pick one entry, as in x[0].")
    return found


def central_values(tensors: Mapping[str, Any], model: Any) -> dict[str, float]:
    """The tensors' values where PyMC would start ``model``."""
    if not tensors:
        return {}
    start = make_initial_point_fn(model=model, jitter_rvs=set(), return_transformed=False)(0)
    used = set(ancestors(list(tensors.values()), blockers=model.free_RVs))
    fixed = {rv: pt.as_tensor(start[rv.name]) for rv in model.free_RVs if rv in used}
    return {
        name: float(graph_replace(own.copy(), fixed, strict=False).eval(mode="FAST_COMPILE"))
        for name, own in tensors.items()
    }


def with_variables(priors: Priors, tensors: Mapping[str, Any], model: Any) -> Priors:
    """An unchecked copy for declaring the model, in which the tensors can be found by name."""
    out = copy.copy(priors)
    for name, own in tensors.items():
        object.__setattr__(out, name, own.astype("float64").copy(name=model.name_for(PRIOR + name)))
    return out
