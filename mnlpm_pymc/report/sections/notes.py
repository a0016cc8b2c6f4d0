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


def mean_field_note(f: Findings) -> str:
    return " The approximation understates the uncertainty." if f.attrs["mean_field"] else ""


def matrix_notes(f: Findings, pictured: list[Matrices]) -> str:
    notes = " Rows send and columns receive." if f.network.directed else ""
    if any(np.isnan(own.observed).any() for own in pictured):
        notes += " Yellow marks what was not observed."
    if f.network.groups:
        notes += " Pairs from two groups could have no tie, and are yellow on both sides."
    elif any(np.isnan(own.fitted).any() for own in pictured):
        notes += " A pair that lacks the value of a covariate has no probability, and is yellow "
        notes += "too."
    return notes


def excerpt_note(f: Findings, pictured: list[Matrices], where: str = "") -> str:
    """Which actors the matrices show, unless it is all of them."""
    if not any(own.excerpt for own in pictured):
        return ""
    if f.network.bipartite:
        most = max(len(own.sources) + len(own.targets) for own in pictured)
    else:
        most = max(len(own.sources) for own in pictured)
    ties = "values above the median" if f.network.valued else "ties"
    groups = ", from the groups with the most" if f.network.groups else ""
    return (
        f"Of the {f.network.n_actors:,} actors, up to {most} with the most {ties}{where} are shown"
        f"{groups}, with like ones side by "
        "side. Ties are denser among them than among all."
    )


def shortlist_note(rows: pd.DataFrame) -> str:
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


def conditioning_note(f: Findings) -> str:
    """What a tie's probability takes into account, beyond the parameters."""
    given = conditioned_on(f.spec)
    notes = f" Each probability is conditional on {given}." if given else ""
    if f.spec.reporting_error:
        notes += " Where there are reports, it is that of a true tie, given them."
    if f.spec.max_choices:
        notes += " In a layer with a cap, it is that of being among the sender's few choices"
        if len(f.network.unobserved):
            notes += ", or for an unobserved dyad among those left"
        notes += "."
    return notes


def drawing_notes(f: Findings) -> str:
    """How a graph shows values, negative ties and absent actors, if the network has any."""
    notes = ""
    if f.network.valued:
        notes += " A valued layer shows only the ties above its median value, thicker the higher "
        notes += "they rank within that layer."
    if any(min(levels.values()) < 0 for levels in f.network.levels.values()):
        notes += " Negative ties are dashed."
    if not f.network.present.all():
        notes += " Absent actors are left out."
    return notes
