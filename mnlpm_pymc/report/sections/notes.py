"""Remarks and colours that several sections share."""

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.prediction.matrices import Matrices
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.plots.colors import FEW_VALUES, Coloring, coloring
from mnlpm_pymc.report.findings import Findings
from mnlpm_pymc.report.wording import conditioned_on


def color_of(network: MultilayerNetwork) -> str | None:
    """The first attribute that sorts the actors into a few kinds."""
    kinds = network.attributes.nunique()
    if network.bipartite:
        return "mode" if kinds.get("mode") == 2 else None
    few = kinds.index[(kinds >= 2) & (kinds <= min(FEW_VALUES, network.n_actors - 1))]
    return few[0] if len(few) else None


def colors_of(network: MultilayerNetwork) -> Coloring:
    return coloring(network, color_of(network))


def too_sure(f: Findings) -> str:
    return " The approximation understates the uncertainty." * f.attrs["mean_field"]


def matrix_notes(f: Findings, pictured: list[Matrices]) -> str:
    notes = " Rows send and columns receive." * f.network.directed
    if any(np.isnan(own.observed).any() for own in pictured):
        notes += " Yellow marks what was not observed."
    if f.network.groups:
        return notes + " Pairs from two groups could have no tie, and are yellow on both sides."
    gaps = " A pair that lacks the value of a covariate has no probability, and is yellow too."
    return notes + gaps * any(np.isnan(own.fitted).any() for own in pictured)


def excerpted(f: Findings, pictured: list[Matrices], where: str = "") -> str:
    """Which actors the matrices show, unless it is all of them."""
    if not any(own.excerpt for own in pictured):
        return ""
    most = max(len(own.sources) + len(own.targets) * f.network.bipartite for own in pictured)
    return (
        f"Of the {f.network.n_actors:,} actors, up to {most} with the most ties{where} are shown"
        f"{', from the groups with the most' * bool(f.network.groups)}, with like ones side by "
        "side. Ties are denser among them than among all."
    )


def screened(rows: pd.DataFrame) -> str:
    """How a ranking was made, if it rests on a shortlist."""
    if "screened" not in rows.attrs:
        return ""
    which = (
        "unobserved dyads"
        if rows.attrs.get("which") == "unobserved"
        else "dyads whose actors are near each other, have many ties, or are tied elsewhere"
    )
    return (
        f"The list comes from a shortlist, which a few draws picked out of "
        f"{rows.attrs['screened']:,} {which}. Its figures use all draws, but it may lack a likely "
        "pair."
    )


def conditions(f: Findings) -> str:
    """What a tie's probability takes into account, beyond the parameters."""
    given = conditioned_on(f.spec)
    notes = f" Each probability is conditional on {given}." * bool(given)
    if f.spec.max_choices:
        notes += " In a layer with a cap, it is that of being among the sender's few choices"
        notes += ", or for an unobserved dyad among those left" * bool(len(f.network.unobserved))
        notes += "."
    return notes


def values_drawn(f: Findings) -> str:
    notes = (
        " A valued layer shows the ties above its median, thicker the higher." * f.network.valued
    )
    signed = any(min(levels.values()) < 0 for levels in f.network.levels.values())
    notes += " Negative ties are dashed." * signed
    return notes + " Absent actors are left out." * (not f.network.present.all())
