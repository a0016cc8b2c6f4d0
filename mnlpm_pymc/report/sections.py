"""What the page says about each analysis."""

from collections.abc import Callable

import numpy as np

from ..analysis.intervals import excludes_zero
from ..kernels.jit import Floats
from ..network.multilayer import MultilayerNetwork
from ..notices import counted
from ..plots import graphs
from ..plots.checks import plot_checks
from ..plots.coefficients import draw_coefficients
from ..plots.colors import FEW_VALUES, coloring
from ..plots.correlation import MAX_INTERVALS, draw_correlation
from ..plots.dimensions import draw_dimensions
from ..plots.groups import plot_groups
from ..plots.layers import plot_layers
from ..plots.perception import draw_perception
from ..plots.positions import draw_positions
from ..plots.probabilities import draw_consensus, draw_probabilities
from ..plots.reciprocity import draw_reciprocity
from ..plots.terms import predictor_scale
from ..plots.trace import draw_trace
from .content import Section, picture, table
from .findings import Findings, beyond_chance, unused_advice
from .wording import conditioned_on, some

_ROWS = 20


def _color(network: MultilayerNetwork) -> str | None:
    """The first attribute that sorts the actors into a few kinds."""
    kinds = network.attributes.nunique()
    if network.bipartite:
        return "mode" if kinds.get("mode") == 2 else None
    few = kinds.index[(kinds >= 2) & (kinds <= min(FEW_VALUES, network.n_actors - 1))]
    return few[0] if len(few) else None


def _too_sure(f: Findings) -> str:
    return " The approximation understates the uncertainty." * f.attrs["mean_field"]


def _matrix_notes(f: Findings, data: Floats, fitted: Floats) -> str:
    notes = " Rows send and columns receive." * f.network.directed
    notes += " Yellow marks what was not observed." * bool(np.isnan(data).any())
    gaps = " A pair that lacks the value of a covariate has no probability, and is yellow too."
    return notes + gaps * bool(np.isnan(fitted).any())


def _conditions(f: Findings) -> str:
    """What a tie's probability takes into account, beyond the parameters."""
    given = conditioned_on(f.spec)
    notes = f" Each probability is conditional on {given}." * bool(given)
    if f.spec.max_choices:
        notes += " In a layer with a cap, it is that of being among the sender's few choices"
        notes += ", or for an unobserved dyad among those left" * bool(len(f.network.unobserved))
        notes += "."
    return notes


def _values_drawn(f: Findings) -> str:
    notes = (
        " A valued layer shows the ties above its median, thicker the higher." * f.network.valued
    )
    signed = any(min(levels.values()) < 0 for levels in f.network.levels.values())
    notes += " Negative ties are dashed." * signed
    return notes + " Absent actors are left out." * (not f.network.present.all())


def _trace(f: Findings) -> Section:
    return Section(
        "The log-likelihood of each draw. Chains that drift or lie apart have not converged.",
        picture(lambda figure: draw_trace(f.found["trace"], figure)),
    )


def _layers(f: Findings) -> Section:
    summary = table("Ties in each layer", f.network.summary().reset_index())
    if f.network.n_actors > graphs.CROWD:
        return Section("With this many actors, the ties are drawn under Positions.", table=summary)
    return Section(
        "The observed ties of each layer, on one layout that comes from the ties and not the model."
        + _values_drawn(f)
        + " An unobserved dyad looks like an absent tie." * bool(len(f.network.unobserved)),
        picture(lambda figure: plot_layers(f.network, color=_color(f.network), ax=figure)),
        table=summary,
    )


