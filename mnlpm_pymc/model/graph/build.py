"""The PyMC graph."""

from collections.abc import Mapping
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import pymc as pm

from mnlpm_pymc.model.parts.declarations import documented
from mnlpm_pymc.model.parts.terms.own_term import TERM
from mnlpm_pymc.model.record import RECORD
from mnlpm_pymc.model.size import check_graph
from mnlpm_pymc.model.specification import PART_OPTIONS, Specification
from mnlpm_pymc.model.validation import check_flag
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.labels import dyad_names
from mnlpm_pymc.sampler_names import check_sampler

from .additions import central_values, declare_term, variable_priors, with_variables
from .cells import GraphCells
from .live_record import add_record
from .observed import observed_ties
from .outcome import declare_outcome
from .scope import Scope


def declare(
    network: MultilayerNetwork,
    spec: Specification,
    model: Any,
    term: Any = None,
    priors: Mapping[str, Any] | None = None,
    observed: bool = True,
) -> dict[str, Any]:
    """Add every variable to ``model``, which is the active one, and return them by plain name.

    ``priors`` are tensors that take the place of some of the specification's numbers.
    """
    network = spec.visible(network)
    index = network._index
    spec = replace(spec, own_term=None if term is None else index)
    dyads, _ = index.observed(spec.undirected_layers)
    coords = spec.coordinates(network)
    coords["dyad"] = dyad_names(network, dyads, spec.undirected_layers)
    scope = Scope(model, network, spec.parameterization == "scale-free", spec.dims_of, coords)
    if term is not None:
        scope.values[TERM] = declare_term(term, index, model)
    declared = replace(spec, priors=with_variables(spec.priors, priors or {}, model))
    scope.declare(declared.prior_parts)

    listed = spec.predictor(scope.values, GraphCells.of(index)).ravel()
    predictor = listed if len(dyads) == index.n_listed else listed[index.place(dyads)]
    ties = {"y": observed_ties(scope, spec, listed, predictor)} if observed else {}
    if spec.outcome:
        declare_outcome(scope, spec, declared.priors)
    variables = scope.values | ties | {"predictor": predictor}
    add_record(model, network, spec, variables, tuple(priors or ()))
    return variables


def model_for(network: MultilayerNetwork, spec: Specification) -> Any:
    """A model of its own, whatever model is active."""
    check_graph(network, spec)
    with pm.Model(model=None) as model:
        declare(network, spec, model)
    return model


def _specification(network: MultilayerNetwork, K: int, options: dict[str, Any]) -> Specification:
    """From options that may also name a sampler of ``fit``, as those of ``recommend`` do."""
    if "sampler" in options:
        check_sampler(options["sampler"])
    return Specification.create(network, K, **{k: v for k, v in options.items() if k != "sampler"})


@documented([f"{name} : {option.help}" for name, option in PART_OPTIONS.items()])
def build_model(network: MultilayerNetwork, K: int = 2, **options: Any) -> Any:
    """Build the MNLPM as a plain ``pm.Model``.

    Parameters
    ----------
    network : MultilayerNetwork
        Unobserved dyads stay out of the likelihood. A directed network gets sender positions ``u``
        and receiver positions ``v``. The families, the modes and the waves are the network's.
    K : int
        The number of latent dimensions.
    priors : Priors or mapping, optional
        ``Priors.default(K)`` unless given. A mapping holds changes to that default.
    parameterization : {"scale-free", "centered"}
        Two sets of coordinates for one distribution. NUTS mixes far better in the first, and
        :class:`MetropolisWithinGibbs` takes either.
    variant : {"mnlpm", "gmlpm", "iflpm", "eigen"}
        The paper's model; one position per actor; independent layers; or the bilinear eigenmodel.
    {parts}
    sampler : str, optional
        It has no effect here, and is accepted so that ``**recommend(network)`` can be passed.

    Returns
    -------
    pm.Model
        With ``u`` (layer, actor, latent), ``eta`` (actor, latent), ``zeta`` and ``theta`` (layer),
        the hyperparameters, and the observed ``y`` (dyad). In waves, ``eta_drift`` (time, actor,
        latent) and ``zeta_drift`` (layer, time) are added to the positions and to ``zeta``.
    """
    return model_for(network, _specification(network, K, options))


def add_mnlpm(
    network: MultilayerNetwork,
    K: int = 2,
    *,
    name: str = "",
    term: Any = None,
    observed: bool = True,
    **options: Any,
) -> SimpleNamespace:
    """Add the MNLPM to the active ``pm.Model``.

    Parameters
    ----------
    network, K, **options
        As for :func:`build_model`. A mapping for ``priors`` may have scalar PyMC variables.
    name : str
        A prefix for variables and dims, as in ``ties::eta`` and ``ties::actor``. Each copy in one
        model needs its own.
    term : callable or tensor, optional
        Added to the predictor. ``term(source, target, layer)`` gets arrays of positions (dyad,), in
        waves also ``time`` if it has such an argument, and returns a tensor (dyad,). An undirected
        pair comes once. Or a tensor that broadcasts to (layer, [time,] source, target).
    observed : bool
        With False there is no ``y``, and you give the ties a likelihood of your own.

    Returns
    -------
    SimpleNamespace
        The variables by their plain names (``.eta``, ``.u``, ``.zeta``, ``.y`` and so on). For each
        observed dyad it also has the linear ``.predictor``, the positions ``.source``, ``.target``,
        ``.layer`` and ``.time``, and the ``.value`` in the data.
    """
    active = pm.Model.get_context(error_if_none=False)
    if active is None:
        raise TypeError("Call add_mnlpm inside `with pm.Model():`, or use build_model.")
    if tensors := variable_priors(options.get("priors")):
        options["priors"] = {**options["priors"], **central_values(tensors, active.root)}
    spec, observed = _specification(network, K, options), check_flag("observed", observed)
    check_graph(network, spec)
    with pm.Model(name=name) as model:
        if model.name_for(RECORD) in model.root.named_vars:
            raise ValueError(
                f"This model already has an MNLPM with name={name!r}. Give each copy its own name."
            )
        variables = declare(network, spec, model, term, tensors, observed)
    index = spec.visible(network)._index
    dyads, value = index.observed(spec.undirected_layers)
    where = dict(zip(("layer", "source", "target"), index.timeless(dyads).T, strict=True))
    return SimpleNamespace(**variables, **where, time=index.time_of(dyads), value=value)
