"""The distribution of one further actor, given each draw of a fit. The parts fill it in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import logsumexp

from mnlpm_pymc.kernels.compiler.jit import Floats


@dataclass
class Scatter:
    """Variables that are linear in standard normal coordinates (draw, axis, coordinate).

    A variable has *rows*: one, or its layers, or its times.

    Attributes
    ----------
    origin : array (draw, 1 or layer, axis)
    stretch : array (draw, axis)
    turn : array (draw, 1 or layer, axis, axis), optional
        From the axes of the prior to those in which the draws are stored.
    loadings : dict of arrays (draw, row, coordinate)
    roles : list of str
        The variables that an actor has as a sender and, if that differs, as a receiver.
    drifts : dict
        For a role, the variable that is added to it in each wave.
    """

    origin: Floats
    stretch: Floats
    turn: Floats | None = None
    loadings: dict[str, Floats] = field(default_factory=dict)
    roles: list[str] = field(default_factory=list)
    drifts: dict[str, str] = field(default_factory=dict)
    size: int = 0

    @classmethod
    def at_zero(cls, n_draws: int, axes: int) -> "Scatter":
        return cls(np.zeros((n_draws, 1, axes)), np.ones((n_draws, axes)))

    def add(self, name: str, root: Floats, around: str | None = None) -> None:
        """``root`` (draw, row, new coordinate) is a square root of its covariance."""
        before, self.size = self.size, self.size + root.shape[2]
        wider = (0, 0), (0, 0), (0, root.shape[2])
        self.loadings = {key: np.pad(own, wider) for key, own in self.loadings.items()}
        own = np.pad(root, ((0, 0), (0, 0), (before, 0)))
        self.loadings[name] = own + self.loadings[around] if around else own

    def add_independent(self, name: str, sd: Any, rows: int = 1, around: str | None = None) -> None:
        each = np.broadcast_to(sd, len(self.origin))
        self.add(name, each[:, None, None] * np.eye(rows), around)

    def regress(self, name: str, slope: Floats, loadings: Floats) -> None:
        """Add ``slope`` (draw,) times what has these loadings to a variable."""
        self.loadings[name] = self.loadings[name] + slope[:, None, None] * loadings

    def at(self, draws: Any) -> "Scatter":
        turn = None if self.turn is None else self.turn[draws]
        loadings = {name: own[draws] for name, own in self.loadings.items()}
        rest = self.roles, self.drifts, self.size
        return Scatter(self.origin[draws], self.stretch[draws], turn, loadings, *rest)

    def variables(self, z: Floats) -> dict[str, Floats]:
        """Each as (draw, row, axis)."""
        out, stretched = {}, (z * self.stretch[..., None]).swapaxes(1, 2)
        for name, loading in self.loadings.items():
            own = loading @ stretched
            if self.turn is not None:
                own = (own[:, :, None] @ self.turn)[:, :, 0]
            out[name] = own if name in self.drifts.values() else own + self.origin
        return out


@dataclass(frozen=True)
class Mixture:
    """Takes the place of the standard normal for the positions' first coordinate.

    The fields are (draw, cluster), (draw, cluster, axis) and (draw,).
    """

    weights: Floats
    centers: Floats
    variance: Floats

    def at(self, draws: Any) -> "Mixture":
        return Mixture(self.weights[draws], self.centers[draws], self.variance[draws])

    def draw(self, standard: Floats, rng: np.random.Generator) -> Floats:
        label = pick(self.weights, rng)
        return self.centers[np.arange(len(label)), label] + self.variance[:, None] ** 0.5 * standard

    def shares(self, z: Floats) -> Floats:
        """The probability (draw, cluster) that a point (draw, axis) is from each cluster."""
        squares = ((self.centers - z[:, None]) ** 2).sum(axis=2)
        log_shares = np.log(self.weights + 1e-300) - squares / (2 * self.variance[:, None])
        return np.exp(log_shares - logsumexp(log_shares, axis=1, keepdims=True))


def pick(chances: Floats, rng: np.random.Generator) -> Any:
    """A place along the last axis."""
    return (chances.cumsum(axis=-1)[..., :-1] < rng.random((*chances.shape[:-1], 1))).sum(axis=-1)


@dataclass
class Population:
    """Attributes
    ----------
    column : bool
        Whether the further actor is of the second mode.
    columns : array (actor,) of bool
        The same of the fitted actors that the parts are shown: those that share its frame.
    aligned, apart : bool
        Whether those have been turned, and whether around their own centre, apart from the rest.
    contrasts : array (contrast,)
        Its traits, as in ``Traits``.
    """

    positions: Scatter
    effects: Scatter
    column: bool
    columns: Any
    aligned: bool
    apart: bool
    rng: np.random.Generator
    contrasts: Floats
    mixture: Mixture | None = None

    def spread(self, values: Mapping[str, Floats]) -> Any:
        """The factor on the scatter of its positions."""
        return values["column_spread"] if self.column else 1.0

    def weights(self, values: Mapping[str, Floats]) -> Floats:
        """What takes that factor out of the fitted actors' positions, (draw or 1, actor, 1)."""
        spread = np.reshape(values.get("column_spread", 1.0), (-1, 1, 1))
        return np.where(self.columns[:, None], 1 / spread, 1.0)
