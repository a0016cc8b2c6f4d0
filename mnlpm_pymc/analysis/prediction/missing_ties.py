"""Each actor's likeliest missing ties, in every layer and wave.

Where all pairs are too many, a few draws first make a shortlist for each actor.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.parts.terms.covariates import Covariates
from mnlpm_pymc.model.parts.terms.exposure import Exposure
from mnlpm_pymc.model.parts.terms.imputation import Imputation
from mnlpm_pymc.model.parts.terms.separate_components import SeparateComponents
from mnlpm_pymc.network.dyads import to_keys
from mnlpm_pymc.network.index.dyad_index import TIE, UNOBSERVED

from .probabilities import mean_probabilities

#: Draws times dyads that are ranked, and the limits on those draws.
_WORK, _FEWEST_DRAWS, _MOST_DRAWS = 40_000_000, 40, 1000
#: Up to this many dyads, all are ranked.
MOST_RANKED = 400_000
_SCREENING_DRAWS, _SHORTLIST, _AT_ONCE = 16, 3, 500_000


@dataclass(frozen=True)
class MissingTies:
    """``dyads`` (n, 3) have no tie, or are ``unobserved``. The most probable comes first."""

    dyads: Integers
    probability: Floats
    unobserved: Any
    draws: int
    shortlisted: bool


class _Screen:
    """A rough predictor of one layer and wave, from root-mean-square distances."""

    def __init__(self, fit: Fitted, layer: int, time: int) -> None:
        self.fit, self.layer, self.time, spec = fit, layer, time, fit.spec
        d = self.values = fit.draws.at(fit.spread_samples(_SCREENING_DRAWS))
        self.ends = (
            self._ends() if spec.K else [np.zeros((fit.network.n_actors, 0), np.float32)] * 2
        )
        self.squares = [(own**2).sum(axis=1) for own in self.ends]
        self.effects = np.zeros((2, fit.network.n_actors), np.float32)
        for r, name in enumerate(("sociality", "popularity" if spec.directed else "sociality")):
            if spec.sociality:
                drift = d[f"{name}_drift"][:, time] if spec.moments else 0
                self.effects[r] = (d[name][:, layer] + drift).mean(axis=0)

    def _ends(self) -> list[Any]:
        """The senders' and the receivers' positions (actor, draw and latent), scaled."""
        d, spec, layer, time = self.values, self.fit.spec, self.layer, self.time
        points = [d[r][:, layer] if spec.positions_per_layer else d[r] for r in spec.roles]
        points = [own + d["eta_drift"][:, time] for own in points] if spec.moments else points
        ends, scale = [points[0], points[-1]], len(points[0]) ** -0.5
        if spec.variant == "eigen":
            ends[0] = ends[0] * d["lam"][:, layer, None]
        else:
            center = ends[0].mean(axis=1, keepdims=True)
            ends = [(own - center) * np.exp(d["theta"][:, layer, None, None]) for own in ends]
        return [np.hstack(scale * own).astype(np.float32) for own in ends]

    def scores(self, role: int, actors: Integers, others: Integers) -> Any:
        """Shape (actor, other), for actors who send if ``role`` is 0, and otherwise receive."""
        spec, out = self.fit.spec, self.ends[role][actors] @ self.ends[1 - role][others].T
        if spec.variant != "eigen":
            out *= -2
            out += self.squares[role][actors, None]
            out += self.squares[1 - role][others]
            out = -np.sqrt(np.abs(out, out=out), out=out)
        out += self.effects[1 - role, others]
        if spec.covariates or spec.exposure or spec.separate_components:
            source, target = np.broadcast_arrays(actors[:, None], others)[:: 1 - 2 * role]
            layer, time = (np.full(out.size, own) for own in (self.layer, self.time))
            cells = Cells(self.fit.network.n_actors, layer, source.ravel(), target.ravel(), time)
            means = {"beta": self.values["beta"].mean(axis=0)[None]} if spec.covariates else {}
            means |= {
                name: self.values[name][:1] for name in Imputation.dims if name in self.values.names
            }
            for part in spec.terms:
                if isinstance(part, Covariates | Exposure | SeparateComponents):
                    out += np.nan_to_num(part.term(means, cells), nan=-1e9).reshape(out.shape)
        return out


def _nearest(fit: Fitted, layer: int, time: int, count: int) -> Iterator[Integers]:
    """Rows of each actor's best partners by the screen, among those that it has no tie with."""
    network, n, screen = fit.network, fit.network.n_actors, _Screen(fit, layer, time)
    rows = network._index.ties
    ends = rows[(rows[:, 0] == layer) & (rows[:, 1] // n == time), 1:].T % n
    ties = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (n, n)) + sparse.eye_array(n)
    ties = sparse.csr_array(ties if network.directed else ties + ties.T)
    present, codes = network._index.present[layer, time * n :][:n], network._index.group_codes
    for code in np.unique(codes[present]):
        members = np.flatnonzero(present & (codes == code))
        sides = [members[members < (network.n_rows or n)], members[members >= network.n_rows]]
        for role in range(1 + (network.directed or network.bipartite)):
            actors, others = sides[role], sides[1 - role]
            known, step = (ties.T if role else ties).tocsr(), 1 + _AT_ONCE // (1 + len(others))
            for start in range(0, len(actors) if len(others) else 0, step):
                scores = screen.scores(role, some := actors[start : start + step], others)
                scores[known[some][:, others].nonzero()] = -np.inf
                best = np.argpartition(scores, -min(count, len(others)), axis=1)[:, -count:]
                pairs = np.broadcast_arrays(some[:, None], others[best])[:: 1 - 2 * role]
                yield np.insert(np.reshape(pairs, (2, -1)).T + time * n, 0, layer, axis=1)


def _shortlist(fit: Fitted, count: int) -> Integers:
    """Where ties predict each other, it has every pair with a tie of any kind as well."""
    network, spec, found = fit.network, fit.spec, [np.empty((0, 3), np.int64)]
    pairs = network._index.tied_pairs()
    pairs = np.vstack([pairs, pairs[:, ::-1]]) if network.directed else pairs
    for layer, time in np.ndindex(network.n_layers, network.n_times):
        found += _nearest(fit, layer, time, count)
        if spec.dependent or spec.memory or spec.has_pair_parameters:
            found.append(np.insert(pairs + time * network.n_actors, 0, layer, axis=1))
    dyads = np.vstack(found)
    dyads = dyads[dyads[:, 1] != dyads[:, 2]]
    turned = ~network._index.is_first_arc(dyads)
    dyads[turned, 1:] = dyads[turned, :0:-1]
    return dyads[np.unique(to_keys(dyads, network._index.n_appearances), return_index=True)[1]]


def missing_ties(fit: Fitted, top: int) -> MissingTies:
    """The dyads that are among the ``top`` of either of their actors, in their layer and wave."""
    network, spec = fit.network, fit.spec
    shortlisted = network._index.n_listed > MOST_RANKED
    dyads = _shortlist(fit, _SHORTLIST * top) if shortlisted else network._index.listed()
    index = fit.index
    dyads = dyads[
        (index.states(dyads) != TIE) & index.is_offered(dyads) & index.is_first_arc(dyads)
    ]
    work = (network._index.n_listed if spec.max_choices else len(dyads) + 1) * spec.cost_of_a_dyad
    samples = fit.spread_samples(int(np.clip(_WORK // work, _FEWEST_DRAWS, _MOST_DRAWS)))
    chance = mean_probabilities(fit, dyads, fit.draws.at(samples)) if len(dyads) else np.zeros(0)
    order = np.argsort(-chance, kind="stable")[: np.isfinite(chance).sum()]
    dyads, chance = dyads[order], chance[order]
    owners = (dyads[:, :1] * network._index.n_appearances + dyads[:, 1:]).ravel()
    by_owner = np.argsort(owners, kind="stable")
    rank = np.arange(len(owners)) - np.searchsorted(owners[by_owner], owners[by_owner])
    kept = np.unique(by_owner[rank < top] // 2)
    unobserved = index.states(dyads[kept]) == UNOBSERVED
    return MissingTies(dyads[kept], chance[kept], unobserved, len(samples), shortlisted)
