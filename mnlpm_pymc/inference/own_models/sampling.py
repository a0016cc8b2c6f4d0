"""``sample``: the sampler of ``fit``, on any continuous PyMC model that holds an MNLPM."""

import os
import time
import warnings
from typing import Any

import numpy as np
import pymc as pm

from mnlpm_pymc.analysis.alignment.align import aligned_where_harmless
from mnlpm_pymc.analysis.convergence.diagnostics import (
    ConvergenceWarning,
    Diagnosis,
    diagnose_groups,
)
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.compat import Result, make_result
from mnlpm_pymc.inference.checkpoint import Checkpoint
from mnlpm_pymc.inference.cost import check_cost
from mnlpm_pymc.inference.hmc.driver import Driver
from mnlpm_pymc.inference.hmc.sampler import HamiltonianSampler
from mnlpm_pymc.inference.policy import sample_in_rounds
from mnlpm_pymc.inference.progress import progress_bar
from mnlpm_pymc.inference.results.assembly import Draws, run_attrs, warn_if_interrupted
from mnlpm_pymc.inference.settings import DEFAULT_DRAWS, Settings
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.graph.live_record import declarations_in
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.threads import one_blas_thread

from .density import JointDensity
from .results import TOTALS, Results
from .starts import joint_starts


class _WithTotals(JointDensity):
    def draws_of(self, x: Floats, rng: np.random.Generator) -> Samples:
        return super().draws_of(x, rng) | {TOTALS: self.totals_at(x)}


def _checked(model: Any) -> Any:
    model = pm.Model.get_context(error_if_none=False) if model is None else model
    if not isinstance(model, pm.Model):
        raise TypeError(
            "Call sample inside `with pm.Model():`, or pass model=. For a network alone, use fit."
        )
    if not declarations_in(model.root):
        raise ValueError("This model holds no MNLPM. Add one with add_mnlpm, or use pm.sample.")
    return model.root


def sample(
    draws: int | None = None,
    *,
    model: Any = None,
    tune: int | None = None,
    chains: int = 4,
    cores: int | None = None,
    random_seed: int | np.random.Generator | None = None,
    progressbar: bool = True,
    target_accept: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    time_limit: float | None = None,
) -> Result:
    """Sample your own PyMC model with the sampler of :func:`fit`, and check its convergence.

    The model must hold at least one :func:`add_mnlpm`, and all its variables must be continuous.
    The ties stay on the package's kernels, and the rest is compiled from your graph.

    Parameters
    ----------
    draws, tune, chains, cores, random_seed, progressbar, target_accept, checkpoint, time_limit
        As for :func:`fit`. By default the chains run until they have converged.
    model : pm.Model, optional
        By default the active one.

    Returns
    -------
    InferenceData or DataTree
        As from ``pm.sample``. Positions are aligned unless something in the model depends on their
        axes. :func:`diagnose` judges every network and your own variables.

    Warns
    -----
    ConvergenceWarning
        With advice, when :func:`diagnose` is not satisfied.
    """
    given = draws, tune, chains, cores, random_seed, progressbar, target_accept
    settings = Settings("hmc", *given, log_likelihood=False, time_limit=time_limit)
    model, folder, started = _checked(model), Checkpoint(checkpoint), time.monotonic()
    for own in declarations_in(model):
        check_cost(own.network, own.spec, settings)
    advice = "checkpoint= lets you stop and resume."
    with one_blas_thread(), progress_bar(settings.progressbar, advice) as update:
        update("Compiling your model", 0, 1)
        density = _WithTotals(model)
        network, spec, results = density.network, density.spec, Results(density)
        seeded, others = random_seed is not None, density.fingerprint()
        settings, compiled = folder.claim(network, spec, settings, seeded, others), time.monotonic()

        def assess(kept: Draws) -> tuple[Fitted, Diagnosis]:
            groups = results.groups(kept)
            return Fitted(network, spec, groups), diagnose_groups(groups)

        sampler = HamiltonianSampler(density, settings, Driver(settings, update, folder))
        sampler.warm_up(settings.draws or DEFAULT_DRAWS, joint_starts)
        whole, diagnosis = sample_in_rounds(network, spec, sampler, settings, started, assess)
        whole.posterior.attrs |= run_attrs(settings, compiled) | {
            "compile_time": compiled - started
        }
        groups = aligned_where_harmless(whole.groups)
    warn_if_interrupted(whole.posterior, approximate=False)
    if not diagnosis.converged:
        warnings.warn(repr(diagnosis), ConvergenceWarning, stacklevel=2)
    return make_result(groups)
