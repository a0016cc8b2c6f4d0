"""The sections about the chains, and about what each layer has of its own."""

from mnlpm_pymc.notices import counted, joined
from mnlpm_pymc.plots.correlation import MAX_INTERVALS, draw_correlation
from mnlpm_pymc.plots.reciprocity import draw_reciprocity
from mnlpm_pymc.plots.trace import draw_trace
from mnlpm_pymc.report.content import ROWS, Section, table
from mnlpm_pymc.report.findings import Findings
from mnlpm_pymc.report.wording import MOST_LAYERS_NAMED, named, shares_by_layer

from .notes import mean_field_note


def trace(f: Findings) -> Section:
    return Section(
        "The log-likelihood of each draw. Chains that drift or lie apart have not converged.",
        lambda figure: draw_trace(f.found["trace"], figure),
    )


def reciprocity(f: Findings) -> Section:
    layers, spec = f.found["reciprocity"], f.spec
    terms = {
        "positions": spec.K,
        "covariates": spec.covariates,
        "actor effects": spec.sociality,
        "pair effects": spec.pair_effects,
    }
    given = joined(term for term, used in terms.items() if used) or "densities"
    above = layers.index[layers["lower"] > 0]
    extremes = layers["returned_share"].agg(["min", "max"]).dropna()
    shares = " to ".join(dict.fromkeys(f"{share:.0%}" for share in extremes))
    whose = "a layer's" if len(layers) > 1 else "the directed" if spec.undirected_layers else "the"
    finding = f"Of {whose} ties, {shares} are returned. " if shares else ""
    if 1 < len(known := layers["returned_share"].dropna()) <= MOST_LAYERS_NAMED:
        finding = f"The share of ties that are returned is {shares_by_layer(known)}. "
    if finding and f.network.reported_layers:
        finding = f"{finding[:-2]}, counting any report as a tie. "
    clearly = f"clearly more often than the {given} explain"
    if not len(above):
        finding += f"Ties are not returned {clearly}."
    elif len(above) == len(layers):
        finding += f"Ties are returned {clearly}{' in every directed layer' * (len(layers) > 1)}."
    else:
        finding += f"Ties are returned {clearly} in {named('layer', above)} only."
    caption = (
        "On the left, the share of ties that are returned, among those whose reverse was observed. "
        "Ties placed at random would be returned at the layer's density. On the right, the "
        f"strength of reciprocity: the log odds ratio between a pair's two arcs given the {given}, "
        "with 95% intervals that are thick where they exclude zero. Those terms make ties mutual "
        "too, so a strength near or below zero does not mean that ties are seldom returned: it "
        "means that the other terms account for as many mutual ties as there are, or more."
    )
    if len(spec.normal_pairs):
        caption += (
            " In a continuous layer the arcs are bivariate normal, and it is the log odds ratio of "
            "both being above their medians."
        )
    if spec.frank_pairs:
        caption += (
            f" In {'another' if len(spec.normal_pairs) else 'a'} valued layer"
            " it is half the parameter of Frank's copula, which is about the log "
            "odds ratio of both arcs being above their medians."
        )
    if spec.max_choices:
        caption += " Under a cap it is the strength before the cap removes any tie."
    return Section(
        caption + mean_field_note(f),
        lambda figure: draw_reciprocity(layers, figure),
        "" if f.attrs["mean_field"] else finding,
        table("Strength and share by layer", layers.reset_index()),
    )


def correlation(f: Findings) -> Section:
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
    sample = pairs.attrs.get("pairs")
    if f.network.groups:
        measure += " within groups"
    bonds = ""
    if f.spec.pair_effects:
        bonds = " What the pair effects make two layers share is not in it."
    return Section(
        f"The correlation between layers of the actors' {measure}, {shown}. It compares positions, "
        f"not ties.{bonds} {level}",
        lambda figure: draw_correlation(pairs, figure),
        f"{verdict} with probability {pairs.attrs['threshold']} or more: {count} of "
        f"{counted(len(pairs), 'pair')}. The highest mean is {top.mean:.2f}, between layers "
        f"{top.layer} and {top.other_layer}.",
        table("The most correlated pairs", ranked.head(ROWS), labels=2),
        sampled=f"Each draw is measured on {sample:,} random pairs of actors." if sample else "",
    )
