import itertools

import numba
import numpy as np
from scipy import special

from mnlpm_pymc.kernels.compiler.bundle import Bundle
from mnlpm_pymc.kernels.functions.probit import log_cdf, log_probit
from mnlpm_pymc.kernels.parts.likelihoods import binary


def slope_of(x):
    return np.sqrt(2 / np.pi) / special.erfcx(-x / np.sqrt(2))


def test_value_and_slope_match_scipy_far_into_both_tails():
    x = np.concatenate([np.linspace(-40, 37, 50_001), -np.logspace(2, 150, 100), [0.0, -0.0]])
    value, slope = log_probit(x)
    np.testing.assert_allclose(value, special.log_ndtr(x), rtol=1e-12)
    np.testing.assert_allclose(slope, slope_of(x), rtol=1e-12)


def test_upper_tail_underflows_to_zero_and_nan_stays_nan():
    value, slope = log_probit(np.array([39.0, 1e10, 1e300, np.nan]))
    np.testing.assert_array_equal(value, [0, 0, 0, np.nan])
    np.testing.assert_array_equal(slope, [0, 0, 0, np.nan])


def test_log_cdf_keeps_the_shape():
    x = np.random.default_rng(0).normal(size=(3, 5))
    np.testing.assert_allclose(log_cdf(x), special.log_ndtr(x), rtol=1e-12)


def test_single_precision_score_matches_scipy_under_any_weights():
    rng, score = np.random.default_rng(0), numba.njit(binary.score)
    for scale, most in itertools.product((1, 5, 1e6), (1, 2)):
        x = (scale * rng.normal(size=(31, 16))).astype(np.float32)
        value, weight = (rng.integers(n, size=x.shape).astype(np.float32) for n in (2, most + 1))
        p = Bundle(predictor=x.copy(), factors=x.copy(), logp=np.zeros(1), weighted=most > 1)
        score(p, Bundle(family=np.zeros(1, int), layer=np.zeros(31), value=value, weight=weight))
        sign = 2.0 * value - 1
        z = (x * sign).astype(float)
        np.testing.assert_allclose(p.fields["logp"], np.vdot(weight, special.log_ndtr(z)), 3e-7)
        wanted = weight * sign * slope_of(z)
        np.testing.assert_allclose(p.fields["predictor"], wanted, rtol=2e-5, atol=1e-12)
