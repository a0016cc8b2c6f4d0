"""The sections about the covariates."""

import pandas as pd

from mnlpm_pymc.analysis.effects.changes import INTERACTION
from mnlpm_pymc.analysis.effects.typeset import RUNS_WITH_DISTANCE
from mnlpm_pymc.analysis.intervals import excludes_zero
from mnlpm_pymc.notices import counted, joined
from mnlpm_pymc.plots.effects import draw_effects, with_pooled_rows
from mnlpm_pymc.report.content import ROWS, Section, table
from mnlpm_pymc.report.effects import clarity, held_fixed
from mnlpm_pymc.report.findings import Findings
from mnlpm_pymc.report.wording import conditioned_on

from .notes import mean_field_note

#: Beyond these a figure is left to the tables: the intervals in all, the panels, and the groups.
_MOST_INTERVALS, _MOST_PANELS, _MOST_GROUPS = 400, 12, 60
_CHANGES = ["without", "with", "difference", "lower", "upper"]


def _sampled(rows: pd.DataFrame) -> str:
    count = rows.attrs["sampled_dyads"]
    return f"The predictions are averaged over a weighted sample of {count:,} dyads." * bool(count)


def _clearest(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.loc[clarity(rows).sort_values(ascending=False, kind="stable").index[:ROWS]]


def effects(f: Findings) -> Section:
    rows, spec = f.found["effects"]["effects"], f.spec
    caption = (
        "The average change in the probability of a tie, or in a valued layer's expected value, "
        "with 95% intervals. A 0/1 covariate goes from 0 to 1, a category from its reference "
        "level, and any other up by one unit."
    )
    if fixed := held_fixed(spec):
        caption += f" The {fixed} are held fixed."
    if (rows["change"] == INTERACTION).any():
        caption += " An interaction's row is a difference of such differences."
    if spec.max_choices:
        caption += " Under a cap, a pair competes with its sender's other pairs as they are."
    if spec.undirected_layers:
        caption += (
            " In an undirected layer, a covariate counts as its mean over the two directions."
        )
    columns = ["layer", "covariate", "change", *_CHANGES, *["distance_correlation"] * bool(spec.K)]
    drawn = len(rows) <= _MOST_INTERVALS
    return Section(
        caption + mean_field_note(f),
        (lambda figure: draw_effects({"": rows}, "difference", figure)) if drawn else None,
        table=table("Mean predictions without and with each covariate", rows[columns], labels=3),
        sampled=_sampled(rows),
    )


def coefficients(f: Findings) -> Section:
    tables = f.found["effects"]
    rows, regression = tables["effects"], tables["regression_table"]
    caption = (
        f"The change in the {joined(rows['scale'].unique())} of a tie per unit of each covariate, "
        "given all other terms, with 95% intervals. The more a model holds fixed, the larger its "
        "coefficients, so compare models by their average changes."
    )
    if conditioned_on(f.spec) or f.spec.max_choices:
        caption += " Ties depend on each other in this model, and a coefficient is the direct "
        caption += "effect on one tie, without what it passes on through the others."
    if rows["runs_with_distance"].any():
        caption += f" In the table, {RUNS_WITH_DISTANCE} marks one that runs with the distances."
    drawn = len(rows) <= _MOST_INTERVALS
    return Section(
        caption + mean_field_note(f),
        (lambda figure: draw_effects({"": rows}, "coefficient", figure)) if drawn else None,
        table=table("Regression table", regression.reset_index(), labels=2),
    )


def between_layers(f: Findings) -> Section:
    rows = f.found["effects"]["effects_between_layers"]
    columns = ["layer", "other_layer", "covariate", "difference", "lower", "upper"]
    columns += ["coefficient", "coefficient_lower", "coefficient_upper"]
    return Section(
        "A covariate's average change and coefficient in one layer, less those in another, with "
        "95% intervals. A denser layer has room for larger changes, even with the same coefficient."
        + mean_field_note(f),
        finding=f"The average change clearly differs in {excludes_zero(rows).sum():,} of "
        f"{counted(len(rows), 'comparison')}.",
        table=table("The clearest differences", _clearest(rows)[columns], labels=3),
    )


def by_group(f: Findings) -> Section:
    tables = f.found["effects"]
    groups, new = tables["effects_by_group"], tables["effects_in_a_new_group"]
    rows = with_pooled_rows(groups, tables["effects"], new)
    n_panels, n_groups = (
        len(rows.drop_duplicates(["layer", "covariate"])),
        groups["group"].nunique(),
    )
    drawn = n_panels <= _MOST_PANELS and n_groups <= _MOST_GROUPS
    columns = ["layer", "covariate", "coefficient", "coefficient_lower", "coefficient_upper"]
    return Section(
        "Each group's own average change, with 95% intervals. Small groups are drawn towards the "
        "others. The interval for a new group is where a further group's effect is expected to "
        "lie. Where groups share a slope, their changes still differ with their densities."
        + ("" if drawn else " There are too many to draw, and write_tables has them all."),
        (lambda figure: draw_effects({"": rows}, "difference", figure)) if drawn else None,
        table=table("What to expect in a new group", new[[*columns, *_CHANGES[2:]]], labels=2),
        sampled=_sampled(groups),
    )


def imputed(f: Findings) -> Section:
    rows = f.found["imputed"].dropna(axis="columns", how="all")
    counts = rows.groupby("attribute", sort=False).size()
    each = [f"{counted(count, 'value')} of {name}" for name, count in counts.items()]
    return Section(
        "Each missing value was drawn within the fit, given the other attributes and the ties, so "
        "the intervals of the effects allow for it. A number has its mean and 95% interval, and a "
        "category its likeliest value. This assumes that whether a value is missing does not "
        "depend on the value itself, given those data.",
        finding=f"The fit imputed {joined(each)}.",
        table=table(
            "The first of them" if len(rows) > ROWS else "The values", rows[:ROWS], labels=2
        ),
    )
