"""Self-perception in a cognitive social structure, where each layer is one actor's report."""

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.alignment.align import read_facing
from mnlpm_pymc.analysis.applicability import NotApplicable, check_positions
from mnlpm_pymc.analysis.prediction.consensus import observed_share
from mnlpm_pymc.choices import listing
from mnlpm_pymc.compat import Result
from mnlpm_pymc.files.reports import Sheet
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.specification import check_network
from mnlpm_pymc.network.multilayer import MultilayerNetwork


def perceivers(network: MultilayerNetwork) -> list[str]:
    """Who reported each layer: its label, or the informant that ``spread_reports`` put in it."""
    return [Sheet.named(layer).informant or str(layer) for layer in network.layers]


def is_cognitive_structure(network: MultilayerNetwork) -> bool:
    """Whether the layers have the actors' labels, one each, in any order. 7 matches "7"."""
    check_network(network)
    return not network.bipartite and sorted(perceivers(network)) == sorted(map(str, network.actors))


def _own_layers(network: MultilayerNetwork) -> Integers:
    """The place of the layer that each actor reported."""
    if is_cognitive_structure(network):
        place = {name: j for j, name in enumerate(perceivers(network))}
        return np.array([place[str(actor)] for actor in network.actors])
    actors, names = set(map(str, network.actors)), perceivers(network)
    strangers = [own for own, name in zip(network.layers, names, strict=True) if name not in actors]
    if network.reported_layers:
        fault = "Informants' reports are gathered in one layer. Use network.spread_reports()."
    elif strangers:
        fault = f"No actor has the label of layer {listing(strangers, 5)}."
    elif silent := [actor for actor in network.actors if str(actor) not in names]:
        fault = (
            f"No layer has the label of actor {listing(silent, 5)}. "
            "Give an actor who did not report a layer of unobserved dyads."
        )
    else:
        fault = "Keep the reports of one relation among one set of actors, with select_layers."
    raise NotApplicable(
        "Perception needs a cognitive social structure: one layer per actor, labelled with the "
        f"actor who reported it. {fault}"
    )


def perception(idata: Result) -> xr.DataArray:
    """The paper's delta: how far from the centre actors put themselves, less how far others do.

    ``delta_i = |u_ii| - |mean of u_ij over the other reporters j|``. **Negative** values mean an
    inflated self-view, nearer the centre. A directed network averages the sender's and the
    receiver's delta.

    Parameters
    ----------
    idata : InferenceData or DataTree

    Returns
    -------
    xarray.DataArray
        (chain, draw, actor).

    Raises
    ------
    NotApplicable
        Unless the network is a cognitive social structure, fitted with ``variant="mnlpm"``.
    """
    fit = read_facing(idata)
    check_positions(fit.spec.K)
    own, n = _own_layers(fit.network), fit.network.n_actors
    if not (fit.spec.pooled and fit.spec.positions_per_layer):
        raise NotApplicable(
            "Perception compares the positions that different reporters give an actor in one "
            f"space, and variant={fit.spec.variant!r} has no such positions. Fit variant='mnlpm'."
        )

    def delta(positions: Floats) -> Floats:
        by_self = positions[:, own, np.arange(n)]
        by_others = (positions.sum(axis=1) - by_self) / (n - 1)
        return np.linalg.norm(by_self, axis=2) - np.linalg.norm(by_others, axis=2)

    values = np.mean([delta(fit.draws[role]) for role in fit.spec.roles], axis=0)
    return fit.per_draw(values, "perception", actor=list(fit.network.actors))


def _normalised_degrees(ties: Floats) -> Floats:
    """The share of each actor's observed dyads that are ties, from (..., time, source, target)."""
    seen = ~np.isnan(ties) & ~np.eye(ties.shape[-1], dtype=bool)
    tied = ties > 0
    with np.errstate(invalid="ignore"):
        count, dyads = (own.sum(axis=(-3, -1)) + own.sum(axis=(-3, -2)) for own in (tied, seen))
        return count / dyads


def perceived_degrees(network: MultilayerNetwork) -> xr.Dataset:
    """Each actor's degree as everyone reports it, as a share of the possible ties.

    Unobserved dyads are left out of the share. A directed network counts ties in and out, and
    waves are pooled.

    Returns
    -------
    xarray.Dataset
        ``degree`` (perceiver, actor), both in the actors' order; ``own`` (actor), its diagonal;
        and ``consensus`` (actor), the degree among the ties that at least half of all report.
    """
    own = _own_layers(network)
    n = network.n_actors
    degree = _normalised_degrees(network.to_array().reshape(network.n_layers, -1, n, n))[own]
    share = observed_share(network).values
    majority = np.where(np.isnan(share), np.nan, share >= 0.5)
    return xr.Dataset(
        {
            "degree": (("perceiver", "actor"), degree),
            "own": ("actor", degree.diagonal().copy()),
            "consensus": ("actor", _normalised_degrees(majority[None])),
        },
        {"perceiver": list(network.actors), "actor": list(network.actors)},
    )
