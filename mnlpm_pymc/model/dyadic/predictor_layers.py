"""Layers that predict the others.

Such a layer is data that the model is conditional on, and no outcome. So it cannot predict itself,
two layers cannot predict each other, and cross-validation never holds out what it then predicts
from.
"""

from collections.abc import Iterable
from dataclasses import replace

from mnlpm_pymc.model.formulas.names import layer_attribute
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.pair_attributes import read_pair_attributes
from mnlpm_pymc.network.reports import gathered

from .covariates import Covariate, factors_of


def with_predictor_layers(network: MultilayerNetwork, names: Iterable[str]) -> MultilayerNetwork:
    """The network, with each layer that is among these attributes of pairs turned into one."""
    wanted = set(names)
    moved = [layer for layer in network.layers if layer_attribute(layer) in wanted]
    if not moved:
        return network
    if len(moved) == network.n_layers:
        raise ValueError(
            "A layer that is a covariate is no outcome, so the formula leaves no layer to fit. For "
            "a layer's own past or its reverse ties, see memory= and reciprocity=."
        )
    if reported := [layer for layer in moved if layer in network.reported_layers]:
        raise ValueError(
            f"Several people reported the layer {reported[0]!r}, so its ties are not known, and it "
            "cannot be a covariate. Fit it as a layer, or choose one side's reports from "
            "network.spread_reports()."
        )
    tables = {layer_attribute(x): network.select_layers([x]).to_array()[0] for x in moved}
    shape, n_times = (len(network.sources), len(network.targets)), len(network.times or ())
    rest = network.select_layers([layer for layer in network.layers if layer not in moved])
    kept = {**rest._frame.pair_attributes, **read_pair_attributes(tables, shape, n_times)}
    spread = rest.spread_reports()._contents
    spread = replace(spread, frame=replace(spread.frame, pair_attributes=kept))
    return MultilayerNetwork._holding(gathered(spread))


def as_fitted(network: MultilayerNetwork, covariates: Iterable[Covariate]) -> MultilayerNetwork:
    """The same for the layers that these covariates read."""
    factors = factors_of(covariates).values()
    return with_predictor_layers(network, (x for own in factors for x in own.pair_attributes))
