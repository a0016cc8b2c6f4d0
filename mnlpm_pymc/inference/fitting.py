"""``fit``: build, sample, align, diagnose."""

import os
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mnlpm_pymc.analysis.convergence.diagnostics import (
    ConvergenceWarning,
    Diagnosis,
    is_settled,
    with_agreement,
)
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.compat import Result, arviz
from mnlpm_pymc.model.density.target import Density, Target
from mnlpm_pymc.model.parts.terms.group_effects import warn_if_groups_are_ignored
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.notices import warn
from mnlpm_pymc.threads import PYTENSOR, one_blas_thread

from .checkpoint import Checkpoint
from .cost import check_cost
from .hmc.driver import Driver, as_executor
from .hmc.initialisation import Starts, good_starts
from .hmc.sampler import HamiltonianSampler
from .policy import sample_in_rounds
from .progress import progress_bar
from .results.assembly import finish, run_attrs, warn_if_interrupted
from .sampler import Sampler
from .settings import DEFAULT_DRAWS, Settings, lightened, split_options

_FASTER = {
    "hmc": "sampler='langevin' is much faster, and checkpoint= lets you stop and resume.",
    "nuts": "sampler='hmc' is faster, and sampler='langevin' much faster.",
    "gibbs": "sampler='hmc' is faster, and sampler='langevin' much faster.",
    "langevin": "A smaller K or variant='gmlpm' is faster, and checkpoint= lets you resume.",
}


def fit(
    network: MultilayerNetwork,
    K: int = 2,
    *,
    sampler: str = "hmc",
    draws: int | None = None,
    tune: int | None = None,
    chains: int = 4,
    cores: int | None = None,
    random_seed: int | np.random.Generator | None = None,
    progressbar: bool = True,
    target_accept: float | None = None,
    log_likelihood: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Any = None,
    time_limit: float | None = None,
    **options: Any,
) -> Result:
    """Fit the model, align the draws and check convergence.

    Ctrl-C stops sampling and returns what has been drawn.

    Parameters
    ----------
    network : MultilayerNetwork
    K : int
        The number of latent dimensions. With 0 the model has no positions: it is a regression of
        the ties or, with ``sociality=True``, the social relations model.
    sampler : {"hmc", "nuts", "gibbs", "langevin"}
        The package's own Hamiltonian Monte Carlo, nutpie's No-U-Turn sampler,
        :class:`MetropolisWithinGibbs`, or unadjusted Langevin dynamics, an approximation for large
        networks. "variational" is one chain of the last, whatever ``chains`` is.
    draws : int, optional
        Draws per chain. By default chains run until they have converged, for up to 8,000
        iterations, and are thinned to 1,000 draws, or to at most 360 if the model has over 2,500
        parameters. On a small network, chains that are stuck in different layouts are tempered.
    tune : int, optional
        Warm-up iterations per chain.
    chains, cores : int
        The number of independent chains, and the most cores to use (by default all that the
        process may). Spare cores share the work of a chain.
    random_seed : int or numpy.random.Generator, optional
        The same seed gives the same draws on one machine, whatever ``cores`` and
        ``OMP_NUM_THREADS`` are.
    progressbar : bool
    target_accept : float, optional
        The acceptance rate that "hmc" or "nuts" aims at. By default 0.75 or 0.8, and if paths
        diverge 0.95 and then 0.99.
    log_likelihood : bool, optional
        Whether to have the pointwise log-likelihood that ``az.loo`` and ``az.compare`` read. By
        default, up to 50 million values are worked out when first read, and :func:`save` leaves
        them out. True stores them. :func:`waic` and :func:`loo` do not need them.
    checkpoint : path, optional
        A folder in which the work is kept every few seconds. The same call resumes from it, and
        gives the draws that it would have given without the break. With this or ``executor``,
        "nuts" gives way to "hmc", with a warning.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Where the chains run. The draws are the same as without it.
    time_limit : float, optional
        Seconds on the clock, after which the result has the draws made so far and their verdict.
        The warm-up is shortened to fit. Such draws depend on the machine's speed.
    **options
        The model options of :func:`build_model`.

    Returns
    -------
    InferenceData or DataTree
        ArviZ's own object, which also carries the network and the specification.

    Warns
    -----
    ConvergenceWarning
        With advice, when :func:`diagnose` is not satisfied.
    """
    options |= {"sampler": sampler, "draws": draws, "tune": tune, "chains": chains, "cores": cores}
    options |= {"random_seed": random_seed, "progressbar": progressbar, "time_limit": time_limit}
    options |= {"target_accept": target_accept, "log_likelihood": log_likelihood}
    spec, settings = split_options("fit", network, K, options)
    warn_if_groups_are_ignored(network, spec, options)
    seeded = random_seed is not None
    idata, diagnosis = run(
        network, spec, settings, checkpoint=checkpoint, executor=executor, seeded=seeded
    )
    warn_if_interrupted(idata.posterior, diagnosis.approximate)
    if not is_settled(diagnosis, idata.posterior):
        warnings.warn(repr(diagnosis), ConvergenceWarning, stacklevel=2)
    return idata


