"""A result from PyMC may be of another model than the one that was built. This finds out how."""

import json
from dataclasses import replace

import numpy as np
import xarray as xr

from mnlpm_pymc.model.changes import Changes, is_turned, parameter_names
from mnlpm_pymc.model.record import RECORD, decode, recorded_changes
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.contents import Contents
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.labels import dyad_names

Groups = dict[str, xr.Dataset]
#: On the posterior of an MNLPM with a prefix: the variables that were left behind with the prefix.
OUTSIDE = "variables_outside"
#: The ``inference_library`` of a user's model that the package sampled.
OWN_SAMPLER = "mnlpm_pymc.sample"
_OBSERVE_ADVICE = "Make a network with the new ties, and build its model with build_model."


def is_from_fit(groups: Groups) -> bool:
    """Whether the package sampled it, and so the model is exactly the recorded one."""
    return groups["posterior"].attrs.get("inference_library") == "mnlpm_pymc"


def other_ties(
    groups: Groups, network: MultilayerNetwork, spec: Specification
) -> np.ndarray | None:
    """The values (dyad,) in ``observed_data``, if they are not the network's."""
    found = groups.get("observed_data", xr.Dataset()).get("y")
    if found is None or found.dims != ("dyad",):
        return None
    dyads, y = network._index.observed(spec.undirected_layers)
    if np.array_equal(found.values, y):
        return None
    if "dyad" in found.coords:
        names, labels = dyad_names(network, dyads, spec.undirected_layers), found["dyad"].values
        if sorted(names) != sorted(map(str, labels)):  # only a selection of them
            return None
        found = found if names == labels.tolist() else found.sel(dyad=names)
    return None if found.shape != y.shape or np.array_equal(found.values, y) else found.values


def sampled_network(
    groups: Groups, network: MultilayerNetwork, spec: Specification
) -> MultilayerNetwork:
    """The network, with the ties that ``pm.observe`` gave the model."""
    y = other_ties(groups, network, spec)
    if y is None:
        return network
    for option in ("memory", "max_choices", "reporting_error"):
        if getattr(spec, option):
            raise ValueError(
                f"The model was given other ties than it was built with, but its {option} still "
                f"follows the first ones, so it describes neither network. {_OBSERVE_ADVICE}"
            )
    dyads = network._index.observed(spec.undirected_layers)[0]
    try:
        return network._holding(
            Contents.of_rows(network._frame, dyads, y, network._index.unobserved)
        )
    except ValueError as error:
        raise ValueError(
            f"The observed y does not suit the network that the model was built with: {error} "
            f"{_OBSERVE_ADVICE}"
        ) from error


def with_fixed(groups: Groups, network: MultilayerNetwork, spec: Specification) -> xr.Dataset:
    """The posterior, and in every draw the parameters that ``pm.do`` or ``pm.observe`` fixed.

    Those have the attribute ``fixed``.
    """
    posterior = groups["posterior"]
    given = {
        str(name): values.values
        for group in ("constant_data", "observed_data")
        for name, values in groups.get(group, xr.Dataset()).data_vars.items()
        if name not in (RECORD, "y") and name not in posterior
    }
    if not given:
        return posterior
    labels, shape = spec.coordinates(network), (posterior.sizes["chain"], posterior.sizes["draw"])
    for name in sorted(given.keys() & parameter_names(network, spec)):
        coords = {dim: labels[dim] for dim in spec.dims_of(name)}
        value = given[name].reshape([len(each) for each in coords.values()])
        draws = np.broadcast_to(value, (*shape, *value.shape))
        posterior = posterior.assign({name: (("chain", "draw", *coords), draws, {"fixed": 1})})
        posterior = posterior.assign_coords(coords)
    return posterior


def fixed_names(posterior: xr.Dataset) -> list[str]:
    """The parameters that :func:`with_fixed` added."""
    return [str(name) for name, values in posterior.items() if values.attrs.get("fixed")]


def variables_outside(groups: Groups) -> list[str]:
    """The sampled and observed variables of a result, but for those of MNLPMs with a prefix."""
    records = [str(name) for name in groups["constant_data"] if str(name).endswith("::" + RECORD)]
    prefixes = tuple(name.removesuffix(RECORD) for name in records)
    held = map(str, (*groups["posterior"], *groups.get("observed_data", ())))
    transformed = "__"  # how PyMC ends the name of a variable's unconstrained form
    return [n for n in held if not (n.startswith(prefixes) or n.endswith(transformed))]


def changes_of(groups: Groups, network: MultilayerNetwork, spec: Specification) -> Changes:
    """What the record says of the model, and what else the result's variables show.

    A variable that the record does not know may depend on anything.
    """
    if is_from_fit(groups):
        return Changes()
    posterior, record = groups["posterior"], groups["constant_data"][RECORD].values
    known, own = recorded_changes(record), parameter_names(network, spec)
    made = *own, "y", "cluster_probability", *(spec.outcome.observed if spec.outcome else ())
    others = [name for name in variables_outside(groups) if name not in made]
    others += json.loads(posterior.attrs.get(OUTSIDE, "[]"))
    unknown = [name for name in others if name not in known.others]

    fixed = fixed_names(posterior)
    if any(name in posterior and name not in fixed for name in own & set(groups["constant_data"])):
        known = Changes()  # PyMC 6 has put in the data of a model that only predicted from these
    measured_on_ties = spec.families or spec.separate_components
    if "y" in groups["constant_data"] or (measured_on_ties and decode(record)[0] != network):
        fixed.append("y")
    fixed = [name for name in fixed if name not in known.replaced]
    return replace(
        known,
        replaced=(*known.replaced, *fixed),
        terms=(*known.terms, *unknown),
        on_axes=(*known.on_axes, *(name for name in fixed if is_turned(spec, name)), *unknown),
    )
