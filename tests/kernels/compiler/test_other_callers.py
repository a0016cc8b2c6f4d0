"""Code that others compile with Numba, as PyTensor does, can call a kernel."""

import os
import subprocess
import sys

SCRIPT = """
import numba, numpy as np
from mnlpm_pymc.kernels.pairwise import pairwise_distances, table_cells
given = np.arange(24.0).reshape(1, 2, 6, 2), table_cells(*np.triu_indices(6, 1), 6, 2, 1)
from_python = pairwise_distances(*given)
from_numba = numba.njit(lambda positions, cells: pairwise_distances(positions, cells))(*given)
np.testing.assert_allclose(from_numba, from_python)
"""


def test_also_after_python_has_had_it_compiled(tmp_path):
    """In a process of its own, as a symbol that both share could crash it."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", SCRIPT], env=environment, check=True)
