"""Positions in the coordinates that are drawn and tabulated.

The likelihood does not see where a layer's positions are centred, nor their size, which trades
against ``theta``. Left in, those would swamp the uncertainty about the layout itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.kernels.compiler.jit import Floats


@dataclass(frozen=True)
class Space:
    """One configuration of the actors. The roles are ``u`` and, if directed, ``v``.

    ``mean`` and ``sd`` are (role, actor, latent), and ``covariance`` (role, actor) is between the
    first two axes.
    """

    mean: Floats
    sd: Floats
    covariance: Floats


def standardized(
    fit: Fitted, names: tuple[str, ...], layer: int | None, time: int | None
) -> Floats:
    """Draws (sample, latent, role and actor), centred and with a root mean square radius of one.

    A wave is in the units of the mean over time, so that a move is not taken for a change of scale.
    The eigenmodel's origin does matter, and each of its axes has a scale of its own.
    """
    parts = [fit.posterior[name].variable for name in names]
    if layer is not None:
        parts = [part.isel(layer=layer) for part in parts]
    arrays = [part.transpose("chain", "draw", "latent", "actor").values for part in parts]
    n, K = fit.network.n_actors, fit.spec.K
    draws = np.empty((fit.n_samples, K, len(names) * n))
    np.concatenate(arrays, axis=3, out=draws.reshape(*fit.shape, K, -1))
    eigen = fit.spec.variant == "eigen"
    if not eigen:
        draws -= draws.mean(axis=2, keepdims=True)
    squares = np.einsum("ski,ski->sk", draws, draws) / draws.shape[2]
    if time is not None:
        drift = fit.posterior["eta_drift"].isel(time=time)
        moves = drift.transpose("chain", "draw", "latent", "actor").values.reshape(-1, K, n)
        draws += np.tile(moves - moves.mean(axis=2, keepdims=True) * (not eigen), len(names))
    draws /= np.sqrt(squares if eigen else squares.sum(axis=1, keepdims=True))[..., None] + 1e-300
    return draws


def _summarize(fit: Fitted, names: tuple[str, ...], layer: int | None, time: int | None) -> Space:
    draws, n, K = standardized(fit, names, layer, time), fit.network.n_actors, fit.spec.K
    mean = draws.mean(axis=0)
    draws -= mean
    sd = np.sqrt(np.einsum("ski,ski->ki", draws, draws) / len(draws))
    covariance = np.einsum("si,si->i", draws[:, 0], draws[:, min(1, K - 1)]) / len(draws)
    return Space(mean.T.reshape(-1, n, K), sd.T.reshape(-1, n, K), covariance.reshape(-1, n))


def spaces_of(
    fit: Fitted, layers: Sequence[int | None], time: int | None = None
) -> dict[int | None, Space]:
    """The positions of an aligned fit by the layer's number, and by None the overall ones.

    In waves they are those at the position ``time``, or else the mean over all.
    """
    if not fit.spec.positions_per_layer:
        return dict.fromkeys(layers, _summarize(fit, fit.spec.roles, None, time))
    return {j: _summarize(fit, ("eta",) if j is None else fit.spec.roles, j, time) for j in layers}
