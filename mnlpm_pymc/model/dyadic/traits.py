"""The actors' traits: the attributes that covariates compare between the two ends of a pair."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers

from .covariates import Covariate
from .factors import Factor

#: Their covariates say how many ties an actor has, and not with whom.
_NOT_COMPARING = ("matrix", "sender", "receiver", "sum")
#: An attribute with more categories, such as the household, is no trait.
MOST_CATEGORIES = 64
_ROUNDING = 1e-8


def _features(factor: Factor, groups: Integers) -> Floats:
    """Its number or its categories' indicators (actor, column), less their mean in the group.

    They are averaged over the waves, and an unknown value counts as the group's mean.
    """
    values = factor.by_time[..., None]
    known = np.isfinite(values)
    if factor.rule == "same" or factor.codes:
        categories = np.unique(values[known])
        values = values == categories[: len(categories) * (len(categories) <= MOST_CATEGORIES)]
    total, count = np.where(known, values, 0).sum(axis=0), known.sum(axis=0)
    sums = np.zeros((groups.max() + 1, total.shape[1]))
    np.add.at(sums, groups, total)
    means = sums / np.maximum(np.bincount(groups, count[:, 0]), 1)[:, None]
    return (total - count * means[groups]) / np.maximum(count, 1)


def _by_trait(covariates: Sequence[Covariate], groups: Integers) -> dict[str, Floats]:
    factors = (factor for covariate in covariates for factor in covariate.factors)
    return {
        ", ".join(factor.attributes) or factor.variable: _features(factor, groups)
        for factor in factors
        if factor.rule not in _NOT_COMPARING
    }


@dataclass(frozen=True, eq=False)
class Traits:
    """Orthogonal contrasts between the actors. Those of one trait have a variance of 1 in all.

    Attributes
    ----------
    names : tuple of str
    owner : array (contrast,)
        The place of each contrast's trait.
    contrasts : array (actor, contrast)
    """

    names: tuple[str, ...]
    owner: Integers
    contrasts: Floats

    @classmethod
    def of(cls, covariates: Sequence[Covariate], groups: Integers) -> "Traits | None":
        """Each trait keeps what those with fewer categories, or an earlier name, leave of it."""
        found, n = _by_trait(covariates, groups), len(groups)
        basis = np.zeros((n, 0))
        names: list[str] = []
        owner: list[int] = []
        for name in sorted(found, key=lambda name: (found[name].shape[1], name)):
            rest = found[name] - basis @ (basis.T @ found[name])
            vectors, sizes, _ = np.linalg.svd(rest, full_matrices=False)
            if rank := int((sizes > _ROUNDING * np.linalg.norm(found[name])).sum()):
                basis = np.hstack([basis, vectors[:, :rank]])
                owner += [len(names)] * rank
                names.append(name)
        if not names:
            return None
        basis *= np.sign((basis**3).sum(axis=0) + _ROUNDING * basis[0]).clip(0) * 2 - 1
        return cls(tuple(names), np.array(owner), basis * np.sqrt(n / np.bincount(owner)[owner]))

    def labels(self) -> list[str]:
        first = np.searchsorted(self.owner, self.owner)
        return [f"{self.names[own]} {c - first[c] + 1}" for c, own in enumerate(self.owner)]

    def enlarged(
        self, covariates: Sequence[Covariate], groups: Integers, earlier: Integers
    ) -> "Traits":
        """The same contrasts for a larger network, in which these actors are at ``earlier``."""
        features = np.hstack(list(_by_trait(covariates, groups).values()))
        means = np.zeros((groups.max() + 1, features.shape[1]))
        np.add.at(means, groups[earlier], features[earlier])
        means /= np.maximum(np.bincount(groups[earlier], minlength=len(means)), 1)[:, None]
        features -= means[groups]
        contrasts = features @ np.linalg.lstsq(features[earlier], self.contrasts, _ROUNDING)[0]
        contrasts[earlier] = self.contrasts
        return replace(self, contrasts=contrasts)

    def stored(self) -> list[Any]:
        return [list(self.names), self.owner.tolist(), self.contrasts.tolist()]

    @classmethod
    def restore(cls, names: list[str], owner: list[int], contrasts: list[Any]) -> "Traits":
        return cls(tuple(names), np.array(owner), np.array(contrasts))
