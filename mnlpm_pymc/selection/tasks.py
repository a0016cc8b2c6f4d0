"""One fit of a grid, as plain data that any executor can carry to a worker and back."""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mnlpm_pymc import __version__, compat
from mnlpm_pymc.analysis.convergence.diagnostics import is_settled
from mnlpm_pymc.analysis.fit_quality.criteria import estimate_waics, log_mean_exp, loo
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.outcomes.predictions import log_densities, prediction_values
from mnlpm_pymc.analysis.prediction.future import Wave, futures, scenario
from mnlpm_pymc.analysis.prediction.probabilities import mean_values, posterior_means
from mnlpm_pymc.analysis.reporting.reporters import reported_ties
from mnlpm_pymc.analysis.subsets.weighted import WeightedDyads
from mnlpm_pymc.files.time.times import Timeline
from mnlpm_pymc.inference.fitting import run
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.kernels.compiler.cache import DIGEST
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.dyadic.exposure import Exposures
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.trials import Trials
from mnlpm_pymc.network.views.other_frames import with_trials

from .stacking.stack import Stack

#: The columns that say, in a table of fits, how far each can be trusted.
CONVERGENCE = ("converged", "max_rhat", "min_ess", "separate_modes")
_NOT_IN_KEY = ("cores", "progressbar")


@dataclass(frozen=True, eq=False)
class Outcome:
    """What is kept of a fit: JSON-safe ``facts``, values per dyad, and perhaps the fit itself."""

    facts: dict[str, Any]
    arrays: dict[str, Floats] = field(default_factory=dict)
    idata: compat.Result | None = None


@dataclass(frozen=True, eq=False)
class ForecastWave:
    """The time of a wave to forecast, the effort with which it was observed, and its caps."""

    time: Timeline
    exposures: Exposures | None
    caps: tuple[Any, ...] | None = None
    trials: Trials = field(default_factory=Trials)

    def waves(self, fit: Fitted, seed: int) -> Iterator[Wave]:
        """Yield this wave once for each simulated future of the fit."""
        spec = scenario(fit, self.time, None, None)
        exposure = self.exposures and spec.exposure.updated(self.exposures)
        changes: dict[str, Any] = {"exposure": exposure, "max_choices": self.caps}
        rng = np.random.default_rng(seed)
        for future in futures(fit, self.time, dataclasses.replace(spec, **changes), rng):
            wave = next(future)
            network = with_trials(wave.fit.network, self.trials)
            yield dataclasses.replace(wave, fit=dataclasses.replace(wave.fit, network=network))


def _predictions(
    fit: Fitted, dyads: Integers, truth: Floats | None, later: Wave | None
) -> dict[str, Floats]:
    """Each dyad's ``probability``, and with ``truth`` its ``expected`` and ``log_density``.

    With ``later``, they are forecasts for that wave.
    """
    if fit.spec.reporting_error:  # the dyads are rows of the spread network
        ties = reported_ties(fit)
        rows, dyads = dyads, ties.rates.answers.gathered(dyads)
        chance = posterior_means(fit.chances(dyads), len(dyads))
        for places, values in ties.report_chances(fit.draws, rows):
            chance[places] = values.mean(axis=0)
    else:
        chance = posterior_means((later or fit).chances(dyads), len(dyads))
    found = {"probability": chance}
    if truth is not None:
        density = np.log(np.where(truth > 0, chance, 1 - chance).clip(1e-300))
        own, draws = (later.fit, later.values) if later else (fit, fit.draws)
        valued = own.likelihood.valued
        for places, values in valued.log_densities(draws, dyads, truth, given=not later):
            density[places] = log_mean_exp(values)
        expected = (
            posterior_means(later.means(dyads), len(dyads)) if later else mean_values(fit, dyads)
        )
        if fit.spec.reporting_error:
            expected = np.where(ties.is_reported(dyads), chance, expected)
        found |= {"expected": expected, "log_density": density}
    return found


def _average_predictions(found: list[dict[str, Floats]]) -> dict[str, Floats]:
    """The mean over simulated futures. Densities are averaged before the logarithm is taken."""
    each = {name: np.array([own[name] for own in found]) for name in found[0]}
    return {n: log_mean_exp(x) if n == "log_density" else x.mean(axis=0) for n, x in each.items()}


@dataclass(frozen=True, eq=False)
class Task:
    """Fit, and then predict the (n, 3) dyads ``held_out`` or, without them, compute criteria.

    ``truth`` has the values of held-out dyads, if any is valued, for scoring the finished fit.
    With ``ahead``, they are dyads of actors in that later wave.
    """

    label: str
    network: MultilayerNetwork
    spec: Specification
    settings: Settings
    held_out: Integers | None = None
    loo: bool = False
    truth: Floats | None = None
    ahead: ForecastWave | None = None
    stacked: bool = False

    def key(self) -> str:
        """A digest of everything that the outcome depends on."""
        settings = dataclasses.asdict(self.settings)
        content: dict[str, Any] = {
            "version": [__version__, DIGEST],
            "network": self.network.to_dict(),
            "specification": self.spec.to_dict(),
            "settings": {k: v for k, v in settings.items() if k not in _NOT_IN_KEY},
            "held_out": None if self.held_out is None else self.held_out.tolist(),
            "loo": self.loo,
            "stacked": self.stacked,
            "truth": None if self.truth is None else self.truth.tolist(),
        }
        if self.ahead:
            exposures = self.ahead.exposures
            content["ahead"] = [
                self.ahead.time.places,
                exposures and exposures.stored(),
                self.ahead.caps,
                [table.tolist() for table in self.ahead.trials.tables.values()],
            ]
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def perform(self, cores: int, stopped: Callable[[], bool] = lambda: False) -> Outcome:
        settings = dataclasses.replace(
            self.settings, cores=cores, progressbar=False, log_likelihood=False
        )
        idata, diagnosis = run(self.network, self.spec, settings, stopped)
        fit = read_fit(idata)
        if fit.posterior.attrs.get("interrupted"):  # a part of a fit must never reach the cache
            raise KeyboardInterrupt
        facts = {name: np.asarray(getattr(diagnosis, name)).item() for name in CONVERGENCE}
        facts["settled"] = is_settled(diagnosis, fit.posterior)
        if self.spec.outcome and self.spec.outcome.held_out:
            found = prediction_values(fit, 0.95, np.random.default_rng(settings.random_seed))
            return Outcome(facts, found | {"log_density": log_densities(fit)})
        if self.held_out is not None:
            later = self.ahead.waves(fit, settings.random_seed) if self.ahead else [None]
            each = [_predictions(fit, self.held_out, self.truth, wave) for wave in later]
            found = _average_predictions(each)
            if self.stacked:
                stack = Stack(fit, cores, stopped)
                found["probability"] = stack.combined(self.held_out, found["probability"])
            return Outcome(facts, found)

        arrays = {}
        waics = estimate_waics(fit, WeightedDyads.every(fit))
        for name, waic in zip(("waic", "waic_variance"), waics.values(), strict=True):
            arrays[name], facts[f"p_{name}"] = waic.pointwise, waic.p_waic
        if self.loo:
            scored = loo(idata)
            elpd, effective = compat.loo_parts(scored)
            arrays["loo"], facts["p_loo"] = -2 * elpd.values, float(effective)
            arrays["flagged"] = (scored.pareto_k > scored.good_k).values
            facts["high_pareto_k"] = int(arrays["flagged"].sum())
        return Outcome(facts, arrays, idata)
