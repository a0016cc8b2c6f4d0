"""Array core of the diagnosis: R-hat and ESS by Vehtari and others (2021), as ArviZ has them.

Values are (quantity, chain, draw). All quantities are handled at once, and importing ArviZ, which
takes longer than many a fit, is spared. A quantity that holds a NaN gives NaN.
"""

import numpy as np
from scipy.special import ndtri

from mnlpm_pymc.kernels.compiler.jit import Floats

_POOLED = 1, 2


def _split(values: Floats) -> Floats:
    """Each chain as two. An odd one loses its middle draw."""
    half = values.shape[2] // 2
    return np.concatenate([values[..., :half], values[..., -half:]], axis=1)


def _normal_scores(values: Floats) -> Floats:
    """Blom's scores of the pooled ranks. Equal values share their mean rank."""
    flat = values.reshape(len(values), -1)
    size, ranks = flat.shape[1], np.empty(flat.shape, np.int64)
    for row, doubled in zip(flat, ranks, strict=True):
        _, place, counts = np.unique(row, return_inverse=True, return_counts=True)
        doubled[:] = (2 * counts.cumsum() - counts + 1)[place]
    scores = ndtri((np.arange(2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4))
    return scores[ranks].reshape(values.shape)


def _rhat(values: Floats) -> Floats:
    n = values.shape[2]
    between, within = values.mean(axis=2).var(axis=1, ddof=1), values.var(axis=2, ddof=1)
    return np.sqrt(between / within.mean(axis=1) + (n - 1) / n)


def _autocorrelations(values: Floats) -> Floats:
    """Shape (quantity, lag). Chains that differ in their means raise them at every lag."""
    n, means = values.shape[2], values.mean(axis=2, keepdims=True)
    padded = 1 << (2 * n - 1).bit_length()
    spectrum = np.fft.rfft(values - means, padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = np.fft.irfft(power, padded)[:, :n] / n
    pooled = covariance[:, :1] + means.var(axis=1, ddof=1)
    rho = 1 - (covariance[:, :1] * n / (n - 1) - covariance) / pooled
    rho[:, 0] = 1
    return rho


def _ess(values: Floats) -> Floats:
    """By Geyer's initial monotone sequence of sums of two autocorrelations."""
    rho, size = _autocorrelations(values), values[0].size
    n_sums = max((values.shape[2] - 1) // 2, 1)
    even, every = rho[:, : 2 * n_sums : 2], np.arange(len(rho))
    sums = even + rho[:, 1 : 2 * n_sums : 2]
    positive = np.logical_and.accumulate(sums > 0, axis=1)
    last = np.minimum(positive.sum(axis=1), n_sums - 1)
    total = (np.minimum.accumulate(sums, axis=1) * (np.arange(n_sums) < last[:, None])).sum(axis=1)
    rest = even[every, last] * ((even[every, last] > 0) | (sums[every, last] >= 0))
    time = np.maximum(2 * total - 1 + rest, 1 / np.log10(size))
    return np.where(np.ptp(values, axis=_POOLED) == 0, size, size / time)


def rhat_and_ess(values: Floats, tail: float) -> Floats:
    """Rows of rank-normalised split R-hat, bulk ESS and tail ESS.

    The last is the lower of the ESS of the quantiles ``tail`` and ``1 - tail``.
    """
    split = _split(values)
    with np.errstate(invalid="ignore", divide="ignore"):  # a stuck chain gives NaN
        bulk = _normal_scores(split)
        folded = _normal_scores(np.abs(split - np.median(split, axis=_POOLED, keepdims=True)))
        quantiles = np.quantile(values, [tail, 1 - tail], axis=_POOLED, keepdims=True)
        in_tails = np.minimum(*(_ess(1.0 * (split <= own)) for own in quantiles))
        found = np.column_stack([np.fmax(_rhat(bulk), _rhat(folded)), _ess(bulk), in_tails])
    found[np.isnan(values).any(axis=_POOLED)] = np.nan
    return found
