"""Make sure that a user's model is one for which the conjugate updates are right."""

from typing import Any, NoReturn

import numpy as np
from pytensor.graph.traversal import ancestors

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.model.graph.build import model_for
from mnlpm_pymc.model.record import RECORD, decode
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .chain import check_supported


def _refuse(reason: str) -> NoReturn:
    raise ValueError(
        f"MetropolisWithinGibbs cannot sample this model: {reason}. "
        "Use NUTS instead, by calling pm.sample() without this step."
    )


def _prefix(model: Any, name: str | None) -> str:
    found = [var.name.removesuffix(RECORD) for var in model.data_vars if var.name.endswith(RECORD)]
    copies = {prefix.removesuffix("::"): prefix for prefix in found}
    if not copies:
        _refuse("it holds no MNLPM from build_model or add_mnlpm")
    if name is None and len(copies) > 1:
        raise ValueError(
            f"This model holds several MNLPMs: {listing(copies)}. Give each its own step, "
            "as in step=[MetropolisWithinGibbs(name=...), ...]."
        )
    name = next(iter(copies)) if name is None else name
    check_choice("name", name, copies)
    return copies[name]


def _log_density(model: Any, prefix: str, reference: Any, point: dict[str, Any]) -> float:
    logp = model.logp([model[prefix + rv.name] for rv in reference.basic_RVs])
    inputs = [model.rvs_to_values[model[prefix + rv.name]] for rv in reference.free_RVs]
    function = model.compile_fn(logp, inputs=inputs, mode="FAST_COMPILE", point_fn=False)
    return float(function(*point.values()))


def inspect_model(
    model: Any, name: str | None
) -> tuple[MultilayerNetwork, Specification, dict[str, Any]]:
    """The network, the specification and the value variable of each parameter, by plain name."""
    prefix = _prefix(model, name)
    network, spec = decode(model[prefix + RECORD].get_value())
    check_supported(spec)
    reference = model_for(network, spec)

    own = [model.named_vars.get(prefix + rv.name) for rv in reference.basic_RVs]
    for rv, var in zip(reference.basic_RVs, own, strict=True):
        if var not in (model.free_RVs if rv in reference.free_RVs else model.observed_RVs):
            _refuse(f"{prefix + rv.name} has been fixed, observed or removed")
    for var in (*model.basic_RVs, *model.potentials):
        if var not in own:
            upstream = set(ancestors([var]))
            used = [rv.name for rv in own if rv in upstream and rv in model.free_RVs]
            if used:
                _refuse(
                    f"{var.name} depends on {listing(used)}, so the conjugate updates are wrong"
                )

    values = {rv.name: model.rvs_to_values[model[prefix + rv.name]] for rv in reference.free_RVs}
    rng, point = np.random.default_rng(0), {}
    for rv in reference.free_RVs:
        if values[rv.name].name != prefix + reference.rvs_to_values[rv].name:
            _refuse(f"the transform of {prefix + rv.name} has been changed")
        point[rv.name] = 0.5 * rng.standard_normal(rv.type.shape)
    try:
        found = _log_density(model, prefix, reference, point)
    except Exception as error:  # for example, a prior now depends on another variable
        _refuse(f"its MNLPM has been changed ({type(error).__name__})")
    if not np.isclose(found, _log_density(reference, "", reference, point), rtol=1e-10, atol=0):
        _refuse("its priors or its observed ties have been changed since it was built")
    return network, spec, values