def _positions(f: Findings) -> Section:
    spec, n, colors = f.spec, f.network.n_actors, coloring(f.network, _color(f.network))
    where = "on the two main axes" if spec.K > 1 else "from left to right, a row for each actor"
    who = "a sender is to a receiver" if spec.directed else "two actors are"
    who = "a row is to a column" if spec.n_rows else who
    effect = "higher the value" if spec.families else "likelier a tie"
    meaning = f"other things equal, the nearer {who}, the {effect}"
    hidden = "so actors who look close may not be"
    if spec.variant == "eigen":
        meaning = "ties follow products of coordinates weighted by the layer, not distances"
        hidden = "and the others matter too"
    notes = f"The actors' mean positions {where}: {meaning}."
    if not spec.positions_per_layer:
        notes += " This model gives every layer the same positions."
    elif f.attrs["mean_field"] and f.network.n_layers > 1:
        notes += " The approximation makes the layers look more alike than they are."
    elif not spec.pooled and f.network.n_layers > 1:
        notes += " The layers are independent, so each has axes of its own."
    if spec.learns_dependence:
        notes += " An overall position is the mean of the actor's positions in the layers, so "
        notes += "where those differ it is a blend that no layer need resemble."
    if spec.separate_components:
        notes += " The network's main components are kept apart by a rule and not by distance, so "
        notes += "they overlap here, and nearness between them means nothing."
    notes += f" The space has {spec.K} dimensions, {hidden}." * (spec.K > 2)
    if n > graphs.CROWD:
        notes += " A layer shows only the actors with a tie in it, and no uncertainty."
    else:
        notes += f" Each shaded {'region' if spec.K > 1 else 'bar'} holds about half of an actor's "
        notes += f"draws{', as a sender where the roles differ' * spec.directed}.{_too_sure(f)}"
    if spec.directed:
        notes += " A tie runs from a filled sender to a hollow receiver."
        if spec.roles != spec.free_roles:
            notes += " This model keeps an actor's two positions close unless the ties say "
            notes += "otherwise, so they may coincide, as a ring around a dot."
        notes += " A dotted line joins an actor's two positions." * (n <= graphs.MAX_NAMED)
    notes += _values_drawn(f)
    drawn = picture(lambda figure: draw_positions(f.network, f.spaces, colors, figure))
    return Section(notes, drawn)


def _reciprocity(f: Findings) -> Section:
    layers, spec = f.found["reciprocity"], f.spec
    terms = ["positions", *["covariates"] * bool(spec.covariates)]
    terms += ["actor effects"] * spec.sociality + ["pair effects"] * bool(spec.pair_effects)
    given = " and ".join(filter(None, [", ".join(terms[:-1]), terms[-1]]))
    above = layers.index[layers["lower"] > 0]
    shares = dict.fromkeys(
        f"{x:.0%}" for x in layers["returned_share"].agg(["min", "max"]).dropna()
    )
    finding = f"Of a layer's ties, {' to '.join(shares)} are returned. " * bool(shares) + (
        f"Ties are returned clearly more often than the {given} explain in {len(above)} of "
        f"{counted(len(layers), 'directed layer')}{': ' * bool(len(above))}{some(above)}."
    )
    return Section(
        "On the left, the share of ties that are returned, among those whose reverse was observed. "
        "Ties placed at random would be returned at the layer's density. On the right, the "
        f"strength of reciprocity: the log odds ratio between a pair's two arcs given the {given}, "
        "with 95% intervals that are thick where they exclude zero. Those terms make ties mutual "
        "too, so a strength near or below zero does not mean that ties are seldom returned: it "
        "means that the other terms account for as many mutual ties as there are, or more."
        + " In a valued layer it is half the parameter of Frank's copula, which is about the log "
        "odds ratio of both arcs being above their medians."
        * spec.paired
        + " Under a cap it is the strength before the cap removes any tie." * bool(spec.max_choices)
        + _too_sure(f),
        picture(lambda figure: draw_reciprocity(layers, figure)),
        "" if f.attrs["mean_field"] else finding,
        table("Strength and share by layer", layers.reset_index()),
    )


def _consensus(f: Findings) -> Section:
    fitted, share = (f.found["consensus"][name] for name in ("calibrated", "observed_share"))
    known = ~np.isnan(fitted + share)
    if not f.network.bipartite:
        np.fill_diagonal(known, False)
    notes = (
        "The calibrated consensus is the probability of a tie in a new layer, which is like one of "
        "the fitted layers picked at random. Beside it is the share of layers with the tie, among "
        "those that observed the pair."
    )
    if known.any():
        notes += f" They average {fitted[known].mean():#.2g} and {share[known].mean():#.2g}."
    if f.network.n_layers == 1:
        notes += " With one layer, how a new one would differ rests largely on the prior."
    notes += " The paper's consensus, which only ranks pairs, is in consensus.csv as well."
    drawn = picture(lambda figure: draw_consensus(f.network, fitted, share, True, figure))
    return Section(notes + _matrix_notes(f, share, fitted), drawn)


