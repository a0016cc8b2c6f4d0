"""Networks drawn from the model, with the parameters that made them."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtr

from ..choices import check_options
from ..kernels.jit import Floats, Integers
from ..memory import check_arguments
from ..network.multilayer import MultilayerNetwork
from .cells import Cells
from .coupling import draw_pairs, pair_dyads
from .naming import Choices
from .specification import Specification
from .validation import check_count, check_flag, check_probability

_CHUNK = 1_000_000
_BYTES_PER_TIE = 160
_FIXABLE = (
    *("mu_zeta", "tau2_zeta", "mu_theta", "tau2_theta", "kappa2", "sigma2"),
    *("zeta", "theta", "nu", "eta", "u", "v"),
    *("mu_reciprocity", "tau2_reciprocity", "receiver_scale"),
)


def _draw_parameters(
    spec: Specification, sizes: dict[str, int], fixed: dict[str, Any], rng: np.random.Generator
) -> dict[str, Floats]:
    p, values = spec.priors, {}

    def keep(name: str, drawn: Any) -> Floats:
        try:
            value = np.broadcast_to(np.asarray(fixed.get(name, drawn), float), np.shape(drawn))
        except ValueError:
            raise ValueError(f"{name} must be a number or have shape {np.shape(drawn)}.") from None
        if not np.isfinite(value).all():
            raise ValueError(f"{name} must be finite.")
        values[name] = value.copy()
        return values[name]

    def sd(name: str, a: float, b: float) -> Floats:
        if keep(name, b / rng.gamma(a)) < 0:
            raise ValueError(f"{name} is a variance and cannot be negative.")
        return np.sqrt(values[name])

    def normal(name: str, mean: Any, scale: Any) -> Floats:
        return keep(name, rng.normal(mean, scale, [sizes[dim] for dim in spec.dims_of(name)]))

    normal("zeta", normal("mu_zeta", p.m_zeta, p.v_zeta), sd("tau2_zeta", p.a_zeta, p.b_zeta))
    normal(
        "theta", normal("mu_theta", p.m_theta, p.v_theta), sd("tau2_theta", p.a_theta, p.b_theta)
    )
    nu = keep("nu", rng.multivariate_normal(*p.nu_moments(spec.K)))
    eta, sigma = (
        normal("eta", nu, sd("kappa2", p.a_kappa, p.b_kappa)),
        sd("sigma2", p.a_sigma, p.b_sigma),
    )
    for role in spec.free_roles:
        normal(role, eta, sigma)
    if spec.reciprocity:
        spread = keep("receiver_scale", abs(rng.normal(0, p.receiver_scale)))
        normal("v", values["u"], abs(spread) * np.sqrt(values["kappa2"]))
        mean = normal("mu_reciprocity", 0, p.v_reciprocity)
        normal("reciprocity", mean, sd("tau2_reciprocity", p.a_reciprocity, p.b_reciprocity))
    return values


def _predictor(spec: Specification, values: dict[str, Floats], dyads: Integers) -> Floats:
    cells = Cells.listed(len(values["eta"]), dyads)
    return spec.predictor({name: value[None] for name, value in values.items()}, cells)[0]


def _some_pairs(n: int, size: int, rng: np.random.Generator) -> tuple[Integers, Integers]:
    source = rng.integers(n, size=size)
    return source, (source + rng.integers(1, n, size=size)) % n


def _expected_density(spec: Specification, values: dict[str, Floats]) -> float:
    rng, size = np.random.default_rng(0), 20_000
    dyads = (
        rng.integers(len(values["zeta"]), size=size),
        *_some_pairs(len(values["eta"]), size, rng),
    )
    return float(ndtr(_predictor(spec, values, np.column_stack(dyads))).mean())


def _check_room(n_actors: int, n_layers: int, spec: Specification, density: float) -> None:
    def needed(n_actors: int, n_layers: int, K: int) -> float:
        copies = n_actors * n_layers * len(spec.roles)
        return 80 * K**2 + 24 * copies * K + _BYTES_PER_TIE * density * copies * n_actors / 2

    given = {"n_actors": n_actors, "n_layers": n_layers, "K": spec.K}
    modest = {"n_actors": 10, "n_layers": 1, "K": 2}
    check_arguments(needed, given, modest, "The simulation", "Free some memory.")


def _match_density(
    spec: Specification, values: dict[str, Floats], density: float, rng: np.random.Generator
) -> None:
    """Shift each zeta so that its layer's expected density, over many pairs, is ``density``."""
    from scipy.optimize import brentq

    source, target = _some_pairs(len(values["eta"]), int(min(max(200 / density, 20_000), 5e6)), rng)

    def excess(shift: float, x: Floats, log_odds_ratio: float) -> float:
        if len(x) == 1:
            return ndtr(x + shift).mean() - density
        tie, back = ndtr(x + shift)
        more = np.expm1(log_odds_ratio) * tie * back
        return ((tie + more) / (1 + more)).mean() - density

    for j, strength in enumerate(values.get("reciprocity", 0 * values["zeta"])):
        dyads = pair_dyads(source, target, 1, 1 + spec.reciprocity).reshape(-1, 3) + (j, 0, 0)
        x = _predictor(spec, values, dyads).reshape(-1, len(source))
        values["zeta"][j] += brentq(excess, -x.max() - 40, -x.min() + 40, (x, strength))


