"""Declares variables in a PyMC model under their plain names, with the right dims."""

from typing import Any

import numpy as np
import pymc as pm

from .dimensions import dims_of
from .distributions import Standardized
from .specification import Specification


def _double(value: Any) -> Any:
    """PyTensor 2 holds a plain 3.0 in single precision, and so rounds its log gamma."""
    return np.float64(value) if isinstance(value, int | float) else value


class Scope:
    """One copy of the MNLPM inside ``model``. ``values`` holds what was declared so far."""

    def __init__(self, model: Any, spec: Specification, coords: dict[str, Any]) -> None:
        self.model, self.spec = model, spec
        self.scale_free = spec.parameterization == "scale-free"
        self.values: dict[str, Any] = {}
        self._sizes = {dim: len(labels) for dim, labels in coords.items()}
        model.add_coords({model.name_for(dim): labels for dim, labels in coords.items()})

    def _dims(self, name: str) -> tuple[str, ...] | None:
        return tuple(self.model.name_for(dim) for dim in dims_of(name, self.spec)) or None

    def add(self, distribution: Any, name: str, *parameters: Any, **kwargs: Any) -> Any:
        shape = tuple(self._sizes[dim] for dim in dims_of(name, self.spec))
        self.values[name] = distribution(
            name, *map(_double, parameters), dims=self._dims(name), shape=shape or None, **kwargs
        )
        return self.values[name]

    def derived(self, name: str, value: Any) -> Any:
        self.values[name] = pm.Deterministic(name, value, dims=self._dims(name))
        return self.values[name]

    def normal(self, name: str, mean: Any, sd: Any) -> Any:
        return self.add(pm.Normal, name, mean, sd)

    def effect(self, name: str, mean: Any, sd: Any) -> Any:
        """A normal variable that the scale-free form samples non-centred."""
        transform = Standardized() if self.scale_free else None
        return self.add(pm.Normal, name, mean, sd, default_transform=transform)

    def variance(self, name: str, a: Any, b: Any) -> Any:
        return self.add(pm.InverseGamma, name, a, b)

    def half_normal(self, name: str, scale: float) -> Any:
        return self.add(pm.HalfNormal, name, scale)