def _correlation(f: Findings) -> Section:
    pairs = f.found["correlation"]
    ranked = pairs.drop(columns="method").sort_values("mean", ascending=False, kind="stable")
    top, count = next(ranked.itertuples()), int(pairs["correlated"].sum())
    shown = "as a mean" if len(pairs) > MAX_INTERVALS else "with 95% intervals"
    measure = (
        "largest coordinates" if pairs.attrs["method"] == "max" else "distances from each other"
    )
    verdict, level = "Above the level of unrelated layers", f"Read it against {top.reference:.2f},"
    if f.spec.learns_dependence:
        verdict, ranked = "More alike than by chance", ranked.drop(columns="reference")
        level = (
            "The model learns how alike each two layers are, so unrelated layers give about 0. A "
            "pair is marked if it exceeds what the same two layouts give with their actors "
            "shuffled, which asks more than an interval above 0."
        )
    elif f.spec.pooled:
        level += (
            " its prior mean, which stands for unrelated layers. The prior also pulls all pairs "
            "towards one value, most of all where ties are few, so they may differ more than shown."
        )
    else:
        level += " which unrelated layers give on average."
    bonds = " What the pair effects make two layers share is not in it." * bool(f.spec.pair_effects)
    return Section(
        f"The correlation between layers of the actors' {measure}, {shown}. It compares positions, "
        f"not ties.{bonds} {level}",
        picture(lambda figure: draw_correlation(pairs, figure)),
        f"{verdict} with probability {pairs.attrs['threshold']} or more: {count} of "
        f"{counted(len(pairs), 'pair')}. The highest mean is {top.mean:.2f}, between layers "
        f"{top.layer} and {top.other_layer}.",
        table("The most correlated pairs", ranked.head(_ROWS), labels=2),
    )


def _perception(f: Findings) -> Section:
    delta, degrees = f.found["perception"]
    clear = delta[excludes_zero(delta)]
    views = {"more": clear.index[clear["mean"] < 0], "less": clear.index[clear["mean"] > 0]}
    finding = " ".join(
        f"Actors who see themselves as {view} central than others see them: {some(actors)}."
        for view, actors in views.items()
        if len(actors)
    )
    finding = finding or "No actor's self-view clearly differs from the others' view."
    return Section(
        "Each actor's degree as they and the others report it, and 95% intervals of δ, which is "
        "negative for actors who put themselves nearer the centre than others do. Thick intervals "
        f"exclude zero, with no allowance for the number of actors.{_too_sure(f)}",
        picture(lambda figure: draw_perception(delta, degrees, figure)),
        "" if f.attrs["mean_field"] else finding,
    )


def _groups(f: Findings) -> Section:
    groups = f.found["groups"]
    members = groups["group"].to_series().reset_index().groupby("group")["actor"]
    listed = members.agg(actors=lambda actors: some(actors, 100), size="size").reset_index()
    which = "positions, averaged over the layers" if f.spec.learns_dependence else "positions"
    source = "the model's clusters" if f.spec.clusters else f"k-means on each draw of the {which}"
    note = " K-means takes this number of groups as given, even if the actors form no real groups."
    return Section(
        f"The probability that two actors share a group, from {source}, with a frame around each "
        f"group.{note * (not f.spec.clusters)}{_too_sure(f)}",
        picture(lambda figure: plot_groups(groups, ax=figure)),
        table=table("The members of each group", listed, labels=2),
    )


def _coefficients(f: Findings) -> Section:
    (by_layer, shared), spec = f.found["coefficients"], f.spec
    scale, notes = predictor_scale(spec), ""
    if conditioned_on(spec) or spec.max_choices:
        notes += " Ties depend on each other in this model, and a coefficient is the direct effect "
        notes += "on one tie, without what it passes on through the others."
    if spec.undirected_layers:
        notes += " In an undirected layer, a covariate counts as its mean over the two directions."
    return Section(
        f"The change in the {scale} of a tie per unit of each covariate, given the positions and "
        "all other terms, with 95% intervals that are thick where they exclude zero. The last row "
        "is the mean of the distribution that the layers' coefficients are drawn from."
        + notes
        + _too_sure(f),
        picture(lambda figure: draw_coefficients(by_layer, shared, scale, figure)),
        table=table("Mean coefficients over layers", shared.reset_index()),
    )


def _dimensions(f: Findings) -> Section:
    in_use, scales = f.found["dimensions"]
    return Section(
        f"How many latent dimensions hold at least {in_use.attrs['threshold']:.0%} of the "
        f"variance, and each one's scale with a 95% interval.{_too_sure(f)}",
        picture(lambda figure: draw_dimensions(in_use, scales, figure)),
        f"The most probable number is {int(in_use.idxmax())}, with probability "
        f"{float(in_use.max()):.2f}."
        + " That is all of them, so a larger K may use more."
        * (int(in_use.idxmax()) == f.spec.K),
    )