def _draw_ties(
    spec: Specification, values: dict[str, Floats], rng: np.random.Generator
) -> Integers:
    n, found = len(values["eta"]), []
    step, actors = max(1, _CHUNK // n), np.arange(n)
    for start in range(0, n, step):
        rows = actors[start : start + step, None]
        source, target = np.nonzero(rows != actors if spec.directed else rows < actors)
        dyads = np.column_stack([np.zeros_like(source), source + start, target])
        for j in range(len(values["zeta"])):
            dyads[:, 0] = j
            found.append(dyads[_predictor(spec, values, dyads) > rng.standard_normal(len(dyads))])
    return np.concatenate(found)


def _draw_pairs(
    spec: Specification, values: dict[str, Floats], rng: np.random.Generator
) -> Integers:
    n, J, found = len(values["eta"]), len(values["zeta"]), []
    coupling = spec.coupling({name: value[None] for name, value in values.items()}, J)
    step, actors = max(1, _CHUNK // (n * J)), np.arange(n)
    for start in range(0, n - 1, step):
        source, target = np.nonzero(actors[start : start + step, None] < actors)
        table = pair_dyads(source + start, target, J, 2)
        x = _predictor(spec, values, table.reshape(-1, 3)).reshape(1, *table.shape[:3])
        found.append(table[draw_pairs(x, coupling, rng)[0]])
    return np.concatenate(found)


def simulate(
    n_actors: int,
    n_layers: int,
    K: int = 2,
    *,
    priors: Any = None,
    directed: bool = False,
    reciprocity: Any = False,
    max_choices: Any = None,
    density: float | None = None,
    random_seed: int | np.random.Generator | None = None,
    **fixed: Any,
) -> tuple[MultilayerNetwork, xr.Dataset]:
    """Draw a network from the paper's model.

    Parameters
    ----------
    n_actors, n_layers, K : int
    priors : Priors or mapping, optional
        Parameters are drawn from these. The default priors allow nearly empty and nearly complete
        layers; give ``density`` or fix parameters for a typical social network.
    directed : bool
        Give each actor a receiver position ``v`` as well.
    reciprocity : bool, float or one float per layer
        Draw the two arcs of a pair together, with this log odds ratio or, for True, one from the
        prior. ``v`` then scatters around ``u``.
    max_choices : int, or one per layer, optional
        An actor with more ties than this keeps a random few.
    density : float, optional
        Set each ``zeta`` so that this is the layer's expected share of ties, before any cap.
    random_seed : int or numpy.random.Generator, optional
    **fixed
        Parameters to hold at a value instead of drawing them, such as ``theta=2, sigma2=0.01``.

    Returns
    -------
    network : MultilayerNetwork
    parameters : xarray.Dataset
        The true values, with the posterior's names and dims.
    """
    mutual = not isinstance(reciprocity, bool | np.bool_) or bool(reciprocity)
    known = _FIXABLE if mutual else _FIXABLE[:-3]
    check_options("simulate", fixed, [name for name in known if directed or name != "v"])
    if not isinstance(reciprocity, bool | np.bool_):
        fixed["reciprocity"] = reciprocity
    labels = range(check_count("n_actors", n_actors, 2)), range(check_count("n_layers", n_layers))
    directed = check_flag("directed", directed)
    empty = MultilayerNetwork.from_indices(np.empty((0, 3), int), *labels, directed=directed)
    spec = Specification.create(
        empty, K, priors=priors, reciprocity=mutual, max_choices=max_choices
    )
    rng = np.random.default_rng(random_seed)
    share = 0.0 if density is None else check_probability("density", density)
    _check_room(empty.n_actors, empty.n_layers, spec, share)
    coords = spec.coordinates(empty)
    values = _draw_parameters(spec, {dim: len(c) for dim, c in coords.items()}, fixed, rng)
    if density is not None:
        if "zeta" in fixed:
            raise ValueError("density sets zeta. Give one or the other.")
        _match_density(spec, values, share, rng)
    else:
        _check_room(empty.n_actors, empty.n_layers, spec, _expected_density(spec, values))
    ties = (_draw_pairs if mutual else _draw_ties)(spec, values, rng)
    if spec.max_choices:
        ties = ties[Choices(empty, spec.max_choices).keep(0, ties[:, 0], ties[:, 1], rng)]
    network = MultilayerNetwork.from_indices(ties, *labels, directed=directed)
    return network, xr.Dataset({n: (spec.dims_of(n), v) for n, v in values.items()}, coords)
