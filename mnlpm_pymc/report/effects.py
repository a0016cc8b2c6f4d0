"""The effects of the covariates, as tables and as the sentences that the page opens with."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.effects.changes import INTERACTION, ONE_UNIT, ZERO_TO_ONE, of_one_quantity
from mnlpm_pymc.analysis.effects.draws import effect_draws
from mnlpm_pymc.analysis.effects.regression import side_by_side
from mnlpm_pymc.analysis.effects.scales import CHANCES, PROBABILITY, decimals_for, written
from mnlpm_pymc.analysis.effects.table import (
    between_layers,
    comparable_layers,
    effect_table,
    whole_network,
)
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.notices import joined

#: The most sentences that stand open at the top of the page, and the most layers that one names.
_MOST_SHOWN, _MOST_LAYERS_NAMED = 12, 4
#: How many covariates are shown, where there are more than that.
_PICKED = 6
_PROB = 0.95


def effect_tables(fit: Fitted) -> dict[str, pd.DataFrame]:
    """Those that apply to the fit, by the names of their files."""
    found = effect_draws(fit)
    tables = {"effects": whole_network(fit, found, _PROB)}
    if comparable_layers(fit):
        tables["effects_between_layers"] = between_layers(fit, found, _PROB)
    if fit.spec.group_effects:
        tables["effects_by_group"] = effect_table(fit, _PROB, "group")
        tables["effects_in_a_new_group"] = effect_table(fit, _PROB, "new group")
    return tables | {"regression_table": side_by_side({"Estimate": fit}, prob=_PROB)}


@dataclass(frozen=True)
class Statements:
    """The ``lead`` says what all the sentences mean. If they are many, most are ``folded`` away."""

    lead: str
    shown: list[str]
    folded: list[str] = field(default_factory=list)


def held_fixed(spec: Specification) -> str:
    """What stays as it is while a covariate changes, or ""."""
    terms = {
        "other covariates": len(spec.covariates) > 1,
        "positions": spec.K,
        "actor effects": spec.sociality,
        "pair effects": spec.pair_effects is True,
        "group effects": spec.group_effects,
        "earlier ties": spec.memory,
        "exposure": spec.exposure,
    }
    used = [term for term, has in terms.items() if has]
    return joined(used) if used else ""


def clarity(rows: pd.DataFrame) -> pd.Series:
    """How large each average change is, in widths of its interval."""
    return (rows["difference"].abs() / (rows["upper"] - rows["lower"])).fillna(0)


def _numbers(row: Any, *values: float) -> list[str]:
    """Predictions or their differences, to the precision of the row's interval."""
    scale = 100 if row["predicted"] in CHANCES else 1
    decimals = decimals_for(scale * (row["upper"] - row["lower"]))
    decimals = max(decimals, 1) if row["predicted"] in CHANCES else decimals
    return [text.replace("-", "−") for text in written(np.multiply(scale, values), decimals)]


def _signed(row: Any, *values: float) -> list[str]:
    return [text if text[0] == "−" else f"+{text}" for text in _numbers(row, *values)]


def _comparison(row: Any) -> str:
    """The two mean predictions, with what they are for."""
    name, sign = row["covariate"], "%" * (row["predicted"] in CHANCES)
    without, with_ = (text + sign for text in _numbers(row, row["without"], row["with"]))
    if row["change"] == INTERACTION:
        added = "if their separate changes merely added up"
        return f"{with_} with all the parts of {name}, and would be {without} {added}"
    if row["change"] == ONE_UNIT:
        return f"{with_} with {name} one unit higher, and {without} as it is"
    if row["change"] == ZERO_TO_ONE:
        return f"{with_} with {name} set to 1, and {without} with it set to 0"
    reference = row["change"].removeprefix("from ")
    return f"{with_} for {name}, and {without} for the reference [{reference}]"


def _difference(row: Any) -> str:
    change, lower, upper = _signed(row, row["difference"], row["lower"], row["upper"])
    unit = " percentage points" * (row["predicted"] in CHANCES)
    return f"{change}{unit} (95% interval {lower} to {upper})"


def _layer(row: Any) -> str:
    name = str(row["layer"])
    return f"layer {name}" if name.isdigit() else name


