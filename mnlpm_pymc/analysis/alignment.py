"""Undo the rotations, reflections and label switches that the likelihood cannot see."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..compat import Result, groups_of, make_result
from ..kernels.jit import Floats
from ..model.dyads import dyad_labels, group_members
from .fitted import Fitted, prefixes_in, read_copy, read_fit
from .frames import rotations, signed_permutations
from .mixture import relabelling, responsibilities

_DRAWS_AT_ONCE = 50
Draws = Mapping[str, Floats]


def _apply(values: Floats, maps: Floats, in_place: bool, center: Any = None) -> Floats:
    """Multiply the last axis of each draw by its matrix (draw, [layer,] latent, latent)."""
    out = values if in_place else np.empty_like(values)
    for start in range(0, len(values), _DRAWS_AT_ONCE):
        some = slice(start, start + _DRAWS_AT_ONCE)
        own, shift = values[some], 0 if center is None else center[some]
        rows = (own - shift).reshape(*maps[some].shape[:-2], -1, own.shape[-1])
        out[some] = (rows @ maps[some]).reshape(own.shape) + shift
    return out


def _layer_by_layer(d: Draws, roles: tuple[str, ...], in_place: bool) -> dict[str, Floats]:
    """Each layer in a steady frame of its own, and those frames turned to face each other.

    A layer that is unlike the others turns freely from draw to draw, so its mean in one shared
    frame would collapse.
    """
    u, center = d["u"], d["eta"].mean(axis=1)[:, None, None]
    maps = np.stack([rotations(layer) for layer in u.swapaxes(0, 1)], axis=1)
    some = slice(None, None, max(1, len(u) // 500))
    maps = maps @ rotations(_apply(u[some], maps[some], False, center[some]).mean(axis=0))
    out = {role: _apply(d[role], maps, in_place, center) for role in roles}
    return out | {"eta": out["u"].mean(axis=1)}


def _group_by_group(fit: Fitted, in_place: bool) -> dict[str, Floats]:
    """Groups that share no dyad turn freely of each other, so each gets a frame of its own."""
    spec, names = fit.spec, ["eta", *fit.spec.roles, *["eta_drift"] * bool(fit.spec.moments)]
    out = {name: fit.draws[name] if in_place else fit.draws[name].copy() for name in names}
    for members in group_members(fit.network):
        d = {name: values[..., members, :] for name, values in out.items()}
        if spec.learns_dependence and not spec.moments:
            d = _layer_by_layer(d, spec.roles, True)
        else:
            maps, center = rotations(d["eta"]), d["eta"].mean(axis=1)
            for name, own in d.items():
                shift = np.expand_dims(center, tuple(range(1, own.ndim - 1)))
                _apply(own, maps, True, None if name == "eta_drift" else shift)
        for name, own in d.items():
            out[name][..., members, :] = own
    return out


def turns_by_group(fit: Fitted) -> bool:
    spec = fit.spec
    return bool(
        fit.network.groups and spec.pooled and spec.variant != "eigen" and not spec.clusters
    )


def _aligned_values(fit: Fitted, in_place: bool) -> dict[str, Floats]:
    d, spec = fit.draws, fit.spec
    if not spec.pooled:
        layers = (np.hstack([d[r][:, j] for r in spec.roles]) for j in range(d["u"].shape[1]))
        maps = np.stack([*map(rotations, layers)], axis=1)
        return {role: _apply(d[role], maps, in_place) for role in spec.roles}
    if turns_by_group(fit):
        return _group_by_group(fit, in_place)
    if spec.learns_dependence and not spec.moments:  # the layers of waves share their drift
        return _layer_by_layer(d, spec.roles, in_place)
    every = [n for part in spec.parts for n, dims in part.dims.items() if "latent" in dims]

    def mapped(maps: Floats, names: Iterable[str]) -> dict[str, Floats]:
        return {
            name: _apply(d[name], maps, in_place) for name in set(names) if name in fit.posterior
        }

    if spec.variant == "eigen":
        maps = signed_permutations(d["eta"], d["lam"])
        return mapped(np.abs(maps), set(every) - {"u", "eta"}) | mapped(maps, ("u", "eta"))
    # Stored, because with shrinkage they cannot be worked out again from rotated positions.
    shares = responsibilities(fit) if spec.clusters else None
    out = mapped(rotations(d["eta"]), every)
    if shares is not None:
        order = relabelling(shares)
        out["cluster_weight"] = np.take_along_axis(d["cluster_weight"], order, axis=1)
        out["cluster_center"] = np.take_along_axis(out["cluster_center"], order[..., None], axis=1)
        out["cluster_probability"] = np.take_along_axis(shares, order[:, None], axis=2)
    return out


def _aligned_variables(
    fit: Fitted, prefix: str = "", in_place: bool = False
) -> dict[str, xr.Variable]:
    return {
        prefix + name: xr.Variable(
            ("chain", "draw", *(prefix + dim for dim in fit.spec.dims_of(name))),
            values.reshape(*fit.shape, *values.shape[1:]),
            attrs={"aligned": 1},
        )
        for name, values in _aligned_values(fit, in_place).items()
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


def aligned_in_place(fit: Fitted) -> Fitted:
    """For draws that nobody else holds, and whose variables share no memory."""
    posterior = fit.posterior.assign(_aligned_variables(fit, in_place=True))
    return Fitted(fit.network, fit.spec, fit.groups | {"posterior": posterior})


def align(idata: Result) -> Result:
    """Put the positions of all draws and chains in one frame. ``fit`` has done this already.

    Each draw of ``eta`` is rotated onto the mean shape, and the same rotation is applied to ``u``,
    ``v``, ``nu`` and the cluster centres. The frame is the mean shape's principal axes, each
    pointing to its longer tail. Distances, and so tie probabilities, do not change. Independent
    layers are aligned one by one, the eigenmodel's axes are only reordered and flipped, and
    clusters are relabelled. With a learned layer dependence each layer is aligned on its own, the
    layers are turned to face each other, and ``eta`` is their mean. In waves one rotation serves
    all layers and times. Groups that share no dyad are aligned one by one.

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
