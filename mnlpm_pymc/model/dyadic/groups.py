"""The value of ``group_effects=``: the groups, the varying slopes, and what predicts an intercept.

Partial pooling takes the intercepts to be unrelated to the covariates. They seldom are: small
groups are denser, and differ in who belongs to them. A coefficient would then take up some of the
differences between groups. So the intercepts' mean is a regression on the log of a group's size and
on its mean of each covariate (Mundlak's device), which leaves a coefficient to the comparisons
within groups.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from mnlpm_pymc.choices import listing, suggestion
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.attendance import Mask
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .composition import Composition
from .covariates import Covariate, factors_of

LOG_SIZE = "log(size)"
#: The unit of that predictor for its prior.
_DOUBLING = float(np.log(2))
#: A predictor that differs less between groups, in its unit, is left out.
_LEAST_SD = 1e-3
#: An attribute that correlates so well with the sizes, of at least so many groups, is their size.
_SAME_AS_SIZE, _FEWEST_TO_TELL = 0.98, 5


def _labels(network: MultilayerNetwork) -> tuple[Any, ...]:
    """In the order of the groups' codes, and of one type, as a file needs them."""
    groups = network.groups or ()
    labels = [groups[members[0]] for members in network._index.group_members]
    if all(isinstance(label, int | np.integer) for label in labels):
        return tuple(map(int, labels))
    return tuple(map(str, labels))


def _features(network: MultilayerNetwork, composition: Composition) -> Floats:
    """A constant, the doublings of size and the covariates' means, shape (group, 2 + covariate)."""
    sizes = np.bincount(network._index.group_codes)
    return np.column_stack([np.ones(len(sizes)), np.log2(sizes), composition.means])


def _size_is_a_covariate(doublings: Floats, attributes: Floats) -> bool:
    if len(doublings) < _FEWEST_TO_TELL:
        return False
    pairs = ((size, own) for size in (doublings, 2**doublings) for own in attributes.T)
    return any(
        own.std() and abs(np.corrcoef(size, own)[0, 1]) > _SAME_AS_SIZE for size, own in pairs
    )


def _interact_with_groups(network: MultilayerNetwork, covariates: Sequence[Covariate]) -> Mask:
    """Whether each covariate is a product with an attribute of the groups."""
    factors = factors_of(own for own in covariates if len(own.factors) > 1)
    alone = [Covariate.of(factor) for factor in factors.values()]
    flags: Any = Composition.of(network._index, alone).constant if alone else []
    constant = {name for name, flag in zip(factors, flags, strict=True) if flag}
    return np.array([any(x.name in constant for x in own.factors) for own in covariates], bool)


def _weights(features: Floats, constant: Mask, interacts: Mask) -> dict[int, Floats]:
    """The predictors as weights of the ``features`` (group, column), by their own column.

    The size is centred, and a mean is replaced by what the size leaves of it. The mean of an
    interaction with an attribute of the groups nearly repeats that attribute, so the attributes are
    taken out of it too. Neither step changes the mean's own coefficient.
    """
    attributes = (2 + np.flatnonzero(constant)).tolist()

    def residual(column: int, others: list[int]) -> Floats:
        weights = np.eye(features.shape[1])[column]
        weights[others] = -np.linalg.lstsq(features[:, others], features[:, column], rcond=1e-9)[0]
        return np.asarray(weights)

    found = {1: residual(1, [0])}
    for c in np.flatnonzero(~constant).tolist():
        found[2 + c] = residual(2 + c, [0, 1, *attributes] if interacts[c] else [0, 1])
    found = {c: weights for c, weights in found.items() if (features @ weights).std() > _LEAST_SD}
    if 1 in found and _size_is_a_covariate(features[:, 1], features[:, attributes]):
        del found[1]
    return found


def _columns_named(name: str, covariates: Sequence[Covariate]) -> list[int]:
    """The place of the covariate with this name, or those of a term's columns."""
    if not covariates:
        raise ValueError(
            f"group_effects asks for slopes of {name!r}, and the model has no covariates. Add it "
            "to covariates=, or give group_effects=True for the intercepts alone."
        )
    names = [(own.name, own.term) for own in covariates]
    for spelling in str, lambda text: "".join(text.split()):
        if found := [c for c, own in enumerate(names) if spelling(name) in map(spelling, own)]:
            return found
    known = list(dict.fromkeys(each for own in names for each in own[::-1]))
    raise ValueError(
        f"group_effects names {name!r}, which is not one of the covariates."
        f"{suggestion(name, known)} They are {listing(known)}. Name one, or add it to covariates=."
    )


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups of a model with ``group_effects``.

    Attributes
    ----------
    labels : tuple
    codes : array (actor,)
        The place of each actor's group in ``labels``.
    asked : tuple of str
        The names in the option.
    varying : tuple of int
        The places of the covariates whose slopes vary.
    names : tuple of str
        Of the predictors of the intercepts.
    predictors : array (group, predictor)
        Centred, and in ``units``: a doubling of the size, or a covariate's standard deviation.
    weights : array (2 + covariate, predictor)
        What makes them from a group's features.
    """

    labels: tuple[Any, ...]
    codes: Integers
    asked: tuple[str, ...]
    varying: tuple[int, ...]
    names: tuple[str, ...]
    predictors: Floats
    units: Floats
    weights: Floats

    @classmethod
    def of(
        cls, network: MultilayerNetwork, covariates: Sequence[Covariate], asked: tuple[str, ...]
    ) -> "Groups":
        composition = Composition.of(network._index, covariates)
        features = _features(network, composition)
        interacts = _interact_with_groups(network, covariates)
        found = _weights(features[composition.observed], composition.constant, interacts)
        weights = np.reshape(list(found.values()), (-1, features.shape[1])).T
        described = [(LOG_SIZE, _DOUBLING), *((f"mean({own.name})", own.sd) for own in covariates)]
        return cls(
            labels=_labels(network),
            codes=network._index.group_codes,
            asked=asked,
            varying=tuple(sorted({c for name in asked for c in _columns_named(name, covariates)})),
            names=tuple(described[c - 1][0] for c in found),
            predictors=features @ weights,
            units=np.array([described[c - 1][1] for c in found]),
            weights=weights,
        )

    def enlarged(
        self, larger: MultilayerNetwork, covariates: Sequence[Covariate], earlier: Integers
    ) -> "Groups":
        """With more actors, the fitted ones at ``earlier``. Their groups keep their predictors."""
        predictors = _features(larger, Composition.of(larger._index, covariates)) @ self.weights
        grown = replace(self, labels=_labels(larger), codes=larger._index.group_codes)
        predictors[grown.codes[earlier]] = self.predictors[self.codes]
        return replace(grown, predictors=predictors)

    def of_size(self, predictors: Floats, size: float) -> Floats:
        """Rows (..., predictor), for groups that have this many actors instead."""
        if LOG_SIZE not in self.names:
            return predictors
        predictors = predictors.copy()
        predictors[..., 0] = [1, np.log2(size)] @ self.weights[:2, 0]
        return predictors

    def stored(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {k: v.tolist() if isinstance(v, np.ndarray) else list(v) for k, v in values.items()}

    @classmethod
    def restore(cls, stored: dict[str, Any]) -> "Groups":
        arrays = "codes", "predictors", "units", "weights"
        values: Any = {k: np.array(v) if k in arrays else tuple(v) for k, v in stored.items()}
        return cls(**values)
