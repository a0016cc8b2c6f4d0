"""One new actor's Markov chains, one for each of the draws in hand.

A Hamiltonian path is steered by a sample of the actor's pairs, and accepted by all of them. That
is exact only if the sample does not depend on where the path starts, for otherwise the way back
would be steered by another. So the partners' chances to be picked are set in the warm-up, and then
stay as they are.
"""

import math
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers

from .coordinates import Coordinates, times
from .likelihood import Likelihood, Pairs, Scene

#: How many partners steer, at least. Beyond ``JUDGING``, and only in a fit that is approximate
#: already, a sample also accepts or rejects.
STEERING, JUDGING = 32, 1500
_PATH_LENGTH, _MOST_STEPS, _ACCEPTANCE = 1.5, 24, 0.8
_DRAWS_FOR_NEARNESS = 8


def sample_of(importance: Floats, tied: Any, size: int, rng: Any) -> tuple[Integers, Floats]:
    """The places and weights of the tied partners and about ``size`` others."""
    wanted = np.nan_to_num(importance).clip(0) * ~tied
    wanted = (wanted + 0.1 * wanted.mean() + 1e-30) * ~tied
    chance = np.zeros(len(wanted))
    for _ in range(4):  # what the certain ones leave over goes to the rest
        free = chance < 1
        share = (size - (~free).sum()) / max(wanted[free].sum(), 1e-300)
        chance[free] = np.minimum(wanted[free] * share, 1)
    chance[tied] = 1
    order = np.argsort(wanted, kind="stable")
    edges = np.floor(np.append(0, chance[order].cumsum()) + rng.random())
    places = np.union1d(order[np.diff(edges) > 0], np.flatnonzero(tied))
    return places, 1 / chance[places]


def accepted(gain: Floats, rng: np.random.Generator) -> Any:
    return gain > -rng.standard_exponential(gain.shape)


