"""The frame in which each layer's positions are drawn and tabulated."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import orthogonal_procrustes

from ..analysis.fitted import Fitted
from ..analysis.frames import rotations
from ..analysis.space import Space, spaces_of


def shown_spaces(fit: Fitted, layers: Sequence[int | None]) -> dict[int | None, Space]:
    """``spaces_of``, with each layer aligned on its own if the layers may be unrelated.

    A layer that is unlike the others turns freely from draw to draw, so its mean in the shared
    frame would collapse. Its own frame is turned to face the overall positions.
    """
    if not fit.spec.learns_dependence or fit.approximate:
        return spaces_of(fit, layers)
    roles, overall = fit.spec.roles, fit.draws["eta"].mean(axis=0)
    overall = np.tile(overall - overall.mean(axis=0), (len(roles), 1))
    both = np.concatenate([fit.draws[role] for role in roles], axis=2)
    for j in {*layers} - {None}:
        own = both[:, j] @ rotations(both[:, j])
        both[:, j] = own @ orthogonal_procrustes(own.mean(axis=0), overall)[0]
    parts = np.split(both.reshape(*fit.shape, *both.shape[1:]), len(roles), axis=3)
    dims = "chain", "draw", *fit.spec.dims_of("u")
    turned = fit.posterior.assign({r: (dims, part) for r, part in zip(roles, parts, strict=True)})
    return spaces_of(replace(fit, groups={"posterior": turned}), layers)
