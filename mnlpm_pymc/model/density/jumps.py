"""The fields of ``kernels/jumps.py``, which moves the missing categories."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from mnlpm_pymc.kernels.compiler.bundle import Bundle
from mnlpm_pymc.kernels.compiler.lanes import LANES
from mnlpm_pymc.model.parts.roles import KernelFields


def _incidence(counts: Sequence[int], slots: np.ndarray, n_strips: int) -> sparse.csr_array:
    """Which strips of the pair table each of some owners has, from their ``slots`` end to end."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return sparse.csr_array((np.ones(len(slots)), (owner, slots // LANES)), (len(counts), n_strips))


def proposal_of(fields: KernelFields) -> np.ndarray:
    """Flatter than the prior, since the ties may favour a code that the other attributes do not."""
    weights = np.exp(fields["log_chances"] / 2)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def jump_fields(fields: KernelFields, tiles: Sequence[Bundle]) -> KernelFields:
    """All but the stages. ``fields`` are the workspace's."""
    starts = fields["row_start"][len(fields["standard_score"]) :]
    n_strips = fields["covariates"].shape[1] // LANES
    entered = _incidence(np.diff(starts), fields["row_at"][starts[0] :, 1], n_strips)
    slots = [tile.fields["pair"] for tile in tiles]
    its_tiles = entered @ _incidence([*map(len, slots)], np.concatenate(slots), n_strips).T
    return {
        "proposal": proposal_of(fields),
        "tile_start": its_tiles.indptr.astype(np.int64),
        "its_tiles": its_tiles.indices.astype(np.int64),
        "tile_scores": np.zeros((2, len(tiles))),
    }
