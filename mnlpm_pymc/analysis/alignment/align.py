"""Undo the rotations, reflections and label switches that the likelihood cannot see."""

from dataclasses import replace

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.as_sampled import Groups, is_from_fit
from mnlpm_pymc.analysis.fitted import ALIGNMENT, Fitted, prefixes_in, read_copy, read_fit
from mnlpm_pymc.choices import listing
from mnlpm_pymc.compat import Result, groups_of, make_result
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.validation import check_flag
from mnlpm_pymc.network.views.labels import dyad_labels
from mnlpm_pymc.notices import warn

from .mixture import responsibilities
from .turns import (
    Turn,
    as_group,
    find_turn,
    stored_turn,
    turned_values,
    turns_by_group,
    turns_learned_layers,
)


def _prior_asymmetry(fit: Fitted) -> str:
    """What in the prior can tell aligned draws from the sampler's, if anything."""
    spec = fit.spec
    if not spec.K:
        return ""
    if spec.dims_of("outcome_position"):
        return "the outcome's weights on the positions"
    if turns_learned_layers(spec):
        return "the learned dependence between layers"
    if spec.shrinkage:
        return "the shrinkage of later dimensions"
    if turns_by_group(fit):  # each group turns about its plain mean, and nu does not turn
        uneven = spec.n_rows or spec.learns_dependence or spec.dims_of("trait_shift")
        return "the prior of each group's positions" if uneven else ""
    mean, covariance = spec.priors.nu_moments(spec.K)
    spherical = not mean.any() and np.array_equal(covariance, covariance[0, 0] * np.eye(spec.K))
    return "the prior of nu" if spec.dims_of("nu") and not spherical else ""


def _dependents(fit: Fitted) -> str:
    """In words, what depends on the axes and cannot turn with them. Empty if nothing does."""
    found = _prior_asymmetry(fit), listing(fit.changes.on_axes, 5)
    return ", and ".join(filter(None, found))


def _as_variables(
    fit: Fitted, values: dict[str, Floats], prefix: str, aligned: bool
) -> dict[str, xr.Variable]:
    variables: dict[str, xr.Variable] = {}
    for name, own in values.items():
        attrs = dict(fit.posterior[name].attrs) if name in fit.posterior else {}
        attrs.pop("aligned", None)
        variables[prefix + name] = xr.Variable(
            ("chain", "draw", *(prefix + dim for dim in fit.spec.dims_of(name))),
            own.reshape(*fit.shape, *own.shape[1:]),
            attrs=attrs | ({"aligned": 1} if aligned else {}),
        )
    return variables


def _aligned_values(fit: Fitted, turn: Turn, in_place: bool) -> dict[str, Floats]:
    out = {}
    if turn.order is not None:
        # Stored, because with shrinkage they cannot be worked out again from rotated positions.
        shares = responsibilities(fit)
        out["cluster_probability"] = np.take_along_axis(shares, turn.order[:, None], axis=2)
    return out | turned_values(fit, turn, in_place)


def _without_turn(groups: Groups, prefix: str) -> Groups:
    """The groups, without the stored turn of one MNLPM."""
    stored = groups.get(ALIGNMENT, xr.Dataset())
    own = [name for name in map(str, stored) if name == prefix + name.rpartition("::")[2]]
    rest = {name: group for name, group in groups.items() if name != ALIGNMENT}
    return rest | ({ALIGNMENT: stored.drop_vars(own)} if len(own) < len(stored) else {})


def _aligned_groups(
    groups: Groups, fit: Fitted, prefix: str = "", keep_turn: bool = False, in_place: bool = False
) -> Groups:
    """The groups with ``fit`` aligned, which is the MNLPM that they hold under ``prefix``."""
    turn = find_turn(fit)
    values = _aligned_values(fit, turn, in_place)
    out = _without_turn(groups, prefix)
    out["posterior"] = groups["posterior"].assign(_as_variables(fit, values, prefix, True))
    if keep_turn:
        own = as_group(fit, turn, values["u"], prefix)
        out[ALIGNMENT] = out[ALIGNMENT].assign(own) if ALIGNMENT in out else own
    return out


def _is_aligned(fit: Fitted) -> bool:
    if not fit.spec.K:  # there is nothing to turn
        return True
    marked = "u" in fit.posterior and fit.posterior["u"].attrs.get("aligned")
    return bool(marked) or stored_turn(fit) is not None  # xarray can lose the mark


def aligned(fit: Fitted) -> Fitted:
    """The fit itself if it is aligned, and otherwise an aligned copy."""
    if _is_aligned(fit):
        return fit
    return Fitted(fit.network, fit.spec, _aligned_groups(fit.groups, fit))


def read_aligned(idata: Result) -> Fitted:
    """Like ``read_fit``, and aligned if it was not."""
    return aligned(read_fit(idata))


def read_facing(idata: Result) -> Fitted:
    """Like ``read_fit``, and aligned if that moves layers or groups against each other.

    It serves analyses that combine the positions of several layers within each draw.
    """
    fit = read_fit(idata)
    return aligned(fit) if turns_learned_layers(fit.spec) or turns_by_group(fit) else fit


def aligned_in_place(fit: Fitted) -> Fitted:
    """For draws that nobody else holds, and whose variables share no memory."""
    if not fit.spec.K:
        return fit
    keep_turn = bool(_prior_asymmetry(fit))
    groups = _aligned_groups(fit.groups, fit, keep_turn=keep_turn, in_place=True)
    return Fitted(fit.network, fit.spec, groups)


