"""The sections about the actors and their positions."""

import numpy as np

from mnlpm_pymc.analysis.intervals import excludes_zero
from mnlpm_pymc.network.views.strong_ties import strong_rows
from mnlpm_pymc.notices import counted
from mnlpm_pymc.plots import graphs
from mnlpm_pymc.plots.degrees import draw_degrees
from mnlpm_pymc.plots.dimensions import draw_dimensions
from mnlpm_pymc.plots.groups import plot_groups
from mnlpm_pymc.plots.layers import plot_layers
from mnlpm_pymc.plots.perception import draw_perception
from mnlpm_pymc.plots.positions import draw_positions
from mnlpm_pymc.report.content import Section, table
from mnlpm_pymc.report.findings import Findings
from mnlpm_pymc.report.members import described, firmness
from mnlpm_pymc.report.wording import named, some

from .notes import color_of, colors_of, drawing_notes, mean_field_note

_MOST_DESCRIBED = 5


def layers(f: Findings) -> Section:
    n_labels = 2 if f.network.times else 1
    summary = table("Ties in each layer", f.network.summary().reset_index(), n_labels)
    if f.network.n_actors > graphs.CROWD:
        return Section(
            "How many actors have at least so many ties in each layer, on logarithmic axes. A long "
            "tail means that a few hubs hold many ties."
            + " The ties are drawn under Positions."
            * (f.spec.K > 0),
            lambda figure: draw_degrees(f.network, figure),
            table=summary,
        )
    caption = (
        "The observed ties of each layer, on one layout that comes from the ties and not the model."
    )
    if f.network.times:
        caption += " A layer has a row, with up to four of its waves."
    caption += drawing_notes(f)
    if len(f.network.unobserved):
        caption += " An unobserved dyad looks like an absent tie."
    return Section(
        caption,
        lambda figure: plot_layers(f.network, color=color_of(f.network), ax=figure),
        table=summary,
    )


def _positions_caption(f: Findings) -> str:
    spec, n = f.spec, f.network.n_actors
    where = "on the two main axes" if spec.K > 1 else "from left to right, a row for each actor"
    who = "a sender is to a receiver" if spec.directed else "two actors are"
    who = "two actors of different modes are" if spec.n_rows else who
    effect = "higher the value" if spec.families else "likelier a tie"
    meaning = f"other things equal, the nearer {who}, the {effect}"
    hidden = "so actors who look close may not be"
    if spec.variant == "eigen":
        meaning = "ties follow products of coordinates weighted by the layer, not distances"
        hidden = "and the others matter too"
    notes = f"The actors' mean positions {where}: {meaning}."
    if f.network.times:
        notes += " They are averaged over time, and a tie is drawn for each wave that has it."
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
    if f.network.groups:
        notes += " The observed groups are set side by side, in no order."
    if spec.K > 2:
        notes += f" The space has {spec.K} dimensions, {hidden}."
    if n > graphs.CROWD:
        notes += " A layer shows only the actors with a tie in it, and no uncertainty. Those with "
        notes += "more ties are larger."
    else:
        notes += f" Each shaded {'region' if spec.K > 1 else 'bar'} holds about half of an actor's "
        notes += "draws, as a sender where the roles differ." if spec.directed else "draws."
        notes += mean_field_note(f)
    if n > graphs.MAX_NAMED:
        notes += " The few actors with the most ties are ringed, and named where there is room."
    if spec.directed:
        notes += " A tie runs from a filled sender to a hollow receiver."
        if spec.roles != spec.free_roles:
            notes += " This model keeps an actor's two positions close unless the ties say "
            notes += "otherwise, so they may coincide, as a ring around a dot."
        if n <= graphs.MAX_NAMED:
            notes += " A dotted line joins an actor's two positions."
    return notes + drawing_notes(f)


def positions(f: Findings) -> Section:
    colors, most = colors_of(f.network), graphs.most_drawn(len(f.spaces))
    ties_by_layer = np.bincount(strong_rows(f.network)[:, 0], minlength=1)
    sampled = ""
    if f.network.n_actors > graphs.CROWD and ties_by_layer.max() > most:
        sampled = f"A layer shows at most {most:,} of its ties, picked at random."
    return Section(
        _positions_caption(f),
        lambda figure: draw_positions(f.network, f.spaces, colors, figure),
        sampled=sampled,
    )


def dimensions(f: Findings) -> Section:
    in_use, scales = f.found["dimensions"]
    mode = int(in_use.idxmax())
    finding = f"The most probable number is {mode}, with probability {float(in_use.max()):.2f}."
    if mode == f.spec.K:
        finding += " That is all of them, so a larger K may use more."
    return Section(
        f"How many latent dimensions hold at least {in_use.attrs['threshold']:.0%} of the "
        f"variance, and each one's scale with a 95% interval.{mean_field_note(f)}",
        lambda figure: draw_dimensions(in_use, scales, figure),
        finding,
    )


def perception(f: Findings) -> Section:
    delta, degrees = f.found["perception"]
    clear = delta[excludes_zero(delta)]
    views = {"more": clear.index[clear["mean"] < 0], "less": clear.index[clear["mean"] > 0]}
    finding = " ".join(
        f"{view.capitalize()} central in their own eyes than in others': {named('actor', actors)}."
        for view, actors in views.items()
        if len(actors)
    )
    finding = finding or "No actor's self-view clearly differs from the others' view."
    return Section(
        "Each actor's degree as they and the others report it, and 95% intervals of δ, which is "
        "negative for actors who put themselves nearer the centre than others do. Thick intervals "
        f"exclude zero, with no allowance for the number of actors.{mean_field_note(f)}",
        lambda figure: draw_perception(delta, degrees, figure),
        "" if f.attrs["mean_field"] else finding,
    )


def groups(f: Findings) -> Section:
    groups = f.found["groups"]
    members = groups["group"].to_series().reset_index().groupby("group")["actor"]
    listed = members.agg(actors=lambda actors: some(actors, 100), size="size").reset_index()
    traits = [described(f.network, groups["group"].values == own) for own in listed["group"]]
    sizes = [f"Group {k} has {counted(n, 'actor')}" for k, n in listed[["group", "size"]].values]
    each = [
        f"{size} ({own})." if own else f"{size}." for size, own in zip(sizes, traits, strict=True)
    ]
    finding = " ".join(each[:_MOST_DESCRIBED]) + " The table has the rest." * bool(
        each[_MOST_DESCRIBED:]
    )
    finding = f"{firmness(groups)} {finding}".lstrip()
    if any(traits):
        listed.insert(1, "what sets it apart", traits)
    which = "positions, averaged over the layers" if f.spec.learns_dependence else "positions"
    source = "the model's clusters" if f.spec.clusters else f"k-means on each draw of the {which}"
    note = " K-means takes this number of groups as given, even if the actors form no real groups."
    if f.network.groups:
        note += " Each observed group is split on its own, and pairs from two of them are yellow."
    if f.spec.clusters:  # k-means was not used
        note = ""
    n, paired, sampled = f.network.n_actors, len(groups["comembership"]), []
    if split := groups.attrs.get("split"):
        sampled += [
            f"A random {split:,} actors were split, and the others joined the nearest group."
        ]
    if paired < n:
        sampled += [f"The picture shows a random {paired:,} of the {n:,} actors."]
    return Section(
        f"The probability that two actors share a group, from {source}, with a frame around each "
        f"group.{note}{mean_field_note(f)}",
        lambda figure: plot_groups(groups, ax=figure),
        finding,
        table("The members of each group", listed, labels=len(listed.columns) - 1),
        sampled=" ".join(sampled),
    )
