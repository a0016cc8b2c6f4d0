"""From a network to independent chains of draws that approximate the posterior."""

import math
import time
from typing import Any

import numpy as np

from mnlpm_pymc.analysis.convergence.diagnostics import MIN_ESS, Diagnosis, diagnose_fit
from mnlpm_pymc.analysis.convergence.monitored import ESTIMATED_LOG_LIKELIHOOD
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.inference.checkpoint import Checkpoint
from mnlpm_pymc.inference.progress import Update
from mnlpm_pymc.inference.results.assembly import Draws, as_fitted
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .chain import Chain, Point
from .chunk import ForcePool
from .cost import finishing_seconds
from .runs import Run, Runner, saved_runs
from .schedule import Schedule
from .scope import MOST_DRAWS, chains_at_once, count_draws, usual_draws
from .start import starting_point

_VALUES_AT_ONCE = 1_000_000
#: Chains that fall short draw for twice as long, and at most this many times their planned steps.
_MOST_STRETCH = 4


def _variables(target: Target, chains: list[list[Point]], seeds: list[int]) -> Samples:
    """Converted a few draws at a time. It empties ``chains``, to free their memory."""
    out, step, shape = {}, 1 + _VALUES_AT_ONCE // target.size, (len(chains), len(chains[0]))
    for c, (points, seed) in enumerate(zip(chains, seeds, strict=True)):
        rng = np.random.default_rng(seed)
        for first in range(0, shape[1], step):
            some = np.array([point.x for point in points[:step]], float)
            del points[:step]
            for name, value in target.variables(some, rng).items():
                if name not in out:
                    out[name] = np.empty((*shape, *value.shape[1:]))
                out[name][c, first : first + step] = value
    return out


def _draws(target: Target, runs: list[Run], interrupted: bool, last: bool) -> Draws:
    """Equally many of each chain that has drawn, or of all if none has. ``last`` frees ``runs``."""
    shown = [run for run in runs if run.drawn] or runs
    chains, points = [run.chain for run in shown], [run.latest() for run in shown]
    attrs = {
        "approximate": 1,
        "stopping_rule_met": int(all(c.levelled and c.steps >= c.warm_up for c in chains)),
        "interrupted": int(interrupted),
        "steps": max(min(chain.steps, chain.warm_up) for chain in chains),
        "langevin_steps": max(chain.steps for chain in chains),
    }
    if not interrupted and any(run.chain.hurried or not run.finished for run in runs):
        attrs["time_limit_reached"] = 1
    count, seeds = min(map(len, points)), [chain.seed + 1 for chain in chains]
    points = [own[-count:] for own in points]
    scores = np.array([[point.log_likelihood for point in own] for own in points])
    stats = {} if np.isnan(scores).any() else {ESTIMATED_LOG_LIKELIHOOD: scores}
    del shown, chains
    if last:
        runs.clear()
    return Draws(_variables(target, points, seeds), stats, attrs)


def _worth_lengthening(fit: Fitted, diagnosis: Diagnosis, stretch: int) -> bool:
    """Whether the chains fall short only for being too short, by a gap that can be closed."""
    attrs = fit.posterior.attrs
    steady = attrs["stopping_rule_met"] and not diagnosis.separate_modes
    within_reach = diagnosis.min_ess * _MOST_STRETCH / stretch >= MIN_ESS
    return bool(steady and within_reach and not diagnosis.converged)


def approximate(
    network: MultilayerNetwork,
    spec: Specification,
    settings: Settings,
    update: Update,
    checkpoint: Checkpoint,
    executor: Any = None,
) -> tuple[Fitted, Diagnosis]:
    """Run the chains, and judge them. ``settings.tune`` caps the steps of each one's warm-up."""
    deadline = time.monotonic() + (settings.time_limit or math.inf)
    draws, pool = count_draws(network, spec, settings), ForcePool(network, spec)
    deadline -= finishing_seconds(pool.target, settings.chains * draws)
    usual = usual_draws(network, spec, settings.chains)
    plan = Schedule(pool.strips, settings.tune, draws, usual)

    runs, size = saved_runs(checkpoint), len(network.values) + network.n_actors
    for rng in settings.generators(settings.chains)[len(runs) :]:
        x = starting_point(pool, rng)
        runs.append(Run(Chain.start(x, size, plan, int(rng.integers(2**62)))))
        del x
    slots = settings.chains if executor else chains_at_once(pool.target.size, pool.strips, settings)
    threads = 1 if executor else settings.usable_cores // slots
    runner = Runner(pool, slots, threads, executor, update, checkpoint, deadline)

    stage, may_lengthen = "Fitting", settings.chains > 1 and not settings.draws
    while True:
        interrupted, stretch = False, max(runs[0].chain.thin // plan.thin, 1)
        try:
            runner.run(stage, runs)
        except KeyboardInterrupt:
            interrupted = True
        pool.release()
        doubled = max(run.chain.length + draws * run.chain.thin for run in runs)
        last = interrupted or not may_lengthen or draws < MOST_DRAWS or stretch == _MOST_STRETCH
        last = last or doubled > runner.affordable(runs) or any(r.chain.hurried for r in runs)
        fit = as_fitted(network, spec, _draws(pool.target, runs, interrupted, last))
        if stretch > 1:  # as for exact chains, the draws made for each that is kept
            fit.posterior.attrs["thin"] = stretch
        diagnosis = diagnose_fit(fit)
        if last or not _worth_lengthening(fit, diagnosis, stretch):
            return fit, diagnosis
        stage = f"Sampling on, as R-hat is {diagnosis.max_rhat:.3f} and ESS {diagnosis.min_ess:.0f}"
        del fit
        for run in runs:
            run.lengthen()
