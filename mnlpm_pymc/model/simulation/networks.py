"""Networks drawn from the model, with the parameters that made them."""

from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtr

from mnlpm_pymc.choices import check_options
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.memory import check_arguments
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyads import DyadStates, both_present, tie_rows
from mnlpm_pymc.model.likelihood.choices import Choices
from mnlpm_pymc.model.likelihood.coupling import draw_pairs, pair_dyads
from mnlpm_pymc.model.likelihood.valued import draw_values
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.model.validation import check_count, check_flag, check_probability
from mnlpm_pymc.network.families import read_scales
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .parameters import draw_parameters, fixable

_CHUNK = 1_000_000
_BYTES_PER_TIE = 160
_LEVELS = range(4)


def _one_draw(values: dict[str, Floats]) -> dict[str, Floats]:
    return {name: value[None] for name, value in values.items()}


def _predictor(spec: Specification, values: dict[str, Floats], dyads: Integers) -> Floats:
    return spec.predictor(_one_draw(values), Cells.listed(len(values["eta"]), dyads))[0]


def _some_pairs(
    spec: Specification, n: int, size: int, rng: np.random.Generator
) -> tuple[Integers, Integers]:
    first = n * (np.arange(size) % spec.n_times)
    source = rng.integers(spec.n_rows or n, size=size)
    if spec.n_rows:
        return first + source, first + rng.integers(spec.n_rows, n, size=size)
    return first + source, first + (source + rng.integers(1, n, size=size)) % n


def _expected_density(spec: Specification, values: dict[str, Floats]) -> float:
    rng, size = np.random.default_rng(0), 20_000
    dyads = (
        rng.integers(len(values["zeta"]), size=size),
        *_some_pairs(spec, len(values["eta"]), size, rng),
    )
    return float(ndtr(_predictor(spec, values, np.column_stack(dyads))).mean())


def _check_room(n_actors: int, n_layers: int, spec: Specification, density: float) -> None:
    def needed(n_actors: int, n_layers: int, K: int) -> float:
        copies = n_actors * n_layers * spec.n_times * len(spec.roles)
        return 80 * K**2 + 24 * copies * K + _BYTES_PER_TIE * density * copies * n_actors / 2

    given = {"n_actors": n_actors, "n_layers": n_layers, "K": spec.K}
    modest = {"n_actors": 10, "n_layers": 1, "K": 2}
    check_arguments(needed, given, modest, "The simulation", "Free some memory.")


def _match_density(
    spec: Specification, values: dict[str, Floats], density: float, rng: np.random.Generator
) -> None:
    """Shift each zeta so that its layer's expected density, over many pairs, is ``density``."""
    from scipy.optimize import brentq

    size = int(min(max(200 / density, 20_000), 5e6))
    source, target = _some_pairs(spec, len(values["eta"]), size, rng)
    strengths = np.zeros_like(values["zeta"])
    strengths[spec.directed_layers(len(strengths))] = values.get("reciprocity", 0)

    def excess(shift: float, x: Floats, j: int) -> float:
        for part in (part for part in spec.valued_parts if j in part.layers):
            return (
                part.above_zero(_one_draw(values), np.full(size, j), x[:1] + shift).mean() - density
            )
        if len(x) == 1:
            return ndtr(x + shift).mean() - density
        tie, back = ndtr(x + shift)
        more = np.expm1(strengths[j]) * tie * back
        return ((tie + more) / (1 + more)).mean() - density

    for j in range(len(strengths)):
        dyads = pair_dyads(source, target, 1, 1 + spec.reciprocity).reshape(-1, 3) + (j, 0, 0)
        x = _predictor(spec, values, dyads).reshape(-1, len(source))
        ends = -x.max() - 40, -x.min() + 40
        if not excess(ends[0], x, j) < 0 < excess(ends[1], x, j):
            raise ValueError(
                f"No zeta gives layer {j} that share of values above 0. Fix zeta instead."
            )
        values["zeta"][j] += brentq(excess, *ends, (x, j))


def _pair_blocks(spec: Specification, n: int, step: int, ordered: bool) -> Iterator[Integers]:
    """Source and target of all pairs, in each wave, for ``step`` sources at a time."""
    actors = np.arange(n)
    for start in range(0, spec.n_rows or n - (not ordered), step):
        rows = actors[start : min(start + step, spec.n_rows or n), None]
        source, target = np.nonzero(
            (rows != actors if ordered else rows < actors) & (actors >= spec.n_rows)
        )
        yield from (np.stack([source + start, target]) + t * n for t in range(spec.n_times))


