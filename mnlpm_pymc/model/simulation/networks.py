"""Networks drawn from the model, with the parameters that made them."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.choices import check_options
from mnlpm_pymc.memory import check_arguments
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.model.validation import check_count, check_flag, check_probability
from mnlpm_pymc.network.families import implied_by_trials, read_scales
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .density import expected_density, match_density
from .parameters import draw_parameters, fixable
from .ties import draw_ties

_BYTES_PER_TIE = 160
_LEVELS = range(4)


def _check_room(n_actors: int, n_layers: int, spec: Specification, density: float) -> None:
    def needed(n_actors: int, n_layers: int, K: int) -> float:
        copies = n_actors * n_layers * spec.n_times * len(spec.roles)
        return 80 * K**2 + 24 * copies * K + _BYTES_PER_TIE * density * copies * n_actors / 2

    given = {"n_actors": n_actors, "n_layers": n_layers, "K": spec.K}
    modest = {"n_actors": 10, "n_layers": 1, "K": 2}
    check_arguments(needed, given, modest, "The simulation", "Free some memory.")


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
    sociality: bool = False,
    social_relations: bool = False,
    max_choices: Any = None,
    family: Any = None,
    levels: Any = None,
    exposure: Any = None,
    trials: Any = None,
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
        For two modes, ``n_actors`` is (rows, columns). With K=0 the actors have no positions.
    priors : Priors or mapping, optional
        Parameters are drawn from these. The default priors allow nearly empty and nearly complete
        layers; give ``density`` or fix parameters for a typical social network.
    directed : bool
        Give each actor a receiver position ``v`` as well.
    reciprocity : bool, float or one float per layer
        Draw the two arcs of a pair together, with this log odds ratio or, for True, one from the
        prior. ``v`` then scatters around ``u``.
    sociality, social_relations : bool
        As for :func:`build_model`. The effects' scales and correlations can be fixed.
    max_choices : int, or one per layer, optional
        An actor with more ties than this keeps a random few.
    family, levels, trials, bipartite, present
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
    actors, two_modes = _actors(n_actors, bipartite)
    layers = range(check_count("n_layers", n_layers))
    family = implied_by_trials(family, trials)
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
        "trials": trials,
        "times": range(1, check_count("times", times) + 1)
        if isinstance(times, Integral)
        else times,
    }
    # A network without ties stands in for the one to come, and only counts can be all zeros.
    stand_ins = [own if own in ("binary", "binomial") else "count" for own in families]
    empty = MultilayerNetwork.from_indices([], actors, layers, family=stand_ins, **frame)
    if exposure is not None and not isinstance(exposure, dict) and "count" in families:
        exposure = {j: exposure for j in layers if families[j] == "count"}
    given = {"reciprocity": mutual, "max_choices": max_choices, "exposure": exposure}
    given |= {"sociality": sociality, "social_relations": social_relations}
    spec = Specification.create(empty, K, priors=priors, **given)
    if empty.valued:
        units = [
            s.scores or tuple(map(float, _LEVELS)) if s.family == "ordinal" else (0.0, 1.0)
            for s in scales
        ]
        spec = replace(spec, families=tuple(families), units=tuple(units))
    check_options("simulate", fixed, fixable(spec, empty.n_layers))
    if not isinstance(reciprocity, bool | np.bool_):
        fixed["reciprocity"] = reciprocity
    rng = np.random.default_rng(random_seed)
    share = 0.0 if density is None else check_probability("density", density)
    _check_room(empty.n_actors, empty.n_layers, spec, share)
    if spec.priors.wishart_df:
        raise ValueError(
            "simulate does not draw from an inverse Wishart prior. Leave it out, and fix "
            "sociality_scale, popularity_scale and sociality_correlation."
        )
    frame |= {"family": families, "levels": ordinal or None}
    coords = spec.coordinates(empty)
    values = draw_parameters(spec, {dim: len(c) for dim, c in coords.items()}, fixed, rng)
    if density is not None:
        if "zeta" in fixed:
            raise ValueError("density sets zeta. Give one or the other.")
        match_density(spec, empty._index, values, share, rng)
    else:
        expected = expected_density(spec, empty.n_actors, values)
        _check_room(empty.n_actors, empty.n_layers, spec, expected)
    empty = spec.visible(empty)
    ties, drawn = draw_ties(empty, spec, LazyDraws.of_one(values), rng)
    frame |= {"unobserved": empty.unobserved, "values": drawn if empty.valued else None}
    network = MultilayerNetwork.from_indices(empty._index.for_users(ties), actors, layers, **frame)
    return network, xr.Dataset({n: (spec.dims_of(n), v) for n, v in values.items()}, coords)
