"""What is tried when a fit falls short. After each round of draws, the first that applies:

==================  ==========================================  ================================
remedy              when                                        cost
==================  ==========================================  ================================
1. smaller steps    over 1% of draws diverged, and the user     new draws, at two or more times
                    left ``target_accept`` open                 the steps; at most twice
2. tempering        the longest chains still fall short on a    new draws, on 12 copies of each
                    cheap network with K > 1                    chain; once
3. longer chains    the user left ``draws`` open, and the gap   as far as the ESS suggests, among
                    may yet be closed                           the ``lengths``
==================  ==========================================  ================================

A remedy that takes several times as long as all before it is announced. If none applies, or there
is no time for it, the fit ends with whatever verdict it has.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from mnlpm_pymc.analysis.convergence.diagnostics import (
    MAX_DIVERGENT_SHARE,
    MAX_RHAT,
    MIN_ESS,
    Diagnosis,
    diagnose_fit,
)
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.notices import counted, warn

from .cost import is_cheap
from .deadline import FEWEST_DRAWS
from .lengths import Length, lengths
from .progress import in_words
from .results.assembly import Draws, as_fitted
from .sampler import RETUNE, Sampler
from .settings import Settings

#: Labels some draws, and judges them.
Assess = Callable[[Draws], tuple[Fitted, Diagnosis]]
#: The acceptance rates that are tried in turn if paths diverge.
HIGHER_TARGETS = (0.95, 0.99)
#: R-hat seldom passes before the ESS is this high. A small ESS is too noisy to leap further by.
_AIMED_ESS, _LONGEST_LEAP = 1.25 * MIN_ESS, 4
#: A remedy is announced if it may take this many times what has been spent, and this many seconds.
_COSTLY, _NOTICEABLE = 2, 15
#: Up to this share of the longest, chains go on even if the gap looks wide. They may be settling.
_PATIENCE = 1 / 4


def _falls_short(diagnosis: Diagnosis) -> bool:
    steady = diagnosis.max_rhat <= MAX_RHAT and diagnosis.min_ess >= MIN_ESS
    return diagnosis.separate_modes or not steady


def _joined(first: Draws, step: int, second: Draws) -> Draws:
    """Every ``step``-th draw of ``first``, counted from its end, and then ``second``."""

    def join(a: dict[str, Any], b: dict[str, Any]) -> dict[str, Any]:
        start = (first.shape[1] - 1) % step
        return {name: np.concatenate([a[name][:, start::step], b[name]], axis=1) for name in b}

    return Draws(
        join(first.variables, second.variables), join(first.stats, second.stats), second.attrs
    )


class Rounds:
    """A fit in progress: its draws, their ``length``, and the ``fit`` and ``diagnosis`` of them."""

    def __init__(
        self,
        network: MultilayerNetwork,
        spec: Specification,
        sampler: Sampler,
        settings: Settings,
        began: float,
        assess: Assess | None = None,
    ) -> None:
        self._assess = assess or self._as_one_fit
        self._network, self._spec, self._sampler = network, spec, sampler
        self._settings, self._began = settings, began
        self._lengths = lengths(network, spec, settings)
        self._judge(self._sample("Sampling", self._lengths[0]), self._lengths[0])

    def _sample(self, stage: str, length: Length) -> Draws:
        began = time.monotonic()
        draws = self._sampler.sample(stage, *length)
        self._per_iteration = (time.monotonic() - began) / length.iterations
        if not draws.attrs["interrupted"] and draws.shape[1] < length.draws:
            draws.attrs["time_limit_reached"] = 1
        return draws

    def _as_one_fit(self, kept: Draws) -> tuple[Fitted, Diagnosis]:
        fit = as_fitted(self._network, self._spec, kept)
        return fit, diagnose_fit(fit)

    def _judge(self, kept: Draws, length: Length) -> None:
        (self.fit, self.diagnosis), self._kept, self.length = self._assess(kept), kept, length

    def _announce(self, why: str, remedy: str, seconds: float, at_most: float = 0.0) -> None:
        spent = time.monotonic() - self._began
        if self._settings.time_limit or max(seconds, at_most) < max(_COSTLY * spent, _NOTICEABLE):
            return
        worst = f", or {in_words(at_most)} if they still fall short" if at_most > seconds else ""
        warn(
            f"This fit goes on with {remedy}, as {why}. So far it took {in_words(spent)}, and this "
            f"will take {in_words(seconds)}{worst}. Ctrl-C returns the draws made so far, and "
            "time_limit= sets a limit beforehand.",
            UserWarning,
        )

    def _has_time(self, seconds: float) -> bool:
        if seconds >= self._sampler.deadline.left:
            self.fit.posterior.attrs["time_limit_reached"] = 1
        return "time_limit_reached" not in self.fit.posterior.attrs

    def _afresh(self, length: Length) -> None:
        """New draws in place of the earlier ones, which stay if the new ones are cut short."""
        kept = self._sample("Sampling", length)
        if kept.attrs["interrupted"]:
            raise KeyboardInterrupt
        if "time_limit_reached" in kept.attrs:
            self.fit.posterior.attrs["time_limit_reached"] = 1
        else:
            self._judge(kept, length)

    def _lengthen(self, length: Length) -> None:
        step, d = length.thin // self.length.thin, self.diagnosis
        rest = Length(length.draws - len(range(0, self.length.draws, step)), length.thin)
        stage = f"Sampling on, as R-hat is {d.max_rhat:.3f} and ESS {d.min_ess:.0f}"
        more = self._sample(stage, rest)
        if more.shape[0] < self.fit.shape[0]:  # Ctrl-C came before all drew
            raise KeyboardInterrupt
        more.attrs["thin"] = length.thin
        self._judge(_joined(self._kept, step, more), length)

    def _may_leave_a_mode(self) -> bool:
        """Whether time or tempering is affordable and can help. On a line actors cannot pass."""
        tempered = self.fit.posterior.attrs.get("rungs", 1) > 1
        return is_cheap(self._network, self._spec) and self._spec.K > 1 and not tempered

    def _next_length(self) -> Length | None:
        """The one that should bring the verdict, if any is worth trying."""
        d, made, longest = self.diagnosis, self.length.iterations, self._lengths[-1]
        if self.length == longest or not _falls_short(d):
            return None
        within_reach = d.min_ess * longest.iterations / made >= 0.7 * MIN_ESS
        settling = made < _PATIENCE * longest.iterations
        hopeful = settling and within_reach if d.separate_modes else settling or within_reach
        if not (hopeful or self._may_leave_a_mode()):
            return None
        wanted = made * min(_LONGEST_LEAP, _AIMED_ESS / d.min_ess)
        later = self._lengths[self._lengths.index(self.length) + 1 :]
        return min(later, key=lambda length: abs(length.iterations - wanted))

    def _try_smaller_steps(self, accepted: float, rate: float) -> None:
        """The earlier draws stay if the chains must grow so far that their divergences are few."""
        d, longer = self.diagnosis, self._next_length()
        growth = longer.iterations / self.length.iterations if longer else 1
        keep = longer and d.divergences < 0.5 * MAX_DIVERGENT_SHARE * growth * self.fit.n_samples
        length = longer if longer and keep else self._lengths[0]
        steps = ((1 - accepted) / (1 - rate)) ** 0.5
        seconds = steps * self._per_iteration * (RETUNE + length.iterations)
        if self._has_time(seconds):
            why = f"{counted(d.divergences, 'draw')} diverged"
            self._announce(why, "smaller steps", seconds)
            self._sampler.take_smaller_steps(rate, f"Trying smaller steps, as {why}")
            (self._lengthen if keep else self._afresh)(length)

    def _try_tempering(self) -> None:
        first, longest = (
            self._per_iteration * self._sampler.tempering_cost(self._lengths[n].iterations)
            for n in (0, -1)
        )
        if self._has_time(first):
            self._announce("the chains disagree", "tempering", first, longest)
            self._sampler.temper()
            self._afresh(self._lengths[0])

    def _try_longer_chains(self, length: Length) -> None:
        """Under a time limit they go as far as they can."""
        if self._has_time(self._per_iteration * length.thin * FEWEST_DRAWS):
            more = length.iterations - self.length.iterations
            self._announce("they have not converged", "longer chains", self._per_iteration * more)
            self._lengthen(length)

    def try_a_remedy(self) -> bool:
        """Return whether there was one to try."""
        attrs, sampler = self.fit.posterior.attrs, self._sampler
        if attrs["interrupted"] or "time_limit_reached" in attrs:
            return False
        accepted = None if self._settings.target_accept else sampler.target_accept
        stuck = 1 < len(self._lengths) == self._lengths.index(self.length) + 1
        stuck = stuck and _falls_short(self.diagnosis)
        if self.diagnosis.divergent and accepted and accepted < HIGHER_TARGETS[-1]:
            self._try_smaller_steps(accepted, min(x for x in HIGHER_TARGETS if x > accepted))
        elif stuck and sampler.can_temper and self._may_leave_a_mode():
            self._try_tempering()
        elif length := self._next_length():
            self._try_longer_chains(length)
        else:
            return False
        return True


def sample_in_rounds(
    network: MultilayerNetwork,
    spec: Specification,
    sampler: Sampler,
    settings: Settings,
    began: float,
    assess: Assess | None = None,
) -> tuple[Fitted, Diagnosis]:
    """Sample until the fit has converged, or until no remedy is left.

    ``began`` is when the fit did, on the monotonic clock. ``assess`` is for draws of more than
    this one MNLPM.
    """
    rounds = Rounds(network, spec, sampler, settings, began, assess)
    try:
        while rounds.try_a_remedy():
            pass
    except KeyboardInterrupt:
        rounds.fit.posterior.attrs["interrupted"] = 1
    return rounds.fit, rounds.diagnosis
