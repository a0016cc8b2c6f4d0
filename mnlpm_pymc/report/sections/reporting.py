"""The sections about ties that several people reported."""

import pandas as pd

from mnlpm_pymc.plots.reporters import draw_reporters
from mnlpm_pymc.report.content import ROWS, Section, table
from mnlpm_pymc.report.findings import Findings
from mnlpm_pymc.report.wording import MOST_LAYERS_NAMED


def _in_words(rows: pd.DataFrame) -> str:
    """One layer in one wave."""
    own, first = rows.set_index("statistic"), rows.iloc[0]
    when = f" at {first['time']}" if "time" in first else ""
    ties = own.loc["ties"]
    text = (
        f"The layer {first['layer']}{when} has about {ties['mean']:,.0f} true ties (95% interval "
        f"{ties['lower']:,.0f} to {ties['upper']:,.0f}). The union of the reports has "
        f"{ties['union']:,.0f}, and their intersection {ties['intersection']:,.0f}."
    )
    if "reciprocity" in own.index and own.loc["reciprocity", ["mean", "union"]].notna().all():
        share = own.loc["reciprocity"]
        text += (
            f" Of the true ties, {share['mean']:.0%} are returned ({share['lower']:.0%} to "
            f"{share['upper']:.0%}), against {share['union']:.0%} in the union."
        )
    return text


def true_network(f: Findings) -> Section:
    rows = f.found["true_network"].reset_index()
    latest = rows[rows["time"] == rows["time"].iloc[-1]] if "time" in rows else rows
    layers = [own for _, own in latest.groupby("layer", sort=False)][:MOST_LAYERS_NAMED]
    shown = rows.astype(dict.fromkeys(rows.select_dtypes(float), object))
    counts = rows["statistic"] == "ties"
    for name in rows.select_dtypes(float).columns.drop("time", errors="ignore"):
        shown.loc[counts, name] = rows.loc[counts, name].round().astype(int).astype(object)
    return Section(
        "The true ties are estimated from the reports, each weighed by its reporter's record, and "
        "from the rest of the network. Reciprocity is the share of ties that are returned. The "
        "estimate assumes that reporters err independently. A tie that both ends would rather not "
        "name, or a mistake that they share, cannot be seen.",
        finding=" ".join(map(_in_words, layers)),
        table=table("True and reported ties", shown, f.found["true_network"].index.nlevels, False),
    )


def reporters(f: Findings) -> Section:
    rates = f.found["reporters"]
    low, middle, high = rates["recall"].quantile([0, 0.5, 1])
    finding = (
        f"The typical reporter names {middle:.0%} of the true ties that they are asked about, and "
        f"the estimates run from {low:.0%} to {high:.0%}. Of the pairs without a tie, the typical "
        f"reporter names {1000 * rates['false_rate'].median():.2g} in 1,000."
    )
    if "repeat_rate" in rates:
        finding += (
            f" On average {rates['repeat_rate'].mean():.0%} of the names from the first question "
            "are given again in the second, whatever the truth."
        )
    effects = f.found.get("reporter_effects")
    title = "The change in each rate's log odds, per unit of an attribute"
    return Section(
        "Each reporter's rates, with 95% intervals. For somebody with few ties they rest mostly on "
        "what is usual among the reporters. All are in reporter_rates.csv.",
        lambda figure: draw_reporters(rates, figure),
        finding,
        None if effects is None else table(title, effects.reset_index().head(ROWS), 2, False),
    )