def run(
    network: MultilayerNetwork,
    spec: Specification,
    settings: Settings,
    stopped: Callable[[], bool] = lambda: False,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Any = None,
    seeded: bool = True,
    starts: Starts | None = None,
) -> tuple[Result, Diagnosis]:
    """Fit from checked arguments. Returns the diagnosis, and does not warn about it.

    Whenever a sampler reports its progress, ``stopped()`` can end the fit as Ctrl-C would.
    ``starts`` takes the place of the search for a layout.
    """
    started, folder, executor = time.monotonic(), Checkpoint(checkpoint), as_executor(executor)
    settings = _runnable(spec, settings, folder, executor)
    network = spec.visible(network)
    if not settings.approximate:
        spec = _affordable(network, spec, settings)
    settings = folder.claim(network, spec, settings, seeded)
    with one_blas_thread(), progress_bar(settings.progressbar, _FASTER[settings.sampler]) as show:

        def update(stage: str, done: float, total: float) -> None:
            if stopped():
                raise KeyboardInterrupt
            show(stage, done, total)

        update("Preparing (the first fit after installing also compiles)", 0, 1)
        if settings.approximate:
            from .langevin import approximate

            fitted, diagnosis = approximate(network, spec, settings, update, folder, executor)
        else:
            driver = Driver(settings, update, folder, executor)
            sampler = _start_sampler(network, spec, settings, driver, starts)
            fitted, diagnosis = sample_in_rounds(network, spec, sampler, settings, started)
        fitted.posterior.attrs |= run_attrs(settings, started)
        update("Aligning", 1, 1)
        idata = finish(fitted, settings.log_likelihood)
        return idata, with_agreement(diagnosis, read_fit(idata))


def _affordable(
    network: MultilayerNetwork, spec: Specification, settings: Settings
) -> Specification:
    """``spec``, or its lighter form if only that fits in memory."""
    try:
        check_cost(network, spec, settings)
    except MemoryError as error:
        try:
            check_cost(network, spec.lightened(), settings)
        except MemoryError:
            raise error from None
        return lightened(spec, "A parameter per pair would not fit in memory")
    return spec


def _start_sampler(
    network: MultilayerNetwork,
    spec: Specification,
    settings: Settings,
    driver: Driver,
    given: Starts | None,
) -> Sampler:
    if settings.sampler == "gibbs":
        from .gibbs.driver import GibbsSampler

        return GibbsSampler(network, spec, settings, driver.update)
    density, starts = _density(network, spec)
    if settings.sampler == "nuts":
        arviz()  # before nutpie imports it, with a notice
        from .nuts.driver import NutsSampler

        return NutsSampler(density, settings, driver, starts)
    sampler = HamiltonianSampler(density, settings, driver)
    sampler.warm_up(settings.draws or DEFAULT_DRAWS, given or starts)
    return sampler


def _density(network: MultilayerNetwork, spec: Specification) -> tuple[Density, Starts]:
    """An outcome is written in PyMC alone, and is sampled as a user's own model is."""
    if not spec.outcome:
        return Target(network, spec), good_starts
    with PYTENSOR:
        from mnlpm_pymc.model.graph.build import model_for

        from .own_models.density import JointDensity
        from .own_models.starts import joint_starts

        return JointDensity(model_for(network, spec)), joint_starts


def _runnable(
    spec: Specification, settings: Settings, checkpoint: Checkpoint, executor: Any
) -> Settings:
    """``settings``, with a sampler that can run this model, the checkpoint and the executor."""
    if spec.outcome and settings.sampler not in ("hmc", "nuts"):
        raise ValueError(
            f"sampler={settings.sampler!r} knows only the ties. For an outcome use sampler='hmc'."
        )
    if spec.outcome and executor:
        raise ValueError(
            "A model with an outcome is compiled for this process. Leave executor= out."
        )
    obstacles = {
        "checkpoint=": checkpoint.folder,
        "executor=": executor,
        "imputed categories": getattr(spec.missing_covariates, "categories", None),
    }
    given = next((name for name, present in obstacles.items() if present), None)
    if settings.sampler == "nuts" and given:
        warn(
            f"nutpie's NUTS cannot work with {given}, so this fit uses sampler='hmc', which draws "
            "from the same posterior.",
            UserWarning,
        )
        return replace(settings, sampler="hmc")
    if checkpoint.folder and settings.sampler == "gibbs":
        raise ValueError(
            "sampler='gibbs' keeps no checkpoint. Use the default sampler, or leave it out."
        )
    if executor and settings.sampler == "gibbs":
        raise ValueError(
            "executor spreads the chains of sampler='hmc' or 'langevin', and sampler='gibbs' "
            "runs on this machine's cores. Leave one of the two out."
        )
    return settings
