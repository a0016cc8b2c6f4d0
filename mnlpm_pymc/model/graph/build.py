"""The PyMC graph."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.kernels.pairwise import TINY, table_cells
from mnlpm_pymc.model.cells import Cells, PairCells
from mnlpm_pymc.model.dyads import count_pairs, dyad_index, dyad_names, observed_dyads
from mnlpm_pymc.model.likelihood.dependent import joint_ties
from mnlpm_pymc.model.parts.registry import PARTS
from mnlpm_pymc.model.parts.roles import Arrays, documented
from mnlpm_pymc.model.record import RECORD
from mnlpm_pymc.model.size import check_graph
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.sampler_names import check_sampler

from .distributions import probit_bernoulli
from .live_record import add_record
from .observed import Piece, independent_ties, observed_ties, valued_ties
from .ops import PairwiseDistance
from .scope import Scope


@dataclass(frozen=True)
class _GraphCells(PairCells):
    """Every dyad, as a (layer, pair) table of tensors."""

    n_rows: int = 0

    def averaged_over_arcs(self, term: Callable[[Cells], Any], layers: tuple[int, ...]) -> Any:
        values, back = term(self), np.lexsort([self.source[0], self.target[0], self.time[0]])
        return values + np.isin(self.layer, layers) / 2 * (values[:, back] - values)

    def weighted_distance(self, roles: list[Any], log_weight: Any, drift: Any = None) -> Any:
        weight, n, J = pt.exp(log_weight)[:, None, None], self.n_actors, self.layer.size
        T = int(self.time.max()) + 1
        points, first = [role * weight for role in roles], self.time[0] == 0
        if drift is not None:
            moved = (own[:, None] + drift * weight[:, None] for own in points)
            points = [own.reshape((J * T, n, -1)) for own in moved]
        if self.n_rows:
            gaps = points[0][:, : self.n_rows, None] - points[0][:, None, self.n_rows :]
            return pt.sqrt((gaps**2).sum(axis=-1) + TINY).reshape((J, -1))
        positions = pt.stack(points) if len(points) > 1 else points[0][None]
        ends = self.source[0, first], self.target[0, first]
        cells = table_cells(*ends, n, J * T, len(points))
        return PairwiseDistance()(positions, cells.reshape(J, -1))


def _pieces(
    network: MultilayerNetwork, spec: Specification, values: Arrays, dyads: Integers, every: Any
) -> Iterator[tuple[Integers, Piece]]:
    """The binary dyads and the valued ones, from the flat predictor of ``every`` dyad."""
    binary = np.isin(dyads[:, 0], spec.layers_of("binary", network.n_layers))
    for places in filter(len, (np.flatnonzero(binary), np.flatnonzero(~binary))):
        own = dyads[places]
        if not binary[places[0]]:
            yield places, valued_ties(spec, values, own, every[dyad_index(network, own)])
        elif spec.coupled:
            cap = spec.max_choices, values.get("choice_cutoff")
            coupling = spec.coupling(values, network.n_layers)
            yield places, joint_ties(network, every, coupling, own, *cap)
        else:
            yield places, independent_ties(spec, every[dyad_index(network, own)])


def declare(network: MultilayerNetwork, spec: Specification, model: Any) -> dict[str, Any]:
    """Add every variable to ``model``, which is the active one, and return them by plain name."""
    network = spec.visible(network)
    dyads, y = observed_dyads(network, spec.undirected_layers)
    coords = spec.coordinates(network) | {
        "dyad": dyad_names(network, dyads, spec.undirected_layers)
    }
    scope = Scope(model, network, spec.parameterization == "scale-free", spec.dims_of, coords)
    scope.declare(spec.parts)

    source, target = np.tile(spec.pairs(network.n_actors), spec.n_times)[:, None]
    layer, time = np.arange(network.n_layers)[:, None], np.arange(spec.n_times)[None]
    time = time.repeat(count_pairs(network), axis=1)
    cells = _GraphCells(network.n_actors, layer, source, target, time, spec.n_rows)
    predictor = everywhere = spec.predictor(scope.values, cells).ravel()
    if len(dyads) < network.n_dyads:
        predictor = predictor[dyad_index(network, dyads)]
    data = {"observed": y, "dims": model.name_for("dyad")}
    if spec.coupled or spec.families or spec.link == "logit":
        pieces = list(_pieces(network, spec, scope.values, dyads, everywhere))
        observed = observed_ties("y", pieces, spec.dependent, dtype=y.dtype.name, **data)
    else:
        observed = probit_bernoulli("y", predictor, **data)
    values = scope.values | {"y": observed, "predictor": predictor}
    add_record(model, network, spec, values)
    return values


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


@documented([part.option_help for part in PARTS])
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
        ``.predictor``, each observed dyad's linear predictor.
    """
    spec = _specification(network, K, options)
    check_graph(network, spec)
    if pm.Model.get_context(error_if_none=False) is None:
        raise TypeError("Call add_mnlpm inside `with pm.Model():`, or use build_model.")
    with pm.Model(name=name) as model:
        if model.name_for(RECORD) in model.root.named_vars:
            raise ValueError(
                f"This model already has an MNLPM with name={name!r}. Give each copy its own name."
            )
        return SimpleNamespace(**declare(network, spec, model))