def unturned(fit: Fitted, turn: Turn) -> Fitted:
    """The fit as it was before ``turn``, apart from its cluster labels."""
    values = turned_values(fit, replace(turn, order=None).inverse())
    posterior = fit.posterior.assign(_as_variables(fit, values, "", False))
    return Fitted(fit.network, fit.spec, {"posterior": posterior})


def _with_dyad_labels(groups: Groups, fit: Fitted, prefix: str) -> Groups:
    out = dict(groups)
    for name, group in groups.items():
        if prefix + "dyad" in group.dims and prefix + "layer" not in group.coords:
            labels = dyad_labels(fit.network, fit.observed[0])
            coords = {prefix + key: (prefix + "dyad", each) for key, each in labels.items()}
            out[name] = group.assign_coords(coords)
    return out


def align(idata: Result, *, force: bool = False) -> Result:
    """Put the positions of all draws and chains in one frame. ``fit`` has done this already.

    Each draw of ``eta`` is rotated onto the mean shape, and the same rotation is applied to ``u``,
    ``v``, ``nu`` and the cluster centres. The frame is the mean shape's principal axes, each
    pointing to its longer tail. Distances, and so tie probabilities, do not change. Independent
    layers are aligned one by one, the eigenmodel's axes are only reordered and flipped, and
    clusters are relabelled. With a learned layer dependence each layer is aligned on its own, the
    layers are turned to face each other, and ``eta`` is their mean. In waves one rotation serves
    all layers and times. Groups that share no dyad are aligned one by one. At K=0 there is nothing
    to turn.

    A result of PyMC's stays a sample of its model. If your own variables or potentials, or a prior,
    depend on the latent axes, the positions are left as they are. The analyses and plots align a
    copy by themselves.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of sampling a model from ``build_model`` or ``add_mnlpm``.
    force : bool
        Align even then, to summarise positions. Give PyMC's functions :func:`joint_draws` of it.

    Returns
    -------
    InferenceData or DataTree
        A new result. Its dyads are also labelled by layer, source and target.

    Warns
    -----
    UserWarning
        If the positions are left as they are.
    """
    groups, force = groups_of(idata), check_flag("force", force)
    for prefix in prefixes_in(groups):
        fit = read_copy(groups, prefix)
        groups = _with_dyad_labels(groups, fit, prefix)
        if _is_aligned(fit):
            continue
        dependents = _dependents(fit)
        if force or is_from_fit(groups) or not dependents:
            groups = _aligned_groups(groups, fit, prefix, keep_turn=bool(dependents))
        else:
            warn(
                f"The positions {prefix}u were not aligned, since {dependents} would not turn with "
                "them. The analyses and plots align a copy by themselves. For your own summaries "
                "of positions, use align(idata, force=True).",
                UserWarning,
            )
    return make_result(groups, idata.attrs)


def aligned_where_harmless(groups: Groups) -> Groups:
    """As :func:`align` does, but without a warning for what it leaves as it is."""
    for prefix in prefixes_in(groups):
        fit = read_copy(groups, prefix)
        groups = _with_dyad_labels(groups, fit, prefix)
        if not (_is_aligned(fit) or _dependents(fit)):
            groups = _aligned_groups(groups, fit, prefix)
    return groups


def _joint_groups(groups: Groups, fit: Fitted, prefix: str) -> Groups:
    """The groups with the alignment of ``fit`` undone, if its model can tell the difference."""
    turn = stored_turn(fit)
    if turn is not None:
        values = turned_values(fit, turn.inverse())
        posterior = groups["posterior"].assign(_as_variables(fit, values, prefix, False))
        posterior = posterior.drop_vars(prefix + "cluster_probability", errors="ignore")
        return _without_turn(groups, prefix) | {"posterior": posterior}
    has_turns = "rotation" in fit.groups.get(ALIGNMENT, ())
    if not (has_turns or _is_aligned(fit)) or not (dependents := _dependents(fit)):
        return groups
    if has_turns:
        cause = (
            f"its {ALIGNMENT} group does not match its posterior. Call joint_draws on the whole "
            "result, before you change, relabel or join draws"
        )
    else:
        cause = (
            f"it has no {ALIGNMENT} group to undo that with. Earlier releases did not keep one: "
            "sample again. The analyses and plots do not need it"
        )
    raise ValueError(f"This result's positions were turned without {dependents}, and {cause}.")


def joint_draws(idata: Result) -> Result:
    """Draws from the joint posterior, at which the model's densities may be evaluated.

    Aligned draws have the right tie probabilities, but some priors can tell that they were turned:
    a learned layer dependence, shrinkage, or a prior of ``nu`` that is not a sphere around 0. Use
    this before ``pm.compute_log_prior``, prior sensitivity, or anything else that needs positions
    together with their hyperparameters, or with your own variables after ``align(force=True)``.

    Parameters
    ----------
    idata : InferenceData or DataTree
        Also after saving, thinning or selecting chains.

    Returns
    -------
    InferenceData or DataTree
        A new result, with the positions as they were sampled. Where nothing in the model can tell
        the difference, they stay aligned.

    Raises
    ------
    ValueError
        If the alignment has to be undone and cannot be, as in a fit saved by an earlier release.
    """
    groups = groups_of(idata)
    for prefix in prefixes_in(groups):
        groups = _joint_groups(groups, read_copy(groups, prefix), prefix)
    return make_result(groups, idata.attrs)
