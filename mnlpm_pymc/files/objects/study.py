"""What a list holds beside its network: attributes of actors and of pairs, and a mask."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import Basis, decide
from mnlpm_pymc.files.formats.r_graphs import RGraph
from mnlpm_pymc.files.options import Options, as_list
from mnlpm_pymc.files.records import Part, Side
from mnlpm_pymc.files.tables.columns import plain
from mnlpm_pymc.files.values import quiet

from .actor_columns import actor_columns
from .matrices import matrix_part
from .members import by_path, flatten, ids_inside, object_origin, pick_objects

_MASK = re.compile("masks?|(outcome|dyad)mask|unobserved|censored")
_COVARIATE = re.compile(
    "x|xd|xdyad|(dyad|dyadic|pair)?cov(ariates?|ars?|s)?|(.*dist(ances?)?)|(.*related(ness)?)"
    "|kinship|exposure|effort|trials"
)


def _cells(value: Any) -> Any:
    """The numbers of a dense matrix, array or list of them, or None for anything else."""
    if isinstance(value, Mapping | list):
        members = [*map(_cells, value.values() if isinstance(value, Mapping) else value)]
        complete = members and all(member is not None for member in members)
        return np.concatenate(members) if complete else None
    value = value.to_numpy() if hasattr(value, "to_numpy") else value
    if not isinstance(value, np.ndarray) or value.ndim < 2 or value.dtype.kind not in "biuf":
        return None
    return quiet(np.ma.filled(value, 0)).ravel()


def _role_by_name(name: Any, value: Any) -> str | None:
    """The role, mask or pair attribute, that a member's name and its values both suggest."""
    is_mask, is_covariate = (x.fullmatch(plain(name)) for x in (_MASK, _COVARIATE))
    cells = _cells(value) if is_mask or is_covariate else None
    if cells is None:
        return None
    if np.isin(cells[~np.isnan(cells)], (0, 1)).all():
        return "mask" if is_mask else None
    return "pair attribute" if is_covariate else None


def _is_square(value: Any) -> bool:
    """Whether an array, or each in a list, has two axes of one length."""
    shapes = [getattr(member, "shape", ()) for _, member in flatten(None, value)]
    return all(len(set(shape)) < len(shape) for shape in shapes)


def _fits(part: Part, host: Part) -> bool:
    """Whether a matrix is about the host's actors: by its labels, or else by its shape."""
    if part.labelled and host.labelled:
        shared = set(map(str, part.actors)) & set(map(str, host.actors))
        return 2 * len(shared) > len(host.actors) and (part.modes is None) == (host.modes is None)
    modes: list[Any] = [[] if x.modes is None else x.modes.tolist() for x in (part, host)]
    return host.ordered and len(part.actors) == len(host.actors) and modes[0] == modes[1]


class _Aside(NamedTuple):
    role: str
    basis: Basis
    value: Any