def _draw_ties(
    spec: Specification, values: dict[str, Floats], rng: np.random.Generator
) -> Iterator[Integers]:
    n = len(values["eta"])
    for pairs in _pair_blocks(spec, n, max(1, _CHUNK // n), spec.directed):
        for j in spec.layers_of("binary", len(values["zeta"])):
            dyads = np.insert(pairs, 0, j, axis=0).T
            yield dyads[_predictor(spec, values, dyads) > rng.standard_normal(len(dyads))]


def _draw_pairs(
    spec: Specification, values: dict[str, Floats], rng: np.random.Generator
) -> Iterator[Integers]:
    n, J = len(values["eta"]), len(values["zeta"])
    coupling, binary = spec.coupling(_one_draw(values), J), spec.layers_of("binary", J)
    for first, second in _pair_blocks(spec, n, max(1, _CHUNK // (n * J)), False):
        table = pair_dyads(first, second, J, 2)
        x = _predictor(spec, values, table.reshape(-1, 3)).reshape(1, *table.shape[:3])
        yield table[binary][draw_pairs(x, coupling, rng)[0, binary]]


def _draw_valued(
    spec: Specification, values: dict[str, Floats], rng: np.random.Generator
) -> Iterator[tuple[Integers, Floats]]:
    n = len(values["eta"])
    for j in (j for part in spec.valued_parts for j in part.layers):
        for first, second in _pair_blocks(spec, n, max(1, _CHUNK // n), False):
            dyads = pair_dyads(first, second, 1, len(spec.roles)).reshape(-1, 3) + (j, 0, 0)
            x = _predictor(spec, values, dyads)[None]
            y = draw_values(spec, _one_draw(values), dyads, x, rng)[0]
            yield dyads[y != 0], y[y != 0]


def _actors(n_actors: Any, bipartite: Any) -> tuple[Any, bool]:
    two_modes = isinstance(n_actors, tuple | list) and len(n_actors) == 2
    if bipartite is not None and check_flag("bipartite", bipartite) != two_modes:
        raise ValueError("Two modes, and only they, need n_actors=(rows, columns).")
    if two_modes:
        return [range(check_count("n_actors", n)) for n in n_actors], True
    return range(check_count("n_actors", n_actors, 2)), False


def simulate(
    n_actors: int | tuple[int, int],
    n_layers: int,
    K: int = 2,
    *,
    priors: Any = None,
    directed: bool = False,
    reciprocity: Any = False,
    max_choices: Any = None,
    family: Any = None,
    levels: Any = None,
    exposure: Any = None,
    bipartite: bool | None = None,
    present: Any = None,
    times: Any = None,
    density: float | None = None,
    random_seed: int | np.random.Generator | None = None,
    **fixed: Any,
) -> tuple[MultilayerNetwork, xr.Dataset]:
    """Draw a network from the model.

    Parameters
    ----------
    n_actors, n_layers, K : int
        For two modes, ``n_actors`` is (rows, columns).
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
    family, levels, bipartite, present
        As for :class:`MultilayerNetwork`. Ordinal levels are 0 to 3 by default. A continuous value,
        or the log of an amount, is drawn on the model's standardised scale.
    times : int, sequence or mapping, optional
        The number of waves, or their labels. Positions and ``zeta`` then drift.
    exposure : matrix or mapping, optional
        As for :func:`build_model`.
    density : float, optional
        Set each ``zeta`` so that this is the expected share of values above 0, before any cap.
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
    (actors, two_modes), layers = (
        _actors(n_actors, bipartite),
        range(check_count("n_layers", n_layers)),
    )
    families = [scale.family for scale in read_scales(family, levels, layers)]
    levels = _LEVELS if levels is None and "ordinal" in families else levels
    scales = read_scales(families, levels, layers)
    ordinal = {
        j: dict(zip(s.levels, s.scores, strict=True)) or _LEVELS
        for j, s in enumerate(scales)
        if s.family == "ordinal"
    }
    frame: dict[str, Any] = {
        "directed": check_flag("directed", directed),
        "bipartite": two_modes,
        "present": present,
        "times": range(1, check_count("times", times) + 1)
        if isinstance(times, Integral)
        else times,
    }
    # A network without ties stands in for the one to come, and only counts can be all zeros.
    stand_ins = ["binary" if own == "binary" else "count" for own in families]
    empty = MultilayerNetwork.from_indices([], actors, layers, family=stand_ins, **frame)
    if exposure is not None and not isinstance(exposure, dict) and "count" in families:
        exposure = {j: exposure for j in layers if families[j] == "count"}
    given = {"reciprocity": mutual, "max_choices": max_choices, "exposure": exposure}
    spec = Specification.create(empty, K, priors=priors, **given)
    if empty.valued:
        units = [
            s.scores or tuple(map(float, _LEVELS)) if s.family == "ordinal" else (0.0, 1.0)
            for s in scales
        ]
        spec = replace(spec, families=tuple(families), units=tuple(units))
    check_options("simulate", fixed, fixable(spec))
    if not isinstance(reciprocity, bool | np.bool_):
        fixed["reciprocity"] = reciprocity
    rng = np.random.default_rng(random_seed)
    share = 0.0 if density is None else check_probability("density", density)
    _check_room(empty.n_actors, empty.n_layers, spec, share)
    frame |= {"family": families, "levels": ordinal or None}
    coords = spec.coordinates(empty)
    values = draw_parameters(spec, {dim: len(c) for dim, c in coords.items()}, fixed, rng)
    if density is not None:
        if "zeta" in fixed:
            raise ValueError("density sets zeta. Give one or the other.")
        _match_density(spec, values, share, rng)
    else:
        _check_room(empty.n_actors, empty.n_layers, spec, _expected_density(spec, values))
    empty = spec.visible(empty)
    ties = np.concatenate(
        [tie_rows(empty), *(_draw_pairs if spec.coupled else _draw_ties)(spec, values, rng)]
    )
    ties = ties[both_present(empty, ties)]
    if spec.max_choices:
        ties = ties[Choices(empty, spec.max_choices).keep(0, ties[:, 0], ties[:, 1], rng)]
    frame["unobserved"] = empty.unobserved
    if empty.valued:
        each = [(ties, np.ones(len(ties))), *_draw_valued(spec, values, rng)]
        ties, drawn = map(np.concatenate, zip(*each, strict=True))
        seen = DyadStates(empty)(ties) == 0
        ties, frame["values"] = ties[seen], drawn[seen]
    network = MultilayerNetwork.from_indices(empty._frame.split(ties), actors, layers, **frame)
    return network, xr.Dataset({n: (spec.dims_of(n), v) for n, v in values.items()}, coords)
