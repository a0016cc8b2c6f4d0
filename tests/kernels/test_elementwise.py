import numpy as np
import pytest
from scipy import special

from mnlpm_pymc.model.likelihood.arithmetic import NUMPY, exponential, log_one_plus

_SIZES = np.geomspace(1e-200, 700, 5000)
_LINE = np.concatenate([-_SIZES, [0, np.nan], _SIZES, np.linspace(-40, 40, 998)])


@pytest.mark.parametrize(
    ("function", "exact", "x"),
    [
        (exponential, np.exp, _LINE),
        (NUMPY.sigmoid, special.expit, _LINE),
        (NUMPY.softplus, lambda x: -special.log_expit(-x), _LINE),
        (log_one_plus, np.log1p, np.exp(_LINE)),
    ],
)
def test_the_values_are_right_in_any_layout(function, exact, x):
    cube = x.reshape(10, 11, -1)
    for own in x, x[0], cube.T, cube.swapaxes(0, 1)[::-2], np.broadcast_to(x, (2, len(x))).T:
        before = own.copy()
        np.testing.assert_allclose(function(own), exact(own), rtol=1e-14)
        np.testing.assert_array_equal(own, before)


def test_the_ends_of_the_line():
    ends = [-np.inf, -1000, 1000, np.inf]
    assert exponential(ends).tolist() == [0, 0, np.inf, np.inf]
    assert NUMPY.sigmoid(ends).tolist() == [0, 0, 1, 1]
    assert NUMPY.softplus(ends).tolist() == [0, 0, 1000, np.inf]
