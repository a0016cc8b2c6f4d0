import numpy as np
from scipy import special

from mnlpm_pymc.kernels.probit import log_cdf, log_probit
from mnlpm_pymc.kernels.score import score_in_place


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


def test_single_precision_score_matches_scipy_and_skips_unsigned_cells():
    rng = np.random.default_rng(0)
    for scale in (1, 5, 1e6):
        x = (scale * rng.normal(size=4000)).astype(np.float32)
        sign = rng.integers(-1, 2, size=x.size).astype(np.float32)
        z, score = (x * sign).astype(float), x.copy()
        total = score_in_place(score, sign)
        np.testing.assert_allclose(total, special.log_ndtr(z[sign != 0]).sum(), rtol=3e-7)
        np.testing.assert_allclose(score, sign * slope_of(z), rtol=2e-5, atol=1e-12)