class Study:
    """The objects of a file: those ``picked`` to hold ties, and what stands beside them.

    Only in a file from ``r`` are the other members of their list looked at without being named.
    A mask is known by its name in any.
    """

    def __init__(self, origin: str, everything: dict[Any, Any], options: Options, r: bool) -> None:
        self.origin = origin
        self.options = options
        self.picked = pick_objects(everything, options)
        wanted = ids_inside(self.picked)
        lists = (
            x for x in everything.values() if isinstance(x, Mapping) and wanted <= ids_inside(x)
        )
        self.members = {str(name): x for name, x in next(lists, {}).items()} if r else {}
        self.outermost = {str(name): x for name, x in everything.items() if name is not None}
        known = by_path(everything)
        self.asides = {
            name: _Aside(role, "given", known[path])
            for name, role in options.side_roles.items()
            if (path := name.replace("$", ": ")) in known
        }
        self.picked = self._without(self.asides)
        guessed = self._guessed()
        rest = self._without(guessed)
        if any(isinstance(x, RGraph) or _is_square(x) for x in rest.values()):  # to hold the ties
            self.asides |= guessed
            self.picked = rest

    def _without(self, asides: Mapping[str, _Aside]) -> dict[Any, Any]:
        aside = ids_inside([own.value for own in asides.values()])
        return {name: value for name, value in self.picked.items() if id(value) not in aside}

    def _guessed(self) -> dict[str, _Aside]:
        """The members that by their names are no ties, unless the options say otherwise."""
        options = self.options
        by_layer = options.family if hasattr(options.family, "items") else ()
        named = [*as_list(options.objects), *as_list(options.layers), *by_layer, *self.asides]
        words = {word for name in named for word in re.split(r": |\$", str(name))}
        allowed = {
            "mask": options.mask is None,
            "pair attribute": options.pair_attributes is not False,
        }
        masks = {name: x for name, x in self.outermost.items() if _MASK.fullmatch(plain(name))}
        return {
            name: _Aside(role, "by its name", value)
            for name, value in (masks | self.members).items()
            if name not in words
            and (role := _role_by_name(name, value))
            and allowed[role]
            and _is_square(value)
        }

    def _matrices(self, name: str, value: Any, host: Part) -> list[Part]:
        """An object's matrices, or none unless all its members are such."""
        members = dict(flatten(name, value))
        two_modes = host.modes is not None
        timed = any(getattr(member, "ndim", 0) == 4 for member in members.values())
        options = Options(times=self.options.times if timed else None, bipartite=two_modes or None)
        parts = []
        for key, member in members.items():
            part = matrix_part(object_origin(self.origin, key), member, options, two_modes)
            if part is None:
                return []
            parts.append(replace(part, title=key))
        return parts

    def _sides(self, host: Part) -> list[Side]:
        sides = []
        for name, (role, basis, value) in self.asides.items():
            parts = self._matrices(name, value, host)
            if basis == "given" and not parts:
                raise ValueError(
                    f"{self.origin}: the {role} {name!r} must be a matrix, or a list of them."
                )
            if not parts and self.options.objects is None:
                effect = f"left out the {role} {name!r}, which is not a matrix or a list of them."
                if any(getattr(member, "ndim", 0) == 4 for _, member in flatten(name, value)):
                    effect += " If it has an axis of waves, label those with times=."
                decide(self.origin, "unused", repr(name), "guessed", effect)
            # What objects= leaves out would have been no layer anyway.
            matters = basis == "given" or role == "mask" or self.options.objects is None
            if parts and (matters or all(_fits(part, host) for part in parts)):
                sides.append(Side(role, name, parts, basis if matters else "guessed"))
        return sides

    def attach(self, hosts: list[Part], used: set[int], has_roster: bool) -> set[int]:
        """Give the first host its sides and attributes, and return the ``id`` of those attributes.

        ``used`` has the ``id`` of each object that was read as ties or as the table of actors.
        """
        host = hosts[0]
        sides, matrices, attributes = self._sides(host), [], set()
        columns = dict(
            () if host.attributes is None else host.attributes.reset_index(drop=True).items()
        )
        used = used | ids_inside([own.value for own in self.asides.values()])
        for name, value in self.members.items():
            if ids_inside(value) & used:
                continue
            parts = []
            with suppress(ValueError):  # it was not asked for, so it need not be readable
                parts = [] if _cells(value) is None else self._matrices(name, value, host)
            if parts and all(_fits(part, host) for part in parts):
                matrices.append(Side("pair attribute", name, parts, "guessed"))
            elif (table := actor_columns(name, value, host)) is not None:
                columns |= {f"{name} {x}" if x in columns else x: own for x, own in table.items()}
                decide(object_origin(self.origin, name), "attributes", listing(table), "guessed")
                attributes.add(id(value))
        # A list of nothing but matrices is one of layers, of which only some may be wanted.
        if (attributes or sides or has_roster) and self.options.pair_attributes is None:
            sides += matrices
            for part in hosts:
                part.is_study = bool(self.members)
                part.hint += " To keep a matrix as a covariate, name it in pair_attributes=."
        if attributes:
            host.attributes = pd.DataFrame(columns)
        host.sides = [*host.sides, *sides]
        return attributes
