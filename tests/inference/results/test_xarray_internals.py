import numpy as np
from xarray.core import indexing

from mnlpm_pymc.inference.results.xarray_internals import is_in_memory


def test_without_xarrays_lazy_arrays_the_log_likelihood_is_worked_out_at_once(
    quick_fit, random_network, monkeypatch
):
    lazy = quick_fit(random_network())
    assert not is_in_memory(lazy.log_likelihood["y"].variable)
    with monkeypatch.context() as changed:
        changed.delattr(indexing, "LazilyIndexedArray")
        eager = quick_fit(random_network())
    assert is_in_memory(eager.log_likelihood["y"].variable)
    np.testing.assert_array_equal(eager.log_likelihood["y"], lazy.log_likelihood["y"])
