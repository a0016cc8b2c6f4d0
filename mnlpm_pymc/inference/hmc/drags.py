"""The fields of ``kernels/hmc/drag.py``, which moves a missing category along with its actor."""

from typing import Any

import numpy as np

from mnlpm_pymc.model.density.jumps import proposal_of
from mnlpm_pymc.model.density.plan import Plan

NO_DRAGS = {"drag_places": np.zeros((0, 1), np.int64), "drag_proposal": np.zeros((0, 1))}


def drag_fields(plan: Plan) -> dict[str, Any]:
    """``drag_places`` has each owner's coordinates in a point, or -1 for a pair's category."""
    if not len(plan.fields["jump_noise"]):
        return NO_DRAGS
    vector, fields = plan.workspace.vector, plan.workspace.fields
    every: Any = np.arange(vector.size)
    n, places = vector.network.n_actors, vector.blocks(every)
    by_actor = [
        places[name].reshape(-1, n)
        for name, block in vector.layout.items()
        if block.kind != "small" and block.shape[-1] == n and name not in ("well", "standard_score")
    ]
    if not sum(map(len, by_actor)):
        return NO_DRAGS
    owners = vector.spec.missing_covariates.category_owners(vector.spec.covariates)
    movable = (owners >= 0) & (fields["n_codes"] > 1)
    found = np.where(movable[:, None], np.vstack(by_actor).T[owners], -1)
    return {"drag_places": np.ascontiguousarray(found), "drag_proposal": proposal_of(fields)}
