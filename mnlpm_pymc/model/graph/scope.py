"""Declares variables in a PyMC model under their plain names, with the right dims."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm

from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .distributions import Standardized


def _double(value: Any) -> Any:
    """PyTensor 2 holds a plain 3.0 in single precision, and so rounds its log gamma."""
    return np.float64(value) if isinstance(value, int | float) else value


class Scope:
    """One copy of the MNLPM inside ``model``. ``values`` holds what was declared so far."""

    def __init__(
        self,
        model: Any,
        network: MultilayerNetwork,
        scale_free: bool,
        dims_of: Callable[[str], tuple[str, ...]],
        coords: dict[str, Any],
    ) -> None:
        self.model, self.scale_free, self.dims_of = model, scale_free, dims_of
        self.network = network
        self.values: dict[str, Any] = {}
        #: A factor (actor, 1) on the scatter of each actor's positions.
        self.spread: Any = np.float64(1)
        #: What is added (actor, latent) to the mean of each actor's positions.
        self.shift: Any = np.zeros((network.n_actors, 1))
        self._sizes = {dim: len(labels) for dim, labels in coords.items()}
        self._sizes["listed_dyad"] = network._index.n_listed
        model.add_coords({model.name_for(dim): labels for dim, labels in coords.items()})

    def declare(self, parts: list[Any]) -> None:
        for part in sorted(parts, key=lambda part: not part.declares_first):
            part.declare(self)

    def _dims(self, name: str) -> tuple[str, ...] | None:
        return tuple(self.model.name_for(dim) for dim in self.dims_of(name)) or None

    def shape_of(self, name: str) -> tuple[int, ...]:
        return tuple(self._sizes[dim] for dim in self.dims_of(name))

    def add(self, distribution: Any, name: str, *parameters: Any, **kwargs: Any) -> Any:
        """A variable of a distribution, which may be given by its name in PyMC."""
        make = getattr(pm, distribution) if isinstance(distribution, str) else distribution
        shape = self.shape_of(name)
        self.values[name] = make(
            name, *map(_double, parameters), dims=self._dims(name), shape=shape or None, **kwargs
        )
        return self.values[name]

    def derived(self, name: str, value: Any) -> Any:
        self.values[name] = pm.Deterministic(name, value, dims=self._dims(name))
        return self.values[name]

    def normal(self, name: str, mean: Any, sd: Any) -> Any:
        return self.add("Normal", name, mean, sd)

    def effect(self, name: str, mean: Any, sd: Any) -> Any:
        """A normal variable that the scale-free form samples non-centred."""
        transform = Standardized() if self.scale_free else None
        return self.add("Normal", name, mean, sd, default_transform=transform)

    def variance(self, name: str, a: Any, b: Any) -> Any:
        return self.add("InverseGamma", name, a, b)

    def by_layer(self, name: str, top: str, m: Any, v: Any, a: Any, b: Any) -> Any:
        """Normal about ``mu_<top>`` ~ N(m, v^2), with the variance ``tau2_<top>`` ~ IG(a, b)."""
        mean = self.normal(f"mu_{top}", m, v)
        return self.normal(name, mean, self.variance(f"tau2_{top}", a, b) ** 0.5)
