"""The maps that take each draw to the shared frame: finding, applying and storing them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.fitted import ALIGNMENT, Fitted
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .frames import rotations, signed_permutations
from .mixture import relabelling, responsibilities

_DRAWS_AT_ONCE = 50
_STORED_DIMS = {
    "rotation": ("frame", "frame_layer", "latent", "aligned_latent"),
    "center": ("frame", "latent"),
    "order": ("cluster",),
    "check": (),
}


@dataclass(frozen=True)
class Turn:
    """Takes a position x to ``(x - center) @ rotation + center``.

    Attributes
    ----------
    rotation : array (sample, frame, 1 or layer, latent, latent)
        There is a frame for each group that turns on its own, and otherwise one.
    center : array (sample, frame, latent), optional
        By default the origin.
    order : array (sample, cluster), optional
        The old label of each cluster.
    """

    rotation: Floats
    center: Floats | None = None
    order: Integers | None = None

    def inverse(self) -> "Turn":
        order = None if self.order is None else np.argsort(self.order, axis=1)
        return Turn(self.rotation.mT, self.center, order)


def turns_by_group(fit: Fitted) -> bool:
    """Whether groups that share no dyad turn freely of each other, and get a frame each."""
    spec = fit.spec
    return bool(
        fit.network.groups and spec.pooled and spec.variant != "eigen" and not spec.clusters
    )


def turns_learned_layers(spec: Specification) -> bool:
    """Whether layers with a learned dependence turn apart. In waves they share their drift."""
    return spec.learns_dependence and not spec.moments


def for_larger(turn: Turn, fit: Fitted, larger: MultilayerNetwork) -> Turn:
    """The turn of ``fit``, with a frame for each group of ``larger``. A new group is not turned."""
    if turn.center is None or not turns_by_group(fit):
        return turn
    old, new = (list(dict.fromkeys(own.groups or ())) for own in (fit.network, larger))
    places = [old.index(group) if group in old else len(old) for group in new]
    still = np.broadcast_to(np.eye(fit.spec.K), turn.rotation[:, :1].shape)
    rotation = np.concatenate([turn.rotation, still], axis=1)
    center = np.concatenate([turn.center, 0 * turn.center[:, :1]], axis=1)
    return Turn(rotation[:, places], center[:, places])


def _frames(fit: Fitted) -> list[Any]:
    """An index of each frame's actors."""
    return list(fit.index.group_members) if turns_by_group(fit) else [slice(None)]


def _rotated(values: Floats, rotation: Floats, center: Floats | None, in_place: bool) -> Floats:
    """Multiply the last axis of each draw by its matrix (draw, 1 or layer, latent, latent)."""
    out = values if in_place else np.empty(values.shape)
    between = tuple(range(1, values.ndim - 1))
    for start in range(0, len(values), _DRAWS_AT_ONCE):
        some = slice(start, start + _DRAWS_AT_ONCE)
        own, shift = values[some], 0 if center is None else np.expand_dims(center[some], between)
        rows = (own - shift).reshape(*rotation[some].shape[:-2], -1, own.shape[-1])
        out[some] = (rows @ rotation[some]).reshape(own.shape) + shift
    return out


