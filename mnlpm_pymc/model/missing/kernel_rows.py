"""The fields from which ``kernels/parts/terms/imputation.py`` fills in the covariates' table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.dyadic.covariates import Covariate, channels_by_time, factors_of
from mnlpm_pymc.model.dyadic.factors import Factor
from mnlpm_pymc.network.index.dyad_index import DyadIndex

from .gaps import pairs_without_a_value
from .unknowns import Blanks, Unknowns

#: Of a, b, ab and |a - b|.
_WEIGHTS = {
    "matrix": (1, 0, 0, 0),
    "sender": (1, 0, 0, 0),
    "receiver": (0, 1, 0, 0),
    "sum": (1, 1, 0, 0),
    "diff": (1, -1, 0, 0),
    "product": (0, 0, 1, 0),
    "absdiff": (0, 0, 0, 1),
}


def is_smooth(factor: Factor) -> bool:
    """Whether the kernel can work out its rule, and differentiate it. It looks the others up."""
    outer = factor.transformation and factor.transformation.outer
    return factor.rule == "matrix" or (factor.rule in _WEIGHTS and not factor.codes and not outer)


class _Rule:
    """A factor with blanks, the first of which has the place ``first`` among those of all."""

    def __init__(self, factor: Factor, blanks: Blanks, first: int) -> None:
        self.factor, self.blanks, self.first = factor, blanks, first
        values = np.zeros(0) if is_smooth(factor) else np.append(factor.values, blanks.table)
        self.distinct = np.unique(values[~np.isnan(values)])

    def coded(self, values: Floats) -> Floats:
        """For a rule that is looked up, the rows or columns of these values."""
        values = np.nan_to_num(values)
        if not len(self.distinct):
            return values
        return np.searchsorted(self.distinct, values).clip(0, len(self.distinct) - 1).astype(float)

    def lookup(self) -> Floats:
        if not len(self.distinct):
            return np.zeros(0)
        return np.nan_to_num(self.factor.of_ends(self.distinct[:, None], self.distinct)).ravel()


def _rows(
    covariate: Covariate, rules: Sequence[_Rule], cells: Integers, depth: int
) -> dict[str, Any]:
    """One for each of the ``cells``, with room for ``depth`` factors that have blanks."""
    (time, source, target), names = cells.T, [rule.factor.name for rule in rules]
    rows = {
        "row_rule": np.full((len(cells), depth), -1),
        "row_blank": np.full((len(cells), depth, 2), -1),
        "row_known": np.zeros((len(cells), depth, 2)),
        "row_constant": np.full(len(cells), 1 / covariate.sd),
        "row_offset": np.full(len(cells), covariate.mean / covariate.sd),
    }
    for factor in (own for own in covariate.factors if own.name not in names):
        rows["row_constant"] *= np.nan_to_num(factor.raw(source, target, time))
    for f, r in enumerate(names.index(own.name) for own in covariate.factors if own.name in names):
        rule, rows["row_rule"][:, f] = rules[r], r
        for side, (known, blank) in enumerate(rule.blanks.ends(rule.factor, source, target, time)):
            if rule.factor.rule != ("receiver", "sender")[side]:
                rows["row_blank"][:, f, side] = np.where(blank < 0, -1, rule.first + blank)
                rows["row_known"][:, f, side] = rule.coded(known)
    return rows


def _starts(sorted_unknowns: Integers, count: int) -> Integers:
    return np.searchsorted(sorted_unknowns, np.arange(count + 1))


def kernel_rows(
    unknowns: Unknowns, covariates: Sequence[Covariate], index: DyadIndex, tiling: Tiling
) -> dict[str, Any]:
    factors, rules, first = factors_of(covariates), [], 0
    for name, blanks in unknowns.blanks.items():
        rules.append(_Rule(factors[name], blanks, first))
        first += len(blanks.at)
    owner = np.concatenate([rule.blanks.unknown for rule in rules])
    depth, pieces = max(len(own.factors) for own in covariates), []
    channels = channels_by_time(covariates, index.n_times)
    for c, covariate in enumerate(covariates):
        if unknowns.touch(covariate):
            cells = pairs_without_a_value(covariate, index)
            where = channels[c, cells[:, 0]], tiling.pair_slot(*cells[:, 1:].T)
            pieces.append(
                _rows(covariate, rules, cells, depth) | {"row_at": np.column_stack(where)}
            )
    rows = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}

    # Each unknown gets a copy of every row that it enters.
    row, *_ = found = np.nonzero(rows["row_blank"] >= 0)
    unknown, row = np.unique([owner[rows["row_blank"][found]], row], axis=1)
    count = sum(len(own.owners) for own in unknowns.attributes)
    lookups = [rule.lookup() for rule in rules]
    return {name: values[row] for name, values in rows.items()} | {
        "row_start": _starts(unknown, count),
        "row_slope": np.zeros(len(row)),
        "blank_start": _starts(np.sort(owner), count),
        "blank_order": np.argsort(owner, kind="stable"),
        "blank_owner": owner,
        "blank_table": np.vstack([rule.coded(rule.blanks.table) for rule in rules]),
        "blank_value": np.zeros((len(owner), 2)),
        "rule_weights": np.array([_WEIGHTS.get(r.factor.rule, (0,) * 4) for r in rules], float),
        "rule_size": np.array([len(rule.distinct) for rule in rules]),
        "rule_start": np.cumsum([0, *map(len, lookups)]),
        "rule_lookup": np.concatenate(lookups),
    }
