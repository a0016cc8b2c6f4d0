"""What sets the members of a group apart, from their attributes."""

import numpy as np
import pandas as pd
import xarray as xr

from mnlpm_pymc.model.dyadic.expressions import label_of
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.plots.colors import FEW_VALUES

#: A difference from the other actors is named from so many standard errors on.
_CLEAR, _MOST_NAMED = 3.0, 2
#: Groups are firm if their members share one so much more often than other pairs do.
_FIRM = 0.25


def _excess(values: pd.Series, inside: np.ndarray) -> float:
    """The members' mean less that of everybody, in standard errors of a random group's."""
    n, size = values.count(), values[inside].count()
    error = np.sqrt(values.var() * (n - size) / n / size) if 0 < size < n else 0.0
    return float((values[inside].mean() - values.mean()) / error) if error > 0 else 0.0


def _contrast(name: str, values: pd.Series, inside: np.ndarray) -> tuple[float, str]:
    if values.nunique() > FEW_VALUES and pd.api.types.is_numeric_dtype(values):
        numbers = values.astype(float)
        own, others = numbers[inside].mean(), numbers[~inside].mean()
        return abs(
            _excess(numbers, inside)
        ), f"mean {name} {own:,.4g}, against {others:,.4g} for others"
    found = [(0.0, "")]
    for level, count in values[inside].value_counts().head(FEW_VALUES).items():
        has = (values == level).astype(float).where(values.notna())
        shares = f"{has[inside].mean():.0%}, against {has[~inside].mean():.0%} of others"
        found += [(_excess(has, inside), f"{name} is {label_of(level)} for {shares}")] * (count > 1)
    return max(found)


def distinctive(attributes: pd.DataFrame, inside: np.ndarray) -> str:
    """The clearest differences between the actors ``inside`` and the others, or ""."""
    found = sorted((_contrast(str(n), own, inside) for n, own in attributes.items()), reverse=True)
    return "; ".join(text for excess, text in found[:_MOST_NAMED] if excess >= _CLEAR)


def described(network: MultilayerNetwork, inside: np.ndarray) -> str:
    """Some actors, against the others of their observed group if there are such groups."""
    codes, first = network._index.group_codes, int(inside.argmax())
    if not network.groups or np.ptp(codes[inside]):
        return distinctive(network.attributes, inside)
    around = codes == codes[first]
    own = distinctive(network.attributes[around], inside[around])
    return "; ".join(filter(None, [f"all in observed group {network.groups[first]}", own]))


def firmness(groups: xr.Dataset) -> str:
    """A warning if the draws hardly agree on these groups, and otherwise ""."""
    together = groups["comembership"]
    labels = groups["group"].sel(actor=together[together.dims[0]].values).values
    same, known = np.equal.outer(labels, labels), np.triu(together.notnull().values, 1)
    if not (same & known).any() or not (~same & known).any():
        return ""
    within, between = (together.values[own & known].mean() for own in (same, ~same))
    if within - between >= _FIRM:
        return ""
    return (
        f"The groups are not clear: two members of one share a group in {within:.0%} of the draws, "
        f"and other pairs in {between:.0%}."
    )
