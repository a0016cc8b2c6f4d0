"""``fit``: build, sample, align, diagnose."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..analysis.diagnostics import ConvergenceWarning, Diagnosis, diagnose_fit
from ..compat import Result
from ..model.specification import Specification
from ..network.multilayer import MultilayerNetwork
from .cost import check_cost
from .progress import progress_bar
from .result import as_fitted, finish
from .rounds import Sampler, sample_in_rounds
from .settings import Settings, lightened, split_options


def fit(
    network: MultilayerNetwork,
    K: int = 2,
    *,
    sampler: str = "nuts",
    draws: int | None = None,
    tune: int | None = None,
    chains: int = 4,
    cores: int | None = None,
    random_seed: int | np.random.Generator | None = None,
    progressbar: bool = True,
    target_accept: float | None = None,
    log_likelihood: bool | None = None,
    **options: Any,
) -> Result:
    """Fit the model, align the draws and check convergence.

    Ctrl-C stops sampling and returns what has been drawn.

    Parameters
    ----------
    network : MultilayerNetwork
    K : int
        The number of latent dimensions.
    sampler : {"nuts", "gibbs", "variational"}
        nutpie's NUTS, :class:`MetropolisWithinGibbs`, or an approximation for large networks.
    draws : int, optional
        Draws per chain. By default 1,000 are kept, and chains that have not converged run on, up
        to eight times as long, with thinning.
    tune : int, optional
        Warm-up iterations per chain.
    chains, cores : int
        The number of chains, and how many run at once (by default one per core).
    random_seed : int or numpy.random.Generator, optional
        The same seed gives the same draws on one machine, whatever ``cores`` is.
    progressbar : bool
    target_accept : float, optional
        NUTS's target acceptance rate. By default 0.8, and 0.9 with a learned layer dependence or
        integrated pair effects.
    log_likelihood : bool, optional
        Whether to keep the pointwise log-likelihood that ``az.loo`` and ``az.compare`` read. By
        default it is kept up to 50 million values. :func:`waic` and :func:`loo` do not need it.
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
    options |= {"random_seed": random_seed, "progressbar": progressbar}
    options |= {"target_accept": target_accept, "log_likelihood": log_likelihood}
    idata, diagnosis = run(network, *split_options("fit", network, K, options))
    attrs = idata.posterior.attrs
    if attrs.get("interrupted"):
        sizes = idata.posterior.sizes
        kept = f"{sizes['chain']} chain(s) of {sizes['draw']} draws"
        kept = "the approximation reached so far" if diagnosis.approximate else kept
        warnings.warn(f"The fit was interrupted. The result has {kept}.", stacklevel=2)
    if not (diagnosis.converged or attrs.get("stopping_rule_met")):
        warnings.warn(repr(diagnosis), ConvergenceWarning, stacklevel=2)
    return idata


def run(
    network: MultilayerNetwork,
    spec: Specification,
    settings: Settings,
    stopped: Callable[[], bool] = lambda: False,
) -> tuple[Result, Diagnosis]:
    """Fit from checked arguments. Returns the diagnosis, and does not warn about it.

    Whenever a sampler reports its progress, ``stopped()`` can end the fit as Ctrl-C would.
    """
    started = time.perf_counter()
    if settings.sampler != "variational":
        spec = _affordable(network, spec, settings)
    with progress_bar(settings.progressbar) as show:

        def update(stage: str, done: float, total: float) -> None:
            if stopped():
                raise KeyboardInterrupt
            show(stage, done, total)

        update("Preparing (the first fit after installing also compiles)", 0, 1)
        if settings.sampler == "variational":
            from .variational import approximate

            fitted = as_fitted(network, spec, approximate(network, spec, settings, update))
            diagnosis = diagnose_fit(fitted)
        else:
            sampler = _start_sampler(network, spec, settings, update)
            fitted, diagnosis = sample_in_rounds(network, spec, sampler, settings.draws)
        fitted.posterior.attrs |= {
            "sampler": settings.sampler,
            "random_seed": str(settings.random_seed),
            "sampling_time": time.perf_counter() - started,
        }
        update("Aligning", 1, 1)
        return finish(fitted, settings.log_likelihood), diagnosis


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
    network: MultilayerNetwork, spec: Specification, settings: Settings, update: Callable[..., None]
) -> Sampler:
    if settings.sampler == "gibbs":
        from .gibbs.driver import GibbsSampler

        return GibbsSampler(network, spec, settings, update)
    from .nuts import NutsSampler
    from .target import Target

    sampler = NutsSampler(Target(network, spec), settings, update)
    sampler.warm_up()
    return sampler
