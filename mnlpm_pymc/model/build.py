"""The PyMC graph."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from ..kernels.ring import ring_cells
from ..network.multilayer import MultilayerNetwork
from .dimensions import coordinates
from .distributions import probit_bernoulli
from .dyads import actor_pairs, dyad_index, dyad_names, observed_dyads
from .ops import PairwiseDistance
from .positions import declare_positions
from .record import RECORD, RECORD_DIM, encode
from .scope import Scope
from .size import check_graph
from .specification import Specification
from .terms import linear_predictor, terms_of
from .terms.cells import Cells


@dataclass(frozen=True)
class _GraphCells(Cells):
    """Every dyad, as a (layer, pair) table of tensors."""

    def data(self, values: Any) -> Any:
        return np.nan_to_num(values)  # only unobserved cells have NaN, and it would reach gradients

    def weighted_distance(self, send: Any, receive: Any, log_weight: Any) -> Any:
        directed, weight = self.spec.directed, pt.exp(log_weight)[:, None, None]
        positions = (
            pt.stack([send * weight, receive * weight]) if directed else (send * weight)[None]
        )
        table = np.stack(np.broadcast_arrays(self.layer, self.source, self.target), axis=-1)
        cells = ring_cells(table.reshape(-1, 3), self.n_actors, self.layer.size, directed)
        return PairwiseDistance()(positions, cells.reshape(table.shape[:2]))


def declare(network: MultilayerNetwork, spec: Specification, model: Any) -> dict[str, Any]:
    """Add every variable to ``model``, which is the active one, and return them by plain name."""
    dyads, y = observed_dyads(network)
    scope = Scope(model, spec, coordinates(network, spec) | {"dyad": dyad_names(network, dyads)})
    pm.Data(RECORD, encode(network, spec), dims=model.name_for(RECORD_DIM))
    declare_positions(scope)
    for term in terms_of(spec):
        term.declare(scope)

    source, target = actor_pairs(network.n_actors, network.directed)
    layer = np.arange(network.n_layers)[:, None]
    cells = _GraphCells(spec, network.n_actors, layer, source[None], target[None])
    predictor = linear_predictor(scope.values, cells).ravel()
    if len(network.unobserved):
        predictor = predictor[dyad_index(network, dyads)]
    observed = probit_bernoulli("y", predictor, observed=y, dims=model.name_for("dyad"))
    return scope.values | {"y": observed, "predictor": predictor}


def model_for(network: MultilayerNetwork, spec: Specification) -> Any:
    """A model of its own, whatever model is active."""
    check_graph(network, spec)
    with pm.Model(model=None) as model:
        declare(network, spec, model)
    return model


def build_model(network: MultilayerNetwork, K: int = 2, **options: Any) -> Any:
    """Build the MNLPM as a plain ``pm.Model``.

    Parameters
    ----------
    network : MultilayerNetwork
        Unobserved dyads stay out of the likelihood. A directed network gets sender positions ``u``
        and receiver positions ``v``.
    K : int
        The number of latent dimensions.
    priors : Priors or mapping, optional
        ``Priors.default(K)`` unless given. A mapping holds changes to that default.
    parameterization : {"scale-free", "centered"}
        Two sets of coordinates for one distribution. NUTS mixes far better in the first, and
        :class:`MetropolisWithinGibbs` takes either.
    variant : {"mnlpm", "gmlpm", "iflpm", "eigen"}
        The paper's model; one position per actor; independent layers; or the bilinear eigenmodel.
    covariates : list or mapping, optional
        Rules on actor attributes such as ``"same(office)"``, ``"absdiff(age)"`` or ``"sum(age)"``,
        or a mapping from names to rules or (actor, actor) matrices.
    sociality, pair_effects : bool
        Add an effect per actor and layer, or one per pair of actors.
    clusters : int, optional
        The most clusters that a mixture prior on ``eta`` may use.
    shrinkage : bool
        Shrink later latent dimensions, so that K is an upper bound.

    Returns
    -------
    pm.Model
        With ``u`` (layer, actor, latent), ``eta`` (actor, latent), ``zeta`` and ``theta`` (layer),
        the hyperparameters, and the observed ``y`` (dyad).
    """
    return model_for(network, Specification.create(network, K, **options))


def add_mnlpm(
    network: MultilayerNetwork, K: int = 2, *, name: str = "", **options: Any
) -> SimpleNamespace:
    """Add the MNLPM to the active ``pm.Model``.

    Parameters
    ----------
    network, K, **options
        As for :func:`build_model`.
    name : str
        A prefix for variables and dims, as in ``ties::eta`` and ``ties::actor``. Each copy in one
        model needs its own.

    Returns
    -------
    SimpleNamespace
        The variables by their plain names (``.eta``, ``.u``, ``.zeta``, ``.y`` and so on), and
        ``.predictor``, the probit of each observed dyad's tie probability.
    """
    spec = Specification.create(network, K, **options)
    check_graph(network, spec)
    if pm.Model.get_context(error_if_none=False) is None:
        raise TypeError("Call add_mnlpm inside `with pm.Model():`, or use build_model.")
    with pm.Model(name=name) as model:
        if model.name_for(RECORD) in model.root.named_vars:
            raise ValueError(
                f"This model already has an MNLPM with name={name!r}. Give each copy its own name."
            )
        return SimpleNamespace(**declare(network, spec, model))
