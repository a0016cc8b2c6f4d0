"""What the page says about each analysis."""

from collections.abc import Callable, Iterable

from ..analysis.correlation import CONVINCING
from ..analysis.intervals import excludes_zero
from ..network.multilayer import MultilayerNetwork
from ..notices import counted
from ..plots import graphs
from ..plots.checks import draw_checks
from ..plots.coefficients import draw_coefficients
from ..plots.colors import FEW_VALUES, coloring
from ..plots.correlation import MAX_INTERVALS, draw_correlation
from ..plots.dimensions import draw_dimensions
from ..plots.groups import draw_groups
from ..plots.layers import plot_layers
from ..plots.perception import draw_perception
from ..plots.positions import draw_positions
from ..plots.probabilities import draw_consensus, draw_probabilities
from ..plots.trace import draw_trace
from .content import Section, picture, table
from .findings import Findings

_ROWS = 20


def _some(items: Iterable[object], limit: int = 12) -> str:
    texts = [str(item) for item in items]
    return ", ".join(texts[:limit]) + (f" and {len(texts) - limit} more" * (len(texts) > limit))


def _color(network: MultilayerNetwork) -> str | None:
    """The first attribute that sorts the actors into a few kinds."""
    kinds = network.attributes.nunique()
    few = kinds.index[(kinds >= 2) & (kinds <= min(FEW_VALUES, network.n_actors - 1))]
    return few[0] if len(few) else None


def _trace(f: Findings) -> Section:
    return Section(
        "The log-likelihood of each draw: chains that have converged overlap and do not drift.",
        picture(lambda figure: draw_trace(f.found["trace"], figure)),
    )


def _layers(f: Findings) -> Section:
    summary = table("Ties in each layer", f.network.summary().reset_index())
    if f.network.n_actors > graphs.CROWD:
        return Section("With this many actors, the ties are drawn under Positions.", table=summary)
    return Section(
        "The observed ties of each layer, with every actor in the same place in all of them.",
        picture(lambda figure: plot_layers(f.network, color=_color(f.network), ax=figure)),
        table=summary,
    )


def _positions(f: Findings) -> Section:
    spec, colors = f.spec, coloring(f.network, _color(f.network))
    where = "on the two main axes" if spec.K > 1 else "from left to right, a row for each actor"
    meaning = "the nearer two actors are, the likelier a tie"
    if spec.variant == "eigen":
        meaning = "ties follow products of coordinates weighted by the layer, not distances"
    notes = [f"The actors' mean positions {where}: {meaning}."]
    if f.network.n_actors > graphs.CROWD:
        notes.append("A layer shows only the actors with a tie in it, and no uncertainty.")
    else:
        notes.append("Each shaded region holds about half of an actor's posterior.")
    if spec.K > 2:
        notes.append(f"The space has {spec.K} dimensions, so actors who look close may not be.")
    if spec.directed:
        notes.append("A tie runs from a filled sender to a hollow receiver.")
        if f.network.n_actors <= graphs.MAX_NAMED:
            notes.append("A dotted line joins an actor's two positions.")
    if not spec.pooled:
        notes.append("The layers are independent, so each has axes of its own.")
    drawn = picture(lambda figure: draw_positions(f.network, f.spaces, colors, figure))
    return Section(" ".join(notes), drawn)


def _consensus(f: Findings) -> Section:
    fitted, share = f.found["consensus"]
    return Section(
        "The probability of a tie in a typical layer, beside the share of layers that have it.",
        picture(lambda figure: draw_consensus(f.network, fitted, share, figure)),
    )


def _correlation(f: Findings) -> Section:
    pairs = f.found["correlation"]
    ranked = pairs.drop(columns="method").sort_values("mean", ascending=False, kind="stable")
    top, count = next(ranked.itertuples()), int(pairs["correlated"].sum())
    shown = "as a mean" if len(pairs) > MAX_INTERVALS else "with 95% intervals"
    caution = " Where a layer has few ties, its positions mostly follow the overall ones." * f.large
    measure = "largest coordinates" if f.spec.pooled else "distances from each other"
    return Section(
        f"The correlation between layers of the actors' {measure}, {shown}, to be read against "
        f"{top.reference:.2f}, the level that this model gives to unrelated layers.{caution}",
        picture(lambda figure: draw_correlation(pairs, figure)),
        f"Above the level of unrelated layers with probability {CONVINCING} or more: {count} of "
        f"{counted(len(pairs), 'pair')}. The highest mean is {top.mean:.2f}, between layers "
        f"{top.layer} and {top.other_layer}.",
        table("The most correlated pairs", ranked.head(_ROWS), labels=2),
    )


