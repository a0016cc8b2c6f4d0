"""The layer correlation of unrelated layers, measured by refitting shuffled data."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.applicability import NotApplicable, for_other_dyads
from mnlpm_pymc.analysis.convergence.diagnostics import ConvergenceWarning, is_settled
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.structure.correlation import layer_correlation, read_for_correlation
from mnlpm_pymc.choices import check_options
from mnlpm_pymc.compat import Result
from mnlpm_pymc.inference.fitting import run
from mnlpm_pymc.inference.progress import progress_bar
from mnlpm_pymc.inference.settings import SETTINGS, Settings, as_seed
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.model.validation import check_count, check_flag
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.seen_pairs import seen_pairs


def _permutations(network: MultilayerNetwork, rng: np.random.Generator) -> Integers:
    """A permutation (layer, actor) for each layer, within each mode and each group."""
    names = np.tile(np.arange(network.n_actors), (network.n_layers, 1))
    for members in network._index.group_members:
        for own in np.split(members, [(members < network.n_rows).sum()]):
            names[:, own] = rng.permuted(names[:, own], axis=1)
    return names


def permute_within_layers(network: MultilayerNetwork, names: Integers) -> MultilayerNetwork:
    """Rename actor i of layer j to ``names[j, i]``, at all times. What is unobserved moves too."""
    frame, n_rows = network._frame, network.n_rows

    def moved_trials(j: int, table: Floats) -> Floats:
        old = names[j, : network.n_actors].argsort()
        return table[..., old[: n_rows or None, None], old[n_rows:] - n_rows]

    names = np.hstack([names + t * network.n_actors for t in range(network.n_times)])

    def moved(rows: Integers) -> Integers:
        return np.column_stack([rows[:, 0], names[rows[:, :1], rows[:, 1:]]])

    present = np.take_along_axis(network._index.present, names.argsort(), axis=1)
    ties, hidden = moved(network._index.ties), moved(network._index.unobserved)
    changes = {"present": None if present.all() else present}
    return network._with(
        ties, network.values, hidden, trials=frame.trials.changed(moved_trials), **changes
    )


def _permuted_problem(
    fit: Fitted, rng: np.random.Generator
) -> tuple[MultilayerNetwork, Specification]:
    """The fit's network with the actors permuted in each layer, and the same model for it."""
    network, spec = fit.network, for_other_dyads(fit.spec, "permuted_correlation")
    if spec.reporting_error:
        raise NotApplicable(
            "permuted_correlation shuffles the actors in each layer, which would part reports from "
            "their reporters. Use correlation_reference."
        )
    names = _permutations(network, rng)
    shuffled = permute_within_layers(network, names)
    if spec.covariates:  # their values do not count at pairs that were never seen
        index = network._index
        dyads = index.listed()
        _, source, target = index.timeless(dyads).T
        seen = seen_pairs(network).has(source, target, index.time_of(dyads))
        shuffled = shuffled.hide(network._index.for_users(dyads[~seen]))
    if spec.exposure:
        moved: dict[str, Any] = {"exposure": spec.exposure.permuted(names)}
        spec = replace(spec, **moved)
    return shuffled, spec.for_network(shuffled)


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
        Sampling arguments of :func:`fit`, such as ``draws`` and ``chains``. An approximate fit
        is refitted by as many Langevin chains, unless ``sampler`` says otherwise.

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
    defaults: dict[str, Any] = {"sampler": "hmc", "log_likelihood": False}
    if fit.approximate and "sampler" not in sampling:
        defaults |= {"sampler": "langevin", "chains": fit.shape[0]}
    sampling = defaults | sampling | {"progressbar": False}
    streams = np.random.default_rng(as_seed(random_seed)).spawn(permutations)
    means: list[xr.DataArray] = []
    unconverged = 0
    try:
        with progress_bar(check_flag("progressbar", progressbar)) as update:
            for rng in streams:
                update(f"Refit {len(means) + 1} of {permutations}", len(means), permutations)
                refit, diagnosis = run(
                    *_permuted_problem(fit, rng), Settings(random_seed=rng, **sampling)
                )
                if refit.posterior.attrs.get("interrupted"):
                    raise KeyboardInterrupt
                if not is_settled(diagnosis, refit.posterior):
                    unconverged += 1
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
