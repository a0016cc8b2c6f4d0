"""Undo the rotations, reflections and label switches that the likelihood cannot see."""

import numpy as np
import xarray as xr

from ..compat import Result, groups_of, make_result
from ..kernels.jit import Floats
from ..model.dyads import dyad_labels
from .fitted import Fitted, prefixes_in, read_copy, read_fit
from .frames import rotations, signed_permutations
from .mixture import relabelling, responsibilities


def _apply(values: Floats, maps: Floats) -> Floats:
    """Multiply the last axis of each draw by that draw's matrix."""
    return (values.reshape(len(values), -1, values.shape[-1]) @ maps).reshape(values.shape)


def _layer_by_layer(fit: Fitted) -> dict[str, Floats]:
    """Each layer in a steady frame of its own, and those frames turned to face each other.

    A layer that is unlike the others turns freely from draw to draw, so its mean in one shared
    frame would collapse.
    """
    roles, center = fit.spec.roles, fit.draws["eta"].mean(axis=1)[:, None, None]
    both = np.concatenate([fit.draws[role] for role in roles], axis=2)
    both -= center
    for j in range(both.shape[1]):
        both[:, j] = both[:, j] @ rotations(both[:, j])
    both = both @ rotations(both.mean(axis=0))
    both += center
    out = dict(zip(roles, np.split(both, len(roles), axis=2), strict=True))
    return out | {"eta": out["u"].mean(axis=1)}


def _aligned_values(fit: Fitted) -> dict[str, Floats]:
    d, spec = fit.draws, fit.spec
    if not spec.pooled:
        both = np.concatenate([d[role] for role in spec.roles], axis=2)
        maps = np.stack([rotations(both[:, j]) for j in range(both.shape[1])], axis=1)
        return {role: d[role] @ maps for role in spec.roles}
    if spec.learns_dependence:
        return _layer_by_layer(fit)

    def mapped(maps: Floats, *names: str) -> dict[str, Floats]:
        """By default, every variable that has coordinates in the latent space."""
        every = (n for part in spec.parts for n, dims in part.dims.items() if "latent" in dims)
        return {name: _apply(d[name], maps) for name in names or every if name in fit.posterior}

    if spec.variant == "eigen":
        maps = signed_permutations(d["eta"], d["lam"])
        return mapped(np.abs(maps)) | mapped(maps, "u", "eta")
    out = mapped(rotations(d["eta"]))
    if spec.clusters:
        # Stored, because with shrinkage they cannot be worked out again from rotated positions.
        shares = responsibilities(fit)
        order = relabelling(shares)
        out["cluster_weight"] = np.take_along_axis(d["cluster_weight"], order, axis=1)
        out["cluster_center"] = np.take_along_axis(out["cluster_center"], order[..., None], axis=1)
        out["cluster_probability"] = np.take_along_axis(shares, order[:, None], axis=2)
    return out


def _aligned_variables(fit: Fitted, prefix: str = "") -> dict[str, xr.Variable]:
    return {
        prefix + name: xr.Variable(
            ("chain", "draw", *(prefix + dim for dim in fit.spec.dims_of(name))),
            values.reshape(*fit.shape, *values.shape[1:]),
            attrs={"aligned": 1},
        )
        for name, values in _aligned_values(fit).items()
    }


def _is_aligned(fit: Fitted) -> bool:
    return "u" in fit.posterior and bool(fit.posterior["u"].attrs.get("aligned"))


def read_aligned(idata: Result) -> Fitted:
    """Like ``read_fit``, and aligned if it was not."""
    fit = read_fit(idata)
    if _is_aligned(fit):
        return fit
    posterior = fit.posterior.assign(_aligned_variables(fit))
    return Fitted(fit.network, fit.spec, fit.groups | {"posterior": posterior})


def align(idata: Result) -> Result:
    """Put the positions of all draws and chains in one frame. ``fit`` has done this already.

    Each draw of ``eta`` is rotated onto the mean shape, and the same rotation is applied to ``u``,
    ``v``, ``nu`` and the cluster centres. The frame is the mean shape's principal axes, each
    pointing to its longer tail. Distances, and so tie probabilities, do not change. Independent
    layers are aligned one by one, the eigenmodel's axes are only reordered and flipped, and
    clusters are relabelled. With a learned layer dependence each layer is aligned on its own, the
    layers are turned to face each other, and ``eta`` is their mean.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of sampling a model from ``build_model`` or ``add_mnlpm``. Your own variables
        are left alone, even those that refer to the latent axes.

    Returns
    -------
    InferenceData or DataTree
        A new result. Its dyads are also labelled by layer, source and target.
    """
    groups = groups_of(idata)
    for prefix in prefixes_in(groups):
        fit = read_copy(groups, prefix)
        if not _is_aligned(fit):
            groups["posterior"] = groups["posterior"].assign(_aligned_variables(fit, prefix))
        for name, group in groups.items():
            if prefix + "dyad" in group.dims and prefix + "layer" not in group.coords:
                labels = dyad_labels(fit.network, fit.observed[0])
                coords = {prefix + key: (prefix + "dyad", each) for key, each in labels.items()}
                groups[name] = group.assign_coords(coords)
    return make_result(groups, idata.attrs)