def _sentence(row: Any, where: str) -> str:
    """``where`` are its first words. ``row["new"]`` is the same for a new group, or None."""
    if np.isnan(row["difference"]):
        return f"{where} effect of {row['covariate']} cannot be averaged, for want of pairs."
    what = "predicted probability of a tie" if row["predicted"] == PROBABILITY else row["predicted"]
    what = f"{row['predicted']} of {row['outcome']}" if "outcome" in row else what
    text = f"{where} {what} averages {_comparison(row)}: a difference of {_difference(row)}"
    text += ", which could go either way." if row["lower"] <= 0 <= row["upper"] else "."
    if (new := row.get("new")) is not None:
        text += " In a new group, expect {} to {}.".format(
            *_signed(new, new["lower"], new["upper"])
        )
    return text


def _caution(rows: pd.DataFrame) -> str:
    """For the rows of one covariate, if it runs with the distances."""
    if not (count := int(rows["runs_with_distance"].sum())):
        return ""
    where = f" in {count:,} of the layers" * (count < len(rows))
    return f" It runs with the latent distances{where}, and is only weakly told apart from them."


def _across_layers(name: str, rows: pd.DataFrame) -> str:
    """The sentence for the layer in which an effect is clearest, and the others in brief."""
    clearest = rows.loc[rows["clarity"].idxmax()]
    if len(rows) <= _MOST_LAYERS_NAMED:
        others = rows.drop(index=clearest.name).iterrows()
        each = [f"{_difference(row)} in {_layer(row)}" for _, row in others]
        rest = f" The difference is {joined(each)}." if each else ""
        return str(clearest["sentence"]) + rest + _caution(rows)
    higher, lower = int((rows["lower"] > 0).sum()), int((rows["upper"] < 0).sum())
    counts = {
        "clearly positive": higher,
        "clearly negative": lower,
        "unclear": len(rows) - higher - lower,
    }
    tally = joined(f"{words} in {count}" for words, count in counts.items() if count)
    sentence = _sentence(clearest, f"In {_layer(clearest)}, where it is clearest, the")
    return (
        f"Of {len(rows):,} layers, the difference for {name} is {tally}. {sentence}{_caution(rows)}"
    )


def statements_of(tables: dict[str, pd.DataFrame], spec: Specification, doubt: str) -> Statements:
    """``doubt`` says why the figures cannot be relied on, or is ""."""
    table, new = tables["effects"], tables.get("effects_in_a_new_group")
    varies = table["group_sd"].notna() if "group_sd" in table else [False] * len(table)
    new_rows = [None] * len(table) if new is None else new.to_dict("records")
    table = table.assign(clarity=clarity(table))
    table["new"] = [row if own else None for row, own in zip(new_rows, varies, strict=True)]
    several = table["layer"].nunique() > 1
    table["sentence"] = [
        _sentence(row, f"In {_layer(row)}, the" if several else "The")
        for _, row in table.iterrows()
    ]
    fixed = f", with the {held_fixed(spec)} held fixed" if held_fixed(spec) else ""
    lead = (
        f"{doubt} Each figure is the model's prediction averaged over the pairs{fixed}. These are "
        "associations, which need not be causes."
    ).strip()
    for names in of_one_quantity(spec.covariates):
        lead += f" {joined(names)} cannot in fact change apart, so quote only their coefficients."
    by_covariate = dict(list(table.groupby("covariate", sort=False)))
    order = [k for rows in by_covariate.values() for k in rows.index]
    every = [table.loc[k, "sentence"] + _caution(table.loc[[k]]) for k in order]
    if len(every) <= _MOST_SHOWN:
        return Statements(lead, every)
    clearest = list(by_covariate)
    if len(by_covariate) > _MOST_SHOWN:
        clearest = list(table.groupby("covariate")["clarity"].max().nlargest(_PICKED).index)
        lead += f" Here are the {_PICKED} clearest of the {len(by_covariate):,} covariates."
    shown = [_across_layers(name, rows) for name, rows in by_covariate.items() if name in clearest]
    return Statements(lead, shown, every)


def outcome_statements(table: pd.DataFrame, doubt: str) -> Statements:
    every = [_sentence(row, "The") for _, row in table.iterrows()]
    lead = f"{doubt} {table.attrs['note']}".strip()
    if len(every) <= _MOST_SHOWN:
        return Statements(lead, every)
    shown = [every[k] for k in sorted(clarity(table).nlargest(_PICKED).index)]
    return Statements(f"{lead} Here are the {_PICKED} clearest.", shown, every)
