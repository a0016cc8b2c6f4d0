"""The section about an outcome of the actors."""

from mnlpm_pymc.notices import counted
from mnlpm_pymc.plots.effects import draw_effects
from mnlpm_pymc.report.content import Section, table
from mnlpm_pymc.report.findings import Findings

_COLUMNS = ["covariate", "change", "coefficient", "coefficient_lower", "coefficient_upper"]


def outcome(f: Findings) -> Section:
    rows, design = f.found["outcome_effects"], f.spec.outcome.design
    known, scale = design.response.known, rows["scale"].iloc[0]
    caption = (
        f"The average change in the {rows['predicted'].iloc[0]} of {rows['outcome'].iloc[0]}, "
        f"taken as {design.response.family}, with 95% intervals. A 0/1 predictor goes from 0 to 1, "
        "a category from its reference level, and any other up by one unit. A coefficient is the "
        f"change in the {scale}. {rows.attrs['note']}"
    )
    if any(mark for _, mark in design.peers.values()):
        caption += (
            " An actor without peers gets the mean over all ties, and the row that starts with "
            '"no peers" is how such actors differ from the others.'
        )
    finding = f"It rests on {counted(int(known.sum()), 'known outcome')}."
    if unknown := int((~known).sum()):
        finding += f" Predictions for {unknown:,} more are in predicted_outcomes.csv."
    if left_out := len(design.incomplete):
        finding += f" It leaves out {left_out:,} for want of a predictor."
    shown = rows[_COLUMNS + ["difference", "lower", "upper"] * (scale != "value")]
    return Section(
        caption,
        lambda figure: draw_effects({"": rows}, "difference", figure),
        finding,
        table(f.spec.outcome.formula, shown, labels=2, folded=False),
    )
