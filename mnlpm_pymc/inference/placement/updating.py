"""Short chains for the larger network, each from where one chain of the first fit ended."""

import warnings
from functools import partial

import numpy as np

from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.convergence.diagnostics import ConvergenceWarning
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.compat import Result, groups_of, make_result
from mnlpm_pymc.inference.fitting import run
from mnlpm_pymc.inference.settings import Settings, as_seed
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .growth import Growth
from .partners import partner_weights

#: Together a tenth of a default fit's iterations. A shorter warm-up learns no whitening.
_DRAWS, _TUNE = 50, 80
#: A start is the mean of a chain's last draws, with a little noise.
_LAST, _JITTER = 30, 0.05


def _starts(
    first: Fitted, growth: Growth, target: Target, rngs: list[np.random.Generator], *others: object
) -> Floats:
    """The earlier actors are where their chain left them, and new ones among their partners."""
    positions = first.posterior["eta" if "eta" in first.posterior else "u"]
    positions = positions.isel(draw=slice(-_LAST, None))
    positions = positions.mean([dim for dim in ("draw", "layer") if dim in positions.dims])
    partners, found = partner_weights(target.network, growth.new), []
    for own, rng in zip(positions.transpose("chain", "actor", "latent").values, rngs, strict=True):
        layout = np.zeros((growth.n_actors, first.spec.K))
        layout[growth.earlier] = (own - own.mean(axis=0)) / own.std()
        layout[growth.new] = partners @ layout
        found.append(target.start_at(layout.T) + _JITTER * rng.standard_normal(target.size))
    return np.array(found)


def updated(
    first: Fitted,
    growth: Growth,
    network: MultilayerNetwork,
    spec: Specification,
    rng: np.random.Generator,
    progressbar: bool,
) -> Result:
    if first.approximate:
        raise NotApplicable(
            "update=True runs exact MCMC over all pairs, and this fit is approximate. Leave it "
            "out, or fit the larger network anew."
        )
    length = {"draws": _DRAWS, "tune": _TUNE, "target_accept": 0.75}
    chains, seed = first.shape[0], as_seed(rng)
    settings = Settings(chains=chains, random_seed=seed, progressbar=progressbar, **length)  # type: ignore[arg-type]
    starts = partial(_starts, first, growth) if spec.K else None
    idata, diagnosis = run(network, spec.with_network(network), settings, starts=starts)
    if not diagnosis.converged:
        warnings.warn(
            f"update=True makes {_DRAWS} draws a chain, which serve for predictions. For "
            f"intervals, fit the larger network anew: R-hat is up to {diagnosis.max_rhat:.2f}, and "
            f"ESS down to {diagnosis.min_ess:.0f}.",
            ConvergenceWarning,
            stacklevel=3,
        )
    groups, placed = groups_of(idata), np.isin(np.arange(growth.n_actors), growth.new)
    groups["posterior"] = groups["posterior"].assign_coords(placed=("actor", placed))
    del groups["posterior"].attrs["sampling_arguments"]  # no call of fit has these starts
    return make_result(groups, idata.attrs)