def _facing_layers(u: Floats, center: Floats) -> Floats:
    """Rotations that give each layer a steady frame, and turn those frames to face each other.

    A layer that is unlike the others turns freely from draw to draw, so its mean in one shared
    frame would collapse.
    """
    steady = np.stack([rotations(layer) for layer in u.swapaxes(0, 1)], axis=1)
    some = slice(None, None, max(1, len(u) // 500))
    return steady @ rotations(_rotated(u[some], steady[some], center[some], False).mean(axis=0))


def find_turn(fit: Fitted) -> Turn:
    """The turn that aligns these draws."""
    d, spec = fit.draws, fit.spec
    if not spec.pooled:
        layers = (np.hstack([d[r][:, j] for r in spec.roles]) for j in range(d["u"].shape[1]))
        return Turn(np.stack([*map(rotations, layers)], axis=1)[:, None])
    if spec.variant == "eigen":
        return Turn(signed_permutations(d["eta"], d["lam"])[:, None, None])
    if not (turns_by_group(fit) or turns_learned_layers(spec)):
        order = relabelling(responsibilities(fit)) if spec.clusters else None
        return Turn(rotations(d["eta"])[:, None, None], order=order)
    found, centers = [], []
    for members in _frames(fit):
        eta = d["eta"][:, members]
        centers.append(eta.mean(axis=1))
        if turns_learned_layers(spec):
            found.append(_facing_layers(d["u"][:, :, members], centers[-1]))
        else:
            found.append(rotations(eta)[:, None])
    return Turn(np.stack(found, axis=1), np.stack(centers, axis=1))


def _about_centers(fit: Fitted, turn: Turn, centers: Floats, in_place: bool) -> dict[str, Floats]:
    """The actors' variables, turned frame by frame. ``nu`` stays where it is."""
    spec, learned = fit.spec, turns_learned_layers(fit.spec)
    names = list(spec.roles) if learned else [*spec.roles, "eta"]
    if spec.moments:
        names.append("eta_drift")
    out = {name: fit.draws[name] if in_place else fit.draws[name].copy() for name in names}
    for frame, members in enumerate(_frames(fit)):
        for name, values in out.items():
            center = None if name == "eta_drift" else centers[:, frame]
            own = values[..., members, :]
            values[..., members, :] = _rotated(own, turn.rotation[:, frame], center, True)
    return out | ({"eta": out["u"].mean(axis=1)} if learned else {})


def turned_values(fit: Fitted, turn: Turn, in_place: bool = False) -> dict[str, Floats]:
    """The variables (sample, ...) that the turn changes, after it."""
    if turn.center is not None:
        return _about_centers(fit, turn, turn.center, in_place)
    out, rotation = {}, turn.rotation[:, 0]
    names = {
        n for part in fit.spec.prior_parts for n, dims in part.dims.items() if "latent" in dims
    }
    for name in sorted(names & set(fit.posterior)):
        is_weight = fit.spec.variant == "eigen" and name not in ("u", "eta")  # which has no sign
        own = np.abs(rotation) if is_weight else rotation
        out[name] = _rotated(fit.draws[name], own, None, in_place)
    if turn.order is not None:
        weights, centers = fit.draws["cluster_weight"], out["cluster_center"]
        out["cluster_weight"] = np.take_along_axis(weights, turn.order, axis=1)
        out["cluster_center"] = np.take_along_axis(centers, turn.order[..., None], axis=1)
    return out


def _check_values(u: Floats) -> Floats:
    """A number for each draw (sample, ...), which tells it from other draws and other frames."""
    return np.array([np.abs(draw[..., 0]).mean() for draw in u])


def as_group(fit: Fitted, turn: Turn, u: Floats, prefix: str = "") -> xr.Dataset:
    """The result's ``alignment`` group, for a turn that gave the positions ``u``."""
    arrays = vars(turn) | {"check": _check_values(u)}
    variables = {
        prefix + name: (
            ("chain", "draw", *(prefix + dim for dim in _STORED_DIMS[name])),
            values.reshape(*fit.shape, *values.shape[1:]),
        )
        for name, values in arrays.items()
        if values is not None
    }
    return xr.Dataset(variables, {dim: fit.posterior[dim].values for dim in ("chain", "draw")})


def stored_turn(fit: Fitted) -> Turn | None:
    """The turn that gave the posterior's draws, if the result holds it for every one of them."""
    group = fit.groups.get(ALIGNMENT)
    if group is None or not {"rotation", "check"} <= set(group):
        return None
    try:
        for dim in ("chain", "draw"):
            labels = fit.posterior[dim].values
            if not np.array_equal(group[dim].values, labels):
                group = group.sel({dim: labels})
        names = [name for name in _STORED_DIMS if name in group]
        own = {name: group[name].transpose("chain", "draw", ...).values for name in names}
    except (KeyError, ValueError, IndexError):  # its draws are not labelled as the posterior's
        return None
    flat = {name: x.reshape(fit.n_samples, *x.shape[2:]) for name, x in own.items()}
    if not np.allclose(flat.pop("check"), _check_values(fit.draws["u"]), rtol=1e-5, atol=0):
        return None
    return Turn(**flat)