def _probabilities(f: Findings) -> Section:
    fitted, layers = (
        f.found.get("expected", f.found["probabilities"]),
        list(range(f.network.n_layers)),
    )
    shown = (
        "values beside their expectations"
        if f.network.valued
        else "ties beside their fitted probabilities"
    )
    return Section(
        f"Each layer's {shown}. These were fitted to the same ties, "
        "so their likeness overstates how well the model predicts; cross-validation measures that."
        + _conditions(f)
        + _matrix_notes(f, f.network.to_array(), fitted),
        picture(lambda figure: draw_probabilities(f.network, fitted, layers, figure)),
    )


def _checks(f: Findings) -> Section:
    check = f.found["checks"]
    rows = check[["observed", "lower", "upper", "p_value"]].to_dataframe(["statistic", "layer"])
    rows = rows.dropna(subset=["observed", "lower"]).reset_index()
    missed = rows[
        (rows["observed"] < rows["lower"] - 1e-9) | (rows["observed"] > rows["upper"] + 1e-9)
    ]
    culprit = "the model or its approximation" if f.diagnosis.approximate else "the model"
    as_arcs = f.spec.directed and bool(f.network.undirected_layers) and not f.spec.undirected_layers
    direct = (
        "Density, mean degree and reciprocity" if f.spec.reciprocity else "Density and mean degree"
    )
    if f.spec.families or f.spec.n_rows:
        direct = "Overall levels, such as the density or the mean value,"
    finding = f"Outside their 95% interval: {len(missed)} of {counted(len(rows), 'statistic')}."
    if beyond_chance(len(missed), len(rows)):
        finding += " That is more than chance explains."
        if unused := unused_advice(f):
            finding += (
                " Try the options that suit this network, with mnlpm fit --auto or "
                f"mn.fit(net, **mn.recommend(net)). This fit does without {some(unused)}."
            )
    return Section(
        f"Statistics of each layer against {check.attrs['replicas']:,} networks simulated from the "
        f"fit. A square outside its interval points to a feature that {culprit} misses, though up "
        f"to one in twenty may lie there by chance. {direct} are fitted directly, and so say "
        "little."
        + " The simulated networks obey the cap on choices." * bool(f.spec.max_choices)
        + " Arcs are simulated singly, so an undirected layer misses on reciprocity." * as_arcs,
        picture(lambda figure: plot_checks(check, ax=figure)),
        finding,
        table("Statistics outside their interval", missed, labels=2) if len(missed) else None,
    )


def _links(f: Findings) -> Section:
    links = f.found["links"].dropna(subset="probability")
    unobserved = f.found["links"].attrs["which"] == "unobserved"
    if links.empty and unobserved:
        return Section(
            "Every unobserved dyad lacks the value of a covariate, so none is predicted."
        )
    if links.empty:
        return Section("Every pair is tied in every layer, so there is nothing to predict.")
    which = "unobserved dyads" if unobserved else "pairs without a tie"
    absent = " They were fitted as absent, so read them as surprising absences, not as forecasts."
    absent += " Under a cap, the sender may have had no choice left." * bool(f.spec.max_choices)
    return Section(
        f"The {which} for which the model finds a tie most probable, with 95% intervals of that "
        f"probability.{_conditions(f)}{absent * (not unobserved)}{_too_sure(f)}",
        table=table("Most probable ties", links.head(10), labels=3, folded=False),
    )


#: The title and the maker of each section, in the order of the page.
SECTIONS: dict[str, tuple[str, Callable[[Findings], Section]]] = {
    "trace": ("Trace", _trace),
    "layers": ("Layers", _layers),
    "positions": ("Positions", _positions),
    "dimensions": ("Dimensions", _dimensions),
    "coefficients": ("Covariates", _coefficients),
    "reciprocity": ("Reciprocity", _reciprocity),
    "consensus": ("Consensus", _consensus),
    "correlation": ("Layer correlation", _correlation),
    "perception": ("Perception", _perception),
    "groups": ("Groups", _groups),
    "probabilities": ("Fitted probabilities", _probabilities),
    "checks": ("Predictive checks", _checks),
    "links": ("Predicted ties", _links),
}