def _perception(f: Findings) -> Section:
    delta, degrees = f.found["perception"]
    clear = delta[excludes_zero(delta)]
    views = {"more": clear.index[clear["mean"] < 0], "less": clear.index[clear["mean"] > 0]}
    finding = " ".join(
        f"Actors who see themselves as {view} central than others see them: {_some(actors)}."
        for view, actors in views.items()
        if len(actors)
    )
    return Section(
        "Each actor's degree as they and the others report it, and 95% intervals of δ, which is "
        "negative for actors who put themselves nearer the centre than others do. Thick intervals "
        "exclude zero.",
        picture(lambda figure: draw_perception(delta, degrees, figure)),
        finding or "No actor's self-view clearly differs from the others' view.",
    )


def _groups(f: Findings) -> Section:
    groups = f.found["groups"]
    members = groups["group"].to_series().reset_index().groupby("group")["actor"]
    listed = members.agg(actors=lambda actors: _some(actors, 100), size="size").reset_index()
    source = "the model's clusters" if f.spec.clusters else "k-means on each draw of the positions"
    note = "" if f.spec.clusters else " K-means splits the actors even if they form no real groups."
    return Section(
        f"The probability that two actors share a group, from {source}, with a frame around each "
        f"group.{note}",
        picture(lambda figure: draw_groups(groups, figure)),
        table=table("The members of each group", listed, labels=2),
    )


def _coefficients(f: Findings) -> Section:
    by_layer, shared = f.found["coefficients"]
    return Section(
        "What one unit of each covariate adds to the probit of a tie, with 95% intervals that are "
        "thick where they exclude zero.",
        picture(lambda figure: draw_coefficients(by_layer, shared, figure)),
        table=table("Mean coefficients over layers", shared.reset_index()),
    )


def _dimensions(f: Findings) -> Section:
    in_use, scales = f.found["dimensions"]
    return Section(
        "How many latent dimensions the fit uses, and each one's scale with a 95% interval.",
        picture(lambda figure: draw_dimensions(in_use, scales, figure)),
        f"The most probable number is {int(in_use.idxmax())}, with probability "
        f"{float(in_use.max()):.2f}.",
    )


def _probabilities(f: Findings) -> Section:
    fitted, layers = f.found["probabilities"], list(range(f.network.n_layers))
    notes = " Rows send and columns receive." * f.network.directed
    notes += " Unobserved dyads are yellow." * bool(len(f.network.unobserved))
    return Section(
        f"Each layer's ties beside their fitted probabilities, alike in a good fit.{notes}",
        picture(lambda figure: draw_probabilities(f.network, fitted, layers, figure)),
    )


def _checks(f: Findings) -> Section:
    check = f.found["checks"]
    rows = check[["observed", "lower", "upper", "p_value"]].to_dataframe(["statistic", "layer"])
    rows = rows.dropna(subset=["observed", "lower"]).reset_index()
    missed = rows[
        (rows["observed"] < rows["lower"] - 1e-9) | (rows["observed"] > rows["upper"] + 1e-9)
    ]
    return Section(
        f"Statistics of each layer against {check.attrs['replicas']:,} networks simulated from the "
        "fit: a square outside its interval is a feature that the model misses.",
        picture(lambda figure: draw_checks(check, figure)),
        f"Outside their 95% interval: {len(missed)} of {counted(len(rows), 'statistic')}.",
        table("Statistics outside their interval", missed, labels=2) if len(missed) else None,
    )


def _links(f: Findings) -> Section:
    links = f.found["links"]
    if links.empty:
        return Section("Every pair is tied in every layer, so there is nothing to predict.")
    which = "unobserved dyads" if links.attrs["which"] == "unobserved" else "pairs without a tie"
    return Section(
        f"The {which} for which the model finds a tie most probable, with 95% intervals.",
        table=table("Most probable ties", links.head(10), labels=3, folded=False),
    )


#: The title and the maker of each section, in the order of the page.
SECTIONS: dict[str, tuple[str, Callable[[Findings], Section]]] = {
    "trace": ("Trace", _trace),
    "layers": ("Layers", _layers),
    "positions": ("Positions", _positions),
    "dimensions": ("Dimensions", _dimensions),
    "coefficients": ("Covariates", _coefficients),
    "consensus": ("Consensus", _consensus),
    "correlation": ("Layer correlation", _correlation),
    "perception": ("Perception", _perception),
    "groups": ("Groups", _groups),
    "probabilities": ("Fitted probabilities", _probabilities),
    "checks": ("Predictive checks", _checks),
    "links": ("Predicted ties", _links),
}
