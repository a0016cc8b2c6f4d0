"""The indicators of a categorical variable's levels, and which of them is the reference."""

from dataclasses import replace
from itertools import combinations_with_replacement, product

import numpy as np

from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.model.dyadic.covariates import Covariate
from mnlpm_pymc.model.dyadic.expressions import label_of
from mnlpm_pymc.model.dyadic.factors import Factor
from mnlpm_pymc.model.dyadic.needed import Needed

from .mistakes import Mistake
from .variables import Variable

#: Of one term. More would be a fixed effect for each actor, or a number taken for a category.
MOST_COLUMNS = 200


def _cells(whole: Factor, count: int, needed: Needed) -> list[tuple[int, int]]:
    """The levels of a source and of a target that can meet."""
    network = needed.network
    if not (network.directed or network.bipartite):
        return list(combinations_with_replacement(range(count), 2))
    ends = (whole.by_time[:, own] for own in needed.ends(None))
    sources, targets = (np.unique(own[~np.isnan(own)]).astype(int).tolist() for own in ends)
    return list(product(sources, targets))


def _chosen(variable: Variable, labels: list[str], symmetric: bool) -> tuple[int, int]:
    """The codes of the reference that was asked for."""
    if len(variable.reference) > 1 + (variable.rule == "mix"):
        raise Mistake("ref= takes one level, or for mix a pair of levels.", "ref")
    for label in variable.reference:
        try:
            check_choice("The reference level", label, labels)
        except ValueError as error:
            raise Mistake(str(error), label) from None
    first, last = (labels.index(variable.reference[end]) for end in (0, -1))
    return (last, first) if symmetric and last < first else (first, last)


def levels_of(variable: Variable, whole: Factor, needed: Needed) -> list[Factor]:
    """A factor for each level, the reference included. A variable without levels is one factor."""
    categories = whole.transformation.categories if whole.transformation else None
    if categories is None or variable.rule == "same":
        return [whole]
    labels, is_mix = [label_of(own) for own in categories], variable.rule == "mix"
    if len(labels) ** (1 + is_mix) > MOST_COLUMNS:
        raise ValueError(
            f"{variable.name} has {len(labels):,} levels, which give more than {MOST_COLUMNS} "
            "columns. Merge levels, or use same(...). For an effect of each actor or group, see "
            "sociality= and group_effects=."
        )
    if len(set(labels)) < len(labels):
        raise ValueError(f"{variable.name} has a level both as a number and as text. Correct it.")
    if len(labels) < 2:
        raise ValueError(
            f"{variable.name} has only {len(labels)} level, so its effect cannot be told from the "
            "intercept. Remove it."
        )
    symmetric = not (needed.network.directed or needed.network.bipartite)
    rule = {"both": "product", "mix": "mix" if symmetric else "product"}.get(whole.rule, whole.rule)
    cells = _cells(whole, len(labels), needed) if is_mix else [(k, k) for k in range(len(labels))]
    levels = {}
    for k, m in cells:
        label = f"{labels[k]}, {labels[m]}" if is_mix else labels[k]
        name = f"{variable.name}[{label}]"
        levels[k, m] = replace(whole, name=name, rule=rule, codes=(k, m), level=label)
    if variable.rule == "both":  # the pairs from two levels are the reference
        return list(levels.values())
    asked = [_chosen(variable, labels, symmetric)] if variable.reference else cells
    candidates = (levels[own] for own in asked if own in levels)
    first = next((x for x in candidates if Covariate.of(x).measured(needed.seen).mean), None)
    if first is None:
        raise Mistake("No observed pair is at this reference level. Choose another.", "ref")
    return [replace(own, reference=first.level) for own in levels.values()]
