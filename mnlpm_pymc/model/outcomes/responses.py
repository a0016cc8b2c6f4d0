"""The distribution of what a regression over actors explains, given its predictor."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from mnlpm_pymc.choices import listing
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.dyadic.expressions import label_of

_MOST_LEVELS = 30
#: Each family's further parameter, whose log has a normal prior.
_EXTRA = {"continuous": "noise", "count": "dispersion", "ordinal": "level_width"}


@dataclass(frozen=True, eq=False)
class Response:
    """``y`` (row,) is NaN where unknown. If there are ``levels``, it has places among them.

    The names of its variables start with ``stem``.
    """

    stem: str
    name: str
    family: str
    y: Floats
    levels: tuple[Any, ...] = ()

    @classmethod
    def of(
        cls, stem: str, name: str, y: Floats, family: str = "", labels: tuple[Any, ...] = ()
    ) -> "Response":
        """Unless stated, two values are binary and others continuous. ``y`` indexes ``labels``."""
        distinct = np.unique(y[~np.isnan(y)])
        if len(distinct) < 2:
            raise ValueError(
                f"{name} has {len(distinct)} distinct value(s), and needs two or more."
            )
        family = family or ("binary" if len(distinct) == 2 else "continuous")
        levels = tuple(labels[int(x)] if labels else x for x in distinct.tolist())
        shown = listing(map(label_of, levels), 6)
        if family == "count" and ((distinct < 0) | (distinct % 1 > 0)).any():
            raise ValueError(f"A count is a whole number from 0, and {name} has {shown}.")
        if len(distinct) > {"binary": 2, "ordinal": _MOST_LEVELS}.get(family, np.inf):
            raise ValueError(
                f"{name} has {len(distinct)} values ({shown}), too many to be {family}. Write a "
                f"comparison, such as {name} > {label_of(distinct[0])}, or take it as continuous."
            )
        if family not in ("binary", "ordinal"):
            return cls(stem, name, family, y)
        return cls(stem, name, family, np.where(np.isnan(y), y, distinct.searchsorted(y)), levels)

    @property
    def known(self) -> Any:
        return ~np.isnan(self.y)

    @property
    def unit(self) -> float:
        """A notable difference in the predictor."""
        return float(np.nanstd(self.y)) if self.family == "continuous" else 1.0

    @property
    def center(self) -> float:
        """A typical predictor."""
        mean = float(np.nanmean(self.y))
        if self.family == "count":
            return float(np.log(max(mean, 0.01)))
        return float(
            logit(np.clip(mean, 0.01, 0.99))
            if self.family == "binary"
            else mean * (self.family == "continuous")
        )

    @property
    def extra(self) -> str | None:
        """The name of the further parameter. Two levels have no width between them."""
        has_one = self.family in _EXTRA and len(self.levels) != 2
        return f"{self.stem}_{_EXTRA[self.family]}" if has_one else None

    @property
    def scores(self) -> Floats:
        """What each level counts in a mean. Text counts 0, 1, 2 and so on."""
        numeric = self.family == "ordinal" and not any(isinstance(x, str) for x in self.levels)
        return np.array(self.levels if numeric else range(len(self.levels)), float)

    @property
    def scored(self) -> Floats:
        """``y``, with scores in place of levels."""
        return np.interp(self.y, range(len(self.levels)), self.scores) if self.levels else self.y

    @property
    def dtype(self) -> str:
        return "float64" if self.family == "continuous" else "int64"

    def _cutpoints(self, values: Mapping[str, Any]) -> Any:
        """(..., cutpoint), with a mean of 0."""
        below = np.triu(np.ones((len(self.levels) - 2, len(self.levels) - 1)), 1)
        return values[self.extra] @ (below - below.mean(axis=1, keepdims=True))  # type: ignore[index]

    def distribution(self, x: Any, values: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
        """PyMC's class and its arguments for predictors (..., row), in the graph or in draws."""
        import pymc as pm

        if not self.extra:
            return pm.Bernoulli, {"logit_p": x}
        if self.family == "ordinal":
            cutpoints = self._cutpoints(values)[..., None, :]
            return pm.Categorical, {"p": pm.OrderedLogistic.dist(x, cutpoints).owner.inputs[-1]}
        extra = values[self.extra][..., None]
        if self.family == "count":
            return pm.NegativeBinomial, {"mu": pm.math.exp(x), "alpha": 1 / extra}
        return pm.Normal, {"mu": x, "sigma": extra}

    def mean(self, x: Floats, draws: Mapping[str, Floats]) -> Floats:
        """The expected value or score (draw, row)."""
        if not self.levels:
            return np.exp(x) if self.family == "count" else x
        cutpoints = self._cutpoints(draws)[:, None] if self.extra else np.zeros(1)
        return self.scores[0] + expit(x[..., None] - cutpoints) @ np.diff(self.scores)
