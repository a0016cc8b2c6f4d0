"""Who is central, allowing for the ties that were not observed."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.layers import locate_layers
from mnlpm_pymc.analysis.prediction.networks import completed_ties
from mnlpm_pymc.analysis.randomness import generator
from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.model.validation import check_count, check_probability

_SUMS = tuple(way + own for own in ("degree", "strength") for way in ("", "in_", "out_"))
MEASURES = (*_SUMS, "closeness", "betweenness", "eigenvector")
_MOST_ITERATIONS = 100_000


def _measure(name: str, n: int, directed: bool, pairs: Integers, values: Floats) -> Any:
    """For one graph on ``n`` actors."""
    if name in _SUMS:
        weights = values if name.endswith("strength") else (values > 0) / max(n - 1, 1)
        sent, received = (np.bincount(end, weights, n) for end in pairs.T)
        one_way = {"in": received, "out": sent} if directed else {}
        return one_way.get(name.partition("_")[0], sent + received)
    import rustworkx

    graph: Any = rustworkx.PyDiGraph() if directed else rustworkx.PyGraph()
    graph.add_nodes_from(range(n))
    graph.add_edges_from_no_data(list(zip(*pairs[values > 0].T.tolist(), strict=True)))
    options = {"max_iter": _MOST_ITERATIONS} if name == "eigenvector" else {}
    found = getattr(rustworkx, f"{name}_centrality")(graph, **options)
    return np.array([found[actor] for actor in range(n)])


class _Panel:
    """One layer in one wave, among the actors who were present."""

    def __init__(self, fit: Fitted, layer: int, time: int) -> None:
        index = fit.index
        self._fit, self._layer, self._time = fit, layer, time
        self._directed = bool(index.one_way[layer])
        self._present = index.present[layer].reshape(index.n_times, -1)[time]
        self.is_certain = not (self._has(index.unobserved).any() or layer in fit.layers_with_errors)

    def _has(self, dyads: Integers) -> Any:
        return (dyads[:, 0] == self._layer) & (self._fit.index.time_of(dyads) == self._time)

    def of(self, measure: Any, ties: Integers, values: Floats) -> Any:
        own = self._has(ties)
        pairs, values = self._fit.index.timeless(ties[own])[:, 1:], values[own]
        if callable(measure):
            return self._of_function(measure, pairs, values)
        index = self._fit.index
        out, group = np.full(index.n_actors, np.nan), index.group_codes[pairs[:, 0]]
        for code, members in enumerate(index.group_members):
            if len(here := members[self._present[members]]):
                given = np.searchsorted(here, pairs[group == code]), values[group == code]
                out[here] = _measure(measure, len(here), self._directed, *given)
        return out

    def _of_function(self, function: Callable[[Any], Any], pairs: Integers, values: Floats) -> Any:
        import networkx as nx

        actors, graph = self._fit.network.actors, nx.DiGraph() if self._directed else nx.Graph()
        graph.add_nodes_from(actors[own] for own in np.flatnonzero(self._present))
        each = zip(*pairs.T.tolist(), values.tolist(), strict=True)
        graph.add_weighted_edges_from((actors[a], actors[b], value) for a, b, value in each)
        found = function(graph)
        if isinstance(found, Mapping | pd.Series):
            return np.array([found.get(actor, np.nan) for actor in actors], float)
        if not isinstance(found, int | float | np.number):
            raise TypeError(
                f"The function returned a {type(found).__name__}. It must return a number, or a "
                "mapping from actors to numbers, as networkx.pagerank does."
            )
        return found


def centrality(
    idata: Result,
    measure: str | Callable[[Any], Any] = "degree",
    *,
    layers: Any = None,
    draws: int = 500,
    random_seed: int | np.random.Generator | None = None,
) -> xr.DataArray:
    """Each actor's centrality, in many draws of the network.

    What was observed stays as it is, and the unobserved dyads are drawn given that. So in a layer
    with none, all draws are the same. Under reporting error, the true ties are drawn given the
    reports. Each group is a graph of its own.

    Parameters
    ----------
    idata : InferenceData or DataTree
    measure : str or callable
        "degree", "closeness", "betweenness" or "eigenvector", scaled as NetworkX scales them, where
        a tie is a value above 0. "strength" is the sum of an actor's values. Degree and strength
        count both directions, unless they start with "in_" or "out_". Closeness and eigenvector
        centrality follow the arcs that lead to an actor. A function gets a NetworkX graph of all
        groups, with the values as ``weight``, and returns a mapping by actor or one number.
    layers : label or sequence of labels, optional
    draws : int
        The most draws to use, from all chains together.
    random_seed : int or numpy.random.Generator, optional

    Returns
    -------
    xarray.DataArray
        (chain, draw, layer, actor), with ``time`` after ``layer`` in waves. An absent actor has
        NaN. For a function that returns one number there is no ``actor``.
    """
    fit, rng = read_fit(idata), generator(random_seed)
    if not callable(measure):
        check_choice("measure", measure, MEASURES)
    network, (n_chains, length) = fit.network, fit.shape
    chosen = locate_layers(network, layers, "layers")
    each = int(np.clip(check_count("draws", draws) // n_chains, 1, length))
    kept = np.linspace(0, length, each, endpoint=False).astype(np.int64)
    samples = (length * np.arange(n_chains)[:, None] + kept).ravel()
    panels = [_Panel(fit, j, time) for j in chosen for time in range(network.n_times)]
    size = 16.0 * len(samples) * len(panels) * network.n_actors
    check_memory(size, "The centralities", "Ask for fewer draws= or layers=.")
    found: list[list[Any]] = []
    for ties in completed_ties(fit, samples, rng):
        pairs = enumerate(panels)
        found.append(
            [found[0][k] if found and x.is_certain else x.of(measure, *ties) for k, x in pairs]
        )
    values = np.array(found, float)
    coords: dict[str, Any] = {"chain": fit.posterior["chain"].values}
    coords |= {"draw": fit.posterior["draw"].values[kept]}
    coords |= {"layer": [network.layers[j] for j in chosen]}
    coords |= {"time": list(network.times)} if network.times else {}
    coords |= {"actor": list(network.actors)} if values.ndim == 3 else {}
    name = getattr(measure, "__name__", "centrality") if callable(measure) else measure
    return xr.DataArray(values.reshape([*map(len, coords.values())]), coords, tuple(coords), name)


def _among_the_top(values: Floats, top: int) -> Floats:
    """Whether each actor, on the last axis, is. Those who tie for the last places share them."""
    ranked = np.round(np.nan_to_num(values, nan=-np.inf), 12)
    lowest = np.sort(ranked)[..., -min(top, ranked.shape[-1]), None]
    above, level = ranked > lowest, ranked == lowest
    share = (top - above.sum(axis=-1, keepdims=True)) / level.sum(axis=-1, keepdims=True)
    return np.where(np.isnan(values), np.nan, above + level * np.minimum(share, 1))


def centrality_summary(values: xr.DataArray, *, top: int = 5, prob: float = 0.95) -> pd.DataFrame:
    """Means and intervals of :func:`centrality`, and each actor's chance of being among the first.

    Parameters
    ----------
    values : xarray.DataArray
        What :func:`centrality` returned. To rank within a group or a mode, select its actors first.
    top : int
        How many count as the first, in each layer and wave.
    prob : float
        The least probability inside each equal-tailed interval, whose ends are values that occur.

    Returns
    -------
    pandas.DataFrame
        By ``layer``, any ``time`` and ``actor``: ``mean``, ``lower``, ``upper`` and ``in_top``.
    """
    if not isinstance(values, xr.DataArray) or not {"chain", "draw"} < set(values.dims):
        raise TypeError(
            "Give the result of centrality, as in centrality_summary(centrality(idata))."
        )
    tail, top = (1 - check_probability("prob", prob)) / 2, check_count("top", top)
    values = values.transpose("chain", "draw", ..., "actor", missing_dims="ignore")
    flat = values.values.reshape(-1, *values.shape[2:])
    lower, upper = np.quantile(flat, [tail, 1 - tail], axis=0, method="inverted_cdf")
    table = values.mean(("chain", "draw")).reset_coords(drop=True).to_dataframe("mean")
    table = table.assign(lower=lower.ravel(), upper=upper.ravel())
    if "actor" in values.dims:
        table["in_top"] = _among_the_top(flat, top).mean(axis=0).ravel()
    return table