class Newcomer:
    """``anchors`` are earlier actors near whom it will be, with ``shares`` that sum to 1.

    With ``approximate``, a sample of its partners may stand for all.
    """

    def __init__(self, pairs: Pairs, anchors: Integers, shares: Floats, approximate: bool) -> None:
        self.pairs, self._anchors, self._shares = pairs, anchors, shares.astype(np.float32)
        self._judged_by_sample = approximate and (~pairs.tied).sum() > JUDGING
        #: What each partner took off the log-likelihood, over the warm-up.
        self._importance = np.zeros(len(pairs.partners))
        self._tied, self._step = pairs.tied, 0.4
        self._information = 0.3 * (abs(pairs.y) > 0).sum(axis=3)
        self._relative: list[Any] = []
        self.z: list[Floats] = []
        #: The paths since the warm-up that were accepted, and all of them.
        self._tally = np.zeros(2)

    @property
    def acceptance(self) -> float:
        """The share of its paths that were accepted, or 1 if it needed none."""
        return float(self._tally[0] / self._tally[1]) if self._tally[1] else 1.0

    def cells(self, z: list[Floats] | None = None) -> list[Any]:
        return [own.cells(x) for own, x in zip(self.spaces, z or self.z, strict=True)]

    def _precisions(self) -> list[Floats]:
        each = self._information[..., None] * np.ones(self.spaces[0].shape[0])
        return [each * self._scene.sharpness()[:, None], each][: len(self.spaces)]

    def _measure(self) -> None:
        both = zip(self.spaces, self._precisions(), strict=True)
        self._roots = [space.root(precision) for space, precision in both]

    def enter(self, scene: Scene, spaces: list[Coordinates], rng: np.random.Generator) -> None:
        """Start in other draws. As far as its ties hold it, it keeps its place by its anchors."""
        self._scene, self.spaces = scene, spaces
        if not self.z or not len(self.pairs.partners):
            self.z = [space.draw(rng) for space in spaces]
        if not len(self.pairs.partners):
            return
        self._measure()
        self._center = self._shares @ scene.cells[0][:, ::-1, :, :, self._anchors]
        wanted = [self._center + (self._relative or [0])[0], *self._relative[1:]]
        given = zip(wanted, self.cells(), self._precisions(), self._roots, strict=False)
        for b, (target, now, precision, root) in enumerate(given):
            if b or len(self._anchors):
                pull = spaces[b].pulled(precision * (target - now))
                self.z[b] = self.z[b] + times(times(pull, root.mT), root)

    def likelihood(self, tuning: bool, rng: np.random.Generator) -> Likelihood:
        scene, pairs, weights = self._scene, self.pairs, np.ones(len(self._tied))
        if tuning:
            self._importance = (self._importance + np.nan_to_num(self._nearness())) / 2
        if self._judged_by_sample and not scene.spec.has_pair_parameters:
            places, weights = sample_of(self._importance, self._tied, JUDGING, rng)
            pairs = pairs.some(places)
        return Likelihood(scene, pairs, weights)

    def _nearness(self) -> Floats:
        """What each pair without a tie takes off the log-likelihood, in a few of the draws."""
        few = slice(None, None, max(1, self.spaces[0].shape[0] // _DRAWS_FOR_NEARNESS))
        every = Likelihood(self._scene.at(few), self.pairs, np.ones(len(self._tied)))
        return -every.by_partner([own[..., few] for own in self.cells()]).mean(axis=1)

    def _prior(self, z: list[Floats]) -> Any:
        return sum(space.prior(own)[0] for space, own in zip(self.spaces, z, strict=True))

    def _force(self, rough: Likelihood, z: list[Floats]) -> tuple[Floats, list[Floats]]:
        value, by_cell = rough.with_gradient(self.cells(z))
        forces = []
        for space, own, pull, root in zip(self.spaces, z, by_cell, self._roots, strict=True):
            prior, gradient = space.prior(own)
            value = value + prior
            forces.append(times(gradient + space.pulled(pull), root.mT))
        return value, forces

    def _path(self, rough: Likelihood, rng: np.random.Generator) -> tuple[list[Floats], Any, Any]:
        """Its end, and the gains in kinetic terms and in the rough density."""
        z, steps = list(self.z), min(math.ceil(_PATH_LENGTH / self._step), _MOST_STEPS)
        step = min(self._step, _PATH_LENGTH / steps) * rng.uniform(0.7, 1.2, (len(z[0]), 1, 1))
        momenta = [rng.standard_normal(own.shape) for own in z]
        before = sum((own**2).sum(axis=(1, 2)) for own in momenta)
        start, forces = self._force(rough, z)
        for _ in range(steps):
            momenta = [p + step / 2 * f for p, f in zip(momenta, forces, strict=True)]
            z = [x + step * times(p, r) for x, p, r in zip(z, momenta, self._roots, strict=True)]
            end, forces = self._force(rough, z)
            momenta = [p + step / 2 * f for p, f in zip(momenta, forces, strict=True)]
        return z, (before - sum((own**2).sum(axis=(1, 2)) for own in momenta)) / 2, end - start

    def _offer(self, exact: Likelihood, z: list[Floats], gain: Any, now: Any, rng: Any) -> Any:
        """Accept or reject, and bring ``now``, the log-likelihood by partner, up to date."""
        then = exact.by_partner(self.cells(z))
        taken = accepted(gain + exact.weights @ (then - now), rng)
        self.z = [np.where(taken[:, None, None], *both) for both in zip(z, self.z, strict=True)]
        now[:, taken] = then[:, taken]
        return taken

    def move(self, exact: Likelihood, tuning: bool, rng: np.random.Generator) -> None:
        now, tied, rough = exact.by_partner(self.cells()), exact.pairs.tied, exact
        if (~tied).sum() > 1.5 * (size := max(STEERING, tied.sum())):
            judges = np.searchsorted(self.pairs.partners, exact.pairs.partners)
            importance = exact.weights * self._importance[judges]
            rough = exact.some(*sample_of(importance, tied, size, rng))
        if tied.sum() < 3:  # a draw from the population may reach another mode
            self._offer(exact, [space.draw(rng) for space in self.spaces], 0, now, rng)
        for _ in range(1 + tuning):
            z, kinetic, gain = self._path(rough, rng)
            taken = self._offer(exact, z, kinetic + self._prior(z) - self._prior(self.z), now, rng)
            if tuning:
                rate = np.nan_to_num(np.exp(np.minimum(kinetic + gain, 0))).mean()
                self._step = min(self._step * math.exp(1.5 * (rate - _ACCEPTANCE)), 0.8)
            else:
                self._tally += taken.sum(), len(taken)
        first, *rest = cells = self.cells()
        self._relative = [first - self._center, *rest]
        if tuning:
            self._information = (self._information + rough.information(cells)) / 2
            self._measure()
