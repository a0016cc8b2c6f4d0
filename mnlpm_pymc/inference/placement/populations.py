"""The prior of the new actors, given each draw of a fit."""

from dataclasses import dataclass

import numpy as np

from mnlpm_pymc.analysis.alignment.align import unturned
from mnlpm_pymc.analysis.alignment.turns import Turn, for_larger, stored_turn, turns_by_group
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.parts.population import Population, Scatter
from mnlpm_pymc.model.parts.roles import ActorPrior
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .growth import Growth


def _population(
    fit: Fitted, column: bool, contrasts: Floats, members: Integers, seed: int
) -> Population:
    """``members`` share its frame. Both modes take the same ``seed``, and so the same axes."""

    def of_members(name: str) -> Floats:
        dims, own = fit.spec.dims_of(name), fit.draws[name]
        apart = "actor" in dims and len(members) < fit.network.n_actors
        return own.take(members, 1 + dims.index("actor")) if apart else own

    new = Population(
        Scatter.at_zero(fit.n_samples, fit.spec.K),
        Scatter.at_zero(fit.n_samples, 1),
        column,
        members >= (fit.network.n_rows or fit.network.n_actors),
        bool(fit.spec.K and fit.posterior["u"].attrs.get("aligned") and len(members)),
        turns_by_group(fit),
        np.random.default_rng(seed),
        contrasts,
    )
    values = LazyDraws(of_members, fit.draws.names)
    for part in fit.spec.parts:
        if isinstance(part, ActorPrior):
            part.populate(values, new)
    return new


def _follow(positions: Scatter, turn: Turn, frame: int) -> None:
    """Turn a further actor's positions as those of the fitted actors in its frame were turned."""
    center = 0 if turn.center is None else turn.center[:, frame, None]
    positions.turn = turn.rotation[:, frame]
    positions.origin = ((positions.origin - center)[:, :, None] @ positions.turn)[:, :, 0] + center


@dataclass(frozen=True)
class NewPopulations:
    """New actors of one mode and one frame of the alignment, with the same traits, are a *kind*.

    Attributes
    ----------
    by_kind : list of Population
    kind : array (actor,)
        For a new actor, the place of its population.
    turn : Turn, optional
        What aligned the draws, if the fit has kept it, for the groups of the larger network.
    """

    by_kind: list[Population]
    kind: Integers
    turn: Turn | None

    @classmethod
    def of(
        cls,
        first: Fitted,
        growth: Growth,
        larger: MultilayerNetwork,
        spec: Specification,
        rng: np.random.Generator,
    ) -> "NewPopulations":
        index, seed = larger._index, int(rng.integers(2**62))
        frames = index.group_codes if turns_by_group(first) else np.zeros(index.n_actors, np.int64)
        traits = [spec.trait_shifts.contrasts.round(9)] if spec.trait_shifts else []
        labels = np.column_stack([index.is_column, frames, *traits])[growth.new].astype(float)
        kind = np.zeros(index.n_actors, np.int64)
        kinds, kind[growth.new] = np.unique(labels, axis=0, return_inverse=True)
        turn = stored_turn(first)
        joint = unturned(first, turn) if turn else first
        turn = for_larger(turn, first, larger) if turn else None
        populations = []
        for label in kinds:
            column, frame, contrasts = bool(label[0]), int(label[1]), label[2:]
            members = np.flatnonzero(frames[growth.earlier] == frame)
            populations.append(_population(joint, column, contrasts, members, seed + frame))
            if turn:
                _follow(populations[-1].positions, turn, frame)
        return cls(populations, kind, turn)
