"""Kernels get the fields that they declare, whatever their source says."""

import numba
import numpy as np
import pytest

from mnlpm_pymc.kernels.compiler.fields import Sums, bundle_of, declared_as
from mnlpm_pymc.kernels.compiler.jit import Floats


class Fields:
    scale: float
    total: Floats
    sums: Sums


def add_up(p):
    # A comment that mentions p.nothing, or _helper(p, 1), is only a comment.
    p.total[0] = p.scale * p.sums[0]


AVAILABLE = {"scale": 3, "total": np.zeros(1), "sums": np.full(1, 2, np.float32), "other": None}


def test_a_stage_gets_what_is_declared():
    fields = bundle_of(Fields, AVAILABLE)
    assert list(fields.fields) == ["scale", "total", "sums"]
    numba.njit(add_up)(fields)
    assert fields.fields["total"] == 6
    assert declared_as(Fields, Sums) == ["sums"]


def test_a_missing_or_mistyped_field_is_named():
    with pytest.raises(LookupError, match="declares the field 'total', which nothing provides"):
        bundle_of(Fields, {"scale": 1.0})
    with pytest.raises(TypeError, match="'sums' as an array of float32, and got float64"):
        bundle_of(Fields, AVAILABLE | {"sums": np.zeros(1)})
