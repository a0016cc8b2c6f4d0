"""Everything that the page shows, in the form that ``data.js`` reads."""

from typing import Any

import numpy as np

from mnlpm_pymc.analysis.convergence.diagnostics import diagnose_fit, is_settled
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.prediction.missing_ties import missing_ties
from mnlpm_pymc.analysis.structure.actor_summaries import Cloud, cloud, thinned
from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.notices import counted
from mnlpm_pymc.plots.colors import GREY, INK, PALETTE
from mnlpm_pymc.plots.terms import model_terms

from .colorings import actor_columns, text
from .packing import packed

#: The missing ties that are listed for an actor.
TOP = 5
#: The bytes that positions and their uncertainty may take, and their scale as stored integers.
_ROOM, _PER_UNIT = 7_000_000, 1000


def _dyads(network: MultilayerNetwork, rows: Integers) -> dict[str, Any]:
    time, ends = np.divmod(rows[:, 1:].T, network.n_actors)
    columns = {"layer": rows[:, 0], "time": time[0], "source": ends[0], "target": ends[1]}
    return {name: packed(own, "i4") for name, own in columns.items()}


def _packed_cloud(own: Cloud, K: int, axes: int, correlated: bool) -> dict[str, Any]:
    """Means and SDs on the first ``axes`` of K, and if ``correlated`` their correlations."""

    def as_integers(values: Any) -> dict[str, str]:
        return packed((_PER_UNIT * values[..., :axes]).round().clip(-32767, 32767), "i2")

    pairs = np.triu_indices(K, 1)[1] < (axes if correlated else 0)
    correlation = packed((100 * own.correlation[..., pairs]).round(), "i1")
    return {
        "roles": len(own.mean),
        "mean": as_integers(own.mean),
        "sd": as_integers(own.sd),
        "r": correlation,
    }


def _positions(fit: Fitted, notes: list[str]) -> dict[str, Any]:
    """``clouds`` are keyed by layer and time, with -1 for overall and for the mean over time."""
    network, spec, K = fit.network, fit.spec, fit.spec.K
    layers = [-1] if spec.pooled else []
    if spec.positions_per_layer:
        layers += range(network.n_layers)
    times = [-1, *range(network.n_times if network.times else 0)]
    copies = len(layers) * len(times) * len(spec.roles)
    room, thinned_fit = _ROOM / (copies * network.n_actors), thinned(fit, copies)
    axes = int(np.clip(room // 4, min(K, 2), K))
    correlated = 4 * axes + axes * (axes - 1) / 2 <= room
    if thinned_fit.n_samples < fit.n_samples:
        notes.append(f"Positions are summarised over {thinned_fit.n_samples:,} of the draws.")
    if axes < K:
        notes.append(f"To keep the file small, it has the first {axes} of {K} dimensions.")
    if axes > 1 and not correlated:
        notes.append("To keep the file small, ellipses ignore the correlation between axes.")
    clouds = {}
    for j in layers:
        for t in times:
            summary = cloud(thinned_fit, None if j < 0 else j, None if t < 0 else t)
            clouds[f"{j},{t}"] = _packed_cloud(summary, K, axes, correlated)
    return {"clouds": clouds, "axes": axes, "perUnit": _PER_UNIT, "overall": spec.pooled}


def _ties(network: MultilayerNetwork) -> dict[str, Any]:
    rows = network._index.ties
    once = network._index.is_first_arc(rows)
    levels = [
        [(float(score), text(label)) for label, score in network.levels.get(layer, {}).items()]
        for layer in network.layers
    ]
    values = packed(network.values[once] if network.valued else [], "f8")
    return _dyads(network, rows[once]) | {"value": values, "levels": levels}


def _missing(fit: Fitted, notes: list[str]) -> dict[str, Any]:
    found = missing_ties(fit, TOP)
    if found.shortlisted:
        notes.append("Missing ties are the likeliest of a shortlist, since all pairs are too many.")
    if found.draws < fit.n_samples:
        notes.append(f"The probabilities of missing ties use {found.draws:,} of the draws.")
    return _dyads(fit.network, found.dyads) | {
        "probability": packed(found.probability, "f4"),
        "unobserved": packed(found.unobserved, "i1"),
    }


def _notes(fit: Fitted) -> list[str]:
    network, notes = fit.network, []
    if fit.spec.variant == "eigen":
        notes.append("In the eigenmodel, nearness does not mean a likely tie.")
    elif not fit.spec.positions_per_layer and network.n_layers > 1:
        notes.append("In this model all layers have the same positions, and only the ties differ.")
    if network.groups:
        notes.append("Pairs were observed within groups. Distances between groups mean nothing.")
    if placed := int(fit.posterior.attrs.get("placed_actors", 0)):
        notes.append(
            f"This fit is conditional on a first one, with {counted(placed, 'actor')} added."
        )
    if fit.approximate:
        notes.append("The fit is approximate.")
    if network.valued:
        notes.append("A tie is a value other than 0; a missing one, a value above 0.")
    return notes


def _warning(fit: Fitted) -> str:
    if fit.mean_field or is_settled(diagnose_fit(fit), fit.posterior):
        return ""
    verb = "settle" if fit.approximate and fit.shape[0] == 1 else "converge"
    return f"The fit did not {verb}, so do not rely on these positions or probabilities."


def page_content(fit: Fitted, color: Any) -> dict[str, Any]:
    """The page's data for an aligned fit, ready for JSON."""
    network, notes, columns = fit.network, _notes(fit), actor_columns(fit, color)
    sizes = [counted(network.n_actors, "actor"), counted(network.n_layers, "layer")]
    if network.times:
        sizes.append(counted(network.n_times, "wave"))
    return {
        "summary": ", ".join([*sizes, *model_terms(fit.spec)]),
        "warning": _warning(fit),
        "actors": [*map(str, network.actors)],
        "layers": [*map(str, network.layers)],
        "times": [*map(str, network.times or ())],
        "directed": network._index.one_way.tolist(),
        "valued": [family != "binary" for family in network.families],
        "present": packed([] if network.present.all() else network._index.present, "i1"),
        "palette": [*PALETTE, INK],
        "grey": GREY,
        "top": TOP,
        **columns,
        **_positions(fit, notes),
        "ties": _ties(network),
        "gaps": _dyads(network, network._index.unobserved[: None if network.times else 0]),
        "missing": _missing(fit, notes),
        "notes": notes,
    }
