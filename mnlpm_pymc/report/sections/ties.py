"""The sections that compare the fit with the ties."""

import numpy as np

from mnlpm_pymc.analysis.fit_quality.misses import read_misses
from mnlpm_pymc.plots.checks import plot_checks
from mnlpm_pymc.plots.probabilities import draw_consensus, draw_probabilities
from mnlpm_pymc.report.advice import advice_to_recommend
from mnlpm_pymc.report.content import Section, table
from mnlpm_pymc.report.findings import Findings

from .notes import conditioning_note, excerpt_note, matrix_notes, mean_field_note, shortlist_note


def consensus(f: Findings) -> Section:
    found = f.found["consensus"]
    notes = (
        "The calibrated consensus is the probability of a tie in a new layer, which is like one of "
        "the fitted layers picked at random, and is set to be as dense as they are. Beside it is "
        "the share of layers with the tie, among those that observed the pair."
    )
    if f.network.times:
        notes += " Both are means over the waves."
    if found.columns:
        fitted, share = found.columns["calibrated"], found.columns["observed_share"]
        if (known := ~np.isnan(fitted + share)).any():
            notes += f" They average {fitted[known].mean():#.2g} and {share[known].mean():#.2g}."
        notes += " The paper's consensus, which only ranks pairs, is in consensus.csv as well."
    if f.network.n_layers == 1:
        notes += " With one layer, how a new one would differ rests largely on the prior."
    return Section(
        notes + matrix_notes(f, found.pictured),
        lambda figure: draw_consensus(f.network, found.pictured[0], True, figure),
        sampled=excerpt_note(f, found.pictured),
    )


def probabilities(f: Findings) -> Section:
    pictured, layers = f.found["probabilities"].pictured, range(f.network.n_layers)
    shown = (
        "values beside their expectations"
        if f.network.valued
        else "ties beside their fitted probabilities"
    )
    if f.network.times:
        shown += ", in the last wave"
    return Section(
        f"Each layer's {shown}. These were fitted to the same ties, "
        "so their likeness overstates how well the model predicts; cross-validation measures that."
        + conditioning_note(f)
        + matrix_notes(f, pictured),
        lambda figure: draw_probabilities(f.network, pictured, layers, figure),
        sampled=excerpt_note(f, pictured, " in each layer"),
    )


def checks(f: Findings) -> Section:
    check = f.found["checks"]
    misses, sampled = read_misses(check), ""
    culprit = "the model or its approximation" if f.diagnosis.approximate else "the model"
    as_arcs = f.spec.directed and bool(f.network.undirected_layers) and not f.spec.undirected_layers
    direct = (
        "Density, mean degree and reciprocity" if f.spec.reciprocity else "Density and mean degree"
    )
    if f.spec.families or f.spec.n_rows:
        direct = "Overall levels, such as the density or the mean value,"
    missed, finding = misses.rows, f"Outside their 95% interval: {misses.count}."
    if misses.beyond_chance:
        finding += f" That is more than chance explains. {advice_to_recommend(f)}".rstrip()
    if "actors" in check.attrs:
        sampled = (
            f"The data and the simulated networks are both cut to the same random "
            f"{check.attrs['actors']:,} of the {f.network.n_actors:,} actors. The statistics are "
            "those of that part, and a layer with few ties in it is hardly tested."
        )
    caption = (
        f"Statistics of each layer against {check.attrs['replicas']:,} networks simulated from the "
        f"fit. A {'mark' if f.network.times else 'square'} outside its interval points to a "
        f"feature that {culprit} misses, though up to one in twenty may lie there by chance. "
        f"{direct} are fitted directly, and so say little."
    )
    if f.network.n_times > 1:
        caption += " Ties persist, form and end since the observed wave before."
    if f.spec.max_choices:
        caption += " The simulated networks have the cap on choices."
    if f.spec.reporting_error:
        caption += " The reports are simulated too, and a tie is one that anybody reports."
    if as_arcs:
        caption += " Arcs are simulated singly, so an undirected layer misses on reciprocity."
    outside = None
    if len(missed):
        outside = table("Statistics outside their interval", missed, check["observed"].ndim)
    return Section(caption, lambda figure: plot_checks(check, ax=figure), finding, outside, sampled)


def links(f: Findings) -> Section:
    links = f.found["links"].dropna(subset="probability")
    unobserved = f.found["links"].attrs["which"] == "unobserved"
    if links.empty and unobserved:
        return Section(
            "Every unobserved dyad lacks the value of a covariate, so none is predicted."
        )
    if links.empty:
        return Section("Every pair is tied in every layer, so there is nothing to predict.")
    which = "unobserved dyads" if unobserved else "pairs without a tie"
    notes = conditioning_note(f)
    if not unobserved and f.spec.reporting_error:
        which = "pairs that nobody reported"
    elif not unobserved:
        notes += " They were fitted as absent, so read them as surprising absences, not as "
        notes += "forecasts."
        if f.spec.max_choices:
            notes += " Under a cap, the sender may have had no choice left."
    n_labels = 4 if f.network.times else 3
    return Section(
        f"The {which} for which the model finds a tie most probable, with 95% intervals of that "
        f"probability.{notes}{mean_field_note(f)}",
        table=table("Most probable ties", links.head(10), n_labels, folded=False),
        sampled=shortlist_note(f.found["links"]),
    )
