import numba
import numpy as np

from mnlpm_pymc.kernels.compiler.jit import finite


def test_a_sum_that_is_not_finite_is_seen_where_sums_may_be_reordered():
    judge = numba.njit(fastmath={"contract", "reassoc", "nsz"})(lambda a, b: finite(a + b - 1))
    assert [judge(x, 2.0) for x in (1e300, np.inf, -np.inf, np.nan)] == [True, False, False, False]
