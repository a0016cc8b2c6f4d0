"""The layer correlation of unrelated layers, measured by refitting shuffled data."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from ..analysis.correlation import layer_correlation, read_for_correlation
from ..analysis.diagnostics import ConvergenceWarning
from ..choices import check_options
from ..compat import Result
from ..inference.fitting import run
from ..inference.progress import progress_bar
from ..inference.settings import SETTINGS, Settings, as_seed
from ..kernels.jit import Integers
from ..model.dyads import unseen_dyads
from ..model.validation import check_count, check_flag
from ..network.multilayer import MultilayerNetwork


def permute_within_layers(
    network: MultilayerNetwork, rng: np.random.Generator
) -> MultilayerNetwork:
    """Rename the actors at random in each layer. Unobserved dyads move with the ties."""
    names = rng.permuted(np.tile(np.arange(network.n_actors), (network.n_layers, 1)), axis=1)

    def moved(rows: Integers) -> Integers:
        return np.column_stack([rows[:, 0], names[rows[:, :1], rows[:, 1:]]])

    return MultilayerNetwork.from_indices(
        moved(network.ties),
        network.actors,
        network.layers,
        directed=[layer not in network.undirected_layers for layer in network.layers],
        unobserved=moved(network.unobserved),
        attributes=network.attributes,
    )


def permuted_correlation(
    idata: Result,
    method: str | None = None,
    *,
    permutations: int = 5,
    random_seed: int | np.random.Generator | None = None,
    progressbar: bool = True,
    **sampling: Any,
) -> xr.DataArray:
    """Refit the same model with the actors permuted within each layer.

    Each layer keeps its shape and loses its relation to the others, and to any covariates. Pass
    the result to :func:`correlation_summary` as ``reference``. Ctrl-C returns the refits that
    have finished.

    Parameters
    ----------
    idata : InferenceData or DataTree
    method : {"max", "median", "distance"}, optional
    permutations : int
        The number of refits.
    random_seed : int or numpy.random.Generator, optional
    progressbar : bool
    **sampling
        Sampling arguments of :func:`fit`, such as ``draws`` and ``chains``. A variational fit is
        refitted variationally unless ``sampler`` says otherwise.

    Returns
    -------
    xarray.DataArray
        Posterior mean correlations, (permutation, layer, other_layer).

    Warns
    -----
    ConvergenceWarning
        Once, if any refit did not converge.
    """
    check_options("permuted_correlation", sampling, SETTINGS)
    permutations = check_count("permutations", permutations)
    fit, method = read_for_correlation(idata, method)
    defaults = {"sampler": "variational" if fit.approximate else "nuts", "log_likelihood": False}
    sampling = defaults | sampling | {"progressbar": False}
    streams = np.random.default_rng(as_seed(random_seed)).spawn(permutations)
    means: list[xr.DataArray] = []
    unconverged = 0
    try:
        with progress_bar(check_flag("progressbar", progressbar)) as update:
            for rng in streams:
                update(f"Refit {len(means) + 1} of {permutations}", len(means), permutations)
                shuffled = permute_within_layers(fit.network, rng)
                if fit.spec.covariates:  # their values do not count at pairs that were never seen
                    shuffled = shuffled.hide(unseen_dyads(fit.network))
                spec = fit.spec.for_network(shuffled)
                refit, diagnosis = run(shuffled, spec, Settings(random_seed=rng, **sampling))
                attrs = refit.posterior.attrs
                if attrs.get("interrupted"):
                    raise KeyboardInterrupt
                unconverged += not (diagnosis.converged or attrs.get("stopping_rule_met"))
                means.append(layer_correlation(refit, method).mean(("chain", "draw")))
    except KeyboardInterrupt:
        if not means:
            raise
        warnings.warn(f"Interrupted. The result has {len(means)} refit(s).", stacklevel=2)
    if unconverged:
        warnings.warn(
            f"{unconverged} of {len(means)} refits did not converge, so the reference level is "
            "rough. Ask for more draws.",
            ConvergenceWarning,
            stacklevel=2,
        )
    found = xr.concat(means, "permutation").assign_coords(permutation=np.arange(len(means)))
    return found.rename("permuted_correlation").assign_attrs(method=method)
