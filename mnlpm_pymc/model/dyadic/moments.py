"""The mean and the variance of a product of rules over many pairs, without listing the pairs.

The product is written as a sum of terms f(source) g(target). Each ``same`` splits the groups
within which pairs are counted, and one ``absdiff`` is summed in the order of its values.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.views.present_pairs import PresentPairs

from .factors import Factor

#: Each is (2, actor), with f and g.
Terms = list[Floats]

_ROUNDING = 1e-13
_MOST_FACTORS = 5  # a product's terms double with each


def can_sum(factors: Sequence[Factor]) -> bool:
    gaps = sum(own.rule == "absdiff" for own in factors)
    return all(own.is_rule for own in factors) and gaps < 2 and len(factors) <= _MOST_FACTORS


def _times(first: Terms, second: Terms) -> Terms:
    return [one * other for one, other in product(first, second)]


def _terms(factor: Factor, values: Floats) -> Terms:
    """Of any rule but "same" and "absdiff"."""
    a, b = (1.0 * (values == code) for code in factor.codes) if factor.codes else (values, values)
    one = np.ones_like(values)
    each = {
        "sender": [(a, one)],
        "receiver": [(one, b)],
        "product": [(a, b)],
        "sum": [(a, one), (one, b)],
        "diff": [(a, one), (one, -b)],
        "group": [(a / 2, one), (one, b / 2)],
        "mix": [(a, b), (b, a)][: len(set(factor.codes))],
    }[factor.rule]
    return [np.array(own) for own in each]


def _sum(terms: Terms, groups: Integers) -> float:
    """Over the pairs of two different actors of one group."""
    return float(sum(np.bincount(groups, f) @ np.bincount(groups, g) - f @ g for f, g in terms))


def _sum_with_gaps(terms: Terms, groups: Integers, values: Floats) -> float:
    """The same, with each pair's term times the absolute difference of its ``values``."""
    order = np.lexsort([values, groups])
    groups, total = groups[order], 0.0
    gaps = np.diff(values[order]) * (np.diff(groups) == 0)
    for ends in (own[:, order] for own in terms):
        sizes = np.array([np.bincount(groups, own) for own in ends])
        above = sizes.cumsum(axis=1)[:, groups] - ends.cumsum(axis=1)
        spanning = ((sizes[:, groups] - above) * above[::-1]).sum(
            axis=0
        )  # the gap above each actor
        total += spanning[:-1] @ gaps
    return float(total)


def _sums(factors: Sequence[Factor], pairs: PresentPairs, time: int) -> tuple[float, float, float]:
    """The number of one wave's pairs that have a value, and the sums of it and of its square."""
    counted = np.array([pairs.sends[time], pairs.receives[time]], float)
    groups, apart, terms = pairs.group_codes, None, [np.ones_like(counted)]
    for factor in factors:
        values = factor.in_wave(time)
        counted *= ~np.isnan(values) | [[factor.rule == "receiver"], [factor.rule == "sender"]]
        values = np.nan_to_num(values)
        if factor.rule == "same":
            keys = groups * (int(values.max()) + 1) + values.astype(np.int64)
            groups = np.unique(keys, return_inverse=True)[1]
        elif factor.rule == "absdiff":
            apart = values
        else:
            terms = _times(terms, _terms(factor, values))
    count, terms = _sum([counted], pairs.group_codes), _times(terms, [counted])
    squares = _times(terms, terms)
    if apart is None:
        return count, _sum(terms, groups), _sum(squares, groups)
    one, x = np.ones_like(apart), apart - apart.mean()
    squared_gap = [np.array(own) for own in ((x * x, one), (-2 * x, x), (one, x * x))]
    return count, _sum_with_gaps(terms, groups, apart), _sum(_times(squares, squared_gap), groups)


def moments(factors: Sequence[Factor], pairs: PresentPairs) -> tuple[float, float]:
    """The mean and the standard deviation of the factors' product, if :func:`can_sum`."""
    each = [_sums(factors, pairs, time) for time in range(len(pairs.sends))]
    count, total, squares = np.sum(each, axis=0)
    if not count:
        return 0.0, 0.0
    mean, square = total / count, squares / count
    variance = square - mean**2
    return float(mean), float(variance**0.5) if variance > _ROUNDING * abs(square) else 0.0
