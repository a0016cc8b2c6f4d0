"""The waves after the last, one at a time, each as a model without times."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mnlpm_pymc.analysis.applicability import for_other_dyads
from mnlpm_pymc.analysis.fit_quality.replicas import Replicator
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.files.time.times import Timeline
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.model.dyadic.exposure import Exposures
from mnlpm_pymc.model.dyadic.history import remembered
from mnlpm_pymc.model.dyadic.needed import Needed
from mnlpm_pymc.model.dyadic.revised import Revision, given_by_name, variables_of, with_variables
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.likelihood.interface import Results
from mnlpm_pymc.model.parts.terms.memory import SIMULATED, SIMULATED_WEIGHT
from mnlpm_pymc.model.parts.walk import Walk
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.views.other_frames import blank
from mnlpm_pymc.network.views.present_pairs import covariate_pairs

#: The sums that are kept of simulated waves, over all draws, and the limits on those draws.
_REMEMBERED, _FEWEST_DRAWS, _MOST_DRAWS = 30_000_000, 50, 4000
#: The dyads of one wave that are forecast over all draws and futures, and the most futures a draw.
_FORECAST, _MOST_FUTURES = 50_000_000, 8


@dataclass(frozen=True)
class Wave:
    """``fit`` has no ties and no times. Its parameters then are ``values``, and not its draws."""

    fit: Fitted
    values: LazyDraws

    def chances(self, dyads: Integers) -> Results:
        return self.fit.chances(dyads, self.values, given=False)

    def means(self, dyads: Integers) -> Results:
        return self.fit.means(dyads, self.values, given=False)


def scenario(fit: Fitted, later: Timeline, covariates: Any, exposure: Any) -> Specification:
    """The model for the ``later`` waves. What is not given stays as it was at the last."""
    network = blank(fit.network, later)
    spec = for_other_dyads(fit.spec, "A forecast").at_times([fit.network.n_times - 1], ())
    changes: dict[str, Any] = {}
    if given := given_by_name(spec.covariates, covariates, network):
        needed = Needed(network, covariate_pairs(network))
        revision, variables = (
            Revision(spec.covariates, given, needed),
            variables_of(spec.covariates),
        )
        new = {name: revision.read(own) for name, own in variables.items() if revision.touches(own)}
        changes["covariates"] = with_variables(spec.covariates, new)
    if exposure is not None:
        if spec.exposure is None:
            raise ValueError("This fit has no exposure, so exposure= has nothing to set.")
        changes["exposure"] = spec.exposure.updated(Exposures.read(exposure, network))
    return replace(spec, **changes)


def _moved(fit: Fitted, draws: LazyDraws, drifts: Mapping[str, Floats]) -> LazyDraws:
    """``drifts`` has, by variable, what to add to it in every layer."""

    def make(name: str) -> Floats:
        own = draws[name]
        if name not in drifts:
            return own
        return own + (drifts[name][:, None] if own.ndim > drifts[name].ndim else drifts[name])

    return LazyDraws(make, list(fit.posterior))


class _Simulated:
    """The ties of later waves, in some of the draws, as ``memory=True`` remembers them."""

    def __init__(self, fit: Fitted, rng: np.random.Generator) -> None:
        network, self._rng = fit.network, rng
        shape = 2, network.n_layers, len(network.sources), len(network.targets)
        count = int(np.clip(_REMEMBERED // np.prod(shape), _FEWEST_DRAWS, _MOST_DRAWS))
        what = f"Simulating the waves between, for {network.n_actors:,} actors,"
        check_memory(24 * count * np.prod(shape, dtype=float), what, "Forecast one step.")
        self._samples = np.linspace(0, fit.n_samples, count, endpoint=False).astype(np.int64)
        self._decay = fit.draws["memory_decay"][self._samples]
        self._sums, self._weight = np.zeros((count, *shape)), np.zeros(count)

    def added_to(self, values: LazyDraws) -> LazyDraws:
        out = LazyDraws(lambda name: values[name][self._samples], [SIMULATED, *values.names])
        out.update({SIMULATED: self._sums, SIMULATED_WEIGHT: self._weight})
        return out

    def remember(self, wave: Wave, gap: float) -> None:
        """Draw a wave, and move on by ``gap``."""
        fit, spec, done = wave.fit, wave.fit.spec, 0
        values = wave.values if SIMULATED in wave.values.names else self.added_to(wave.values)
        replicator = Replicator(fit, 0, self._rng)
        for batch in replicator.batches(values, np.arange(len(self._decay))):
            own, y = slice(done, done := done + len(batch)), batch.astype(float)
            for j, family in enumerate(spec.families):
                if family == "binomial":
                    y[:, j] /= fit.network._frame.trials.assumed(j, 0, *np.indices(y.shape[2:]))
                y[:, j] = remembered(family, spec.units[j], y[:, j])
            decay = np.expand_dims(self._decay[own], (1, 2, 3, 4))
            self._sums[own] += np.stack([y, y != 0], axis=1) / decay
            self._sums[own] *= decay**gap
        self._weight = (self._weight + 1 / self._decay) * self._decay**gap


def _future(
    fit: Fitted, later: Timeline, spec: Specification, rng: np.random.Generator
) -> Iterator[Wave]:
    network, draws = fit.network, fit.draws
    places = np.append((network._index.timeline or later).places[-1], later.places)
    gaps = np.diff(places) / np.median(network.gaps if network.n_times > 1 else np.diff(places))
    walks = [part for part in fit.spec.parts if isinstance(part, Walk)]
    courses = [(p.course(name, draws, rng), own) for p in walks for name, own in p.moves.items()]
    timeless, moments = blank(network, None), fit.spec.moments[-1] + gaps.cumsum()
    simulated = _Simulated(fit, rng) if spec.memory and len(gaps) > 1 else None
    for k, gap in enumerate(gaps):
        drifts: dict[str, Floats] = {}
        for course, names in courses:
            drifts |= dict.fromkeys(names, course.advance(gap))
        values, own = _moved(fit, draws, drifts), spec.at_times([k], ())
        if spec.memory:
            changes: dict[str, Any] = {"memory": replace(spec.memory, now=moments[k])}
            own, values = (
                replace(own, **changes),
                simulated.added_to(values) if simulated and k else values,
            )
        yield (wave := Wave(Fitted(timeless, own, fit.groups), values))
        if simulated and k + 1 < len(gaps):
            simulated.remember(wave, gaps[k + 1])


def futures(
    fit: Fitted, later: Timeline, spec: Specification, rng: np.random.Generator
) -> list[Iterator[Wave]]:
    """Ways in which every draw may go on. Use each wave before you ask for the next.

    A small probability comes from the few futures that bring a pair close, so one for each draw
    leaves it noisy. ``spec`` comes from :func:`scenario`.
    """
    work = fit.n_samples * fit.network.n_dyads // fit.network.n_times
    seeds = rng.integers(2**63, size=np.clip(_FORECAST // work, 1, _MOST_FUTURES))
    return [_future(fit, later, spec, np.random.default_rng(seed)) for seed in seeds]
