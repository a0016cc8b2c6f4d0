"""The MNLPMs of a PyMC model that the kernels can take over, whole and in their own coordinates."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.graph.live_record import Declaration, declarations_in
from mnlpm_pymc.model.parts.blocks import Block
from mnlpm_pymc.model.parts.terms.own_term import TERM


@dataclass(frozen=True, eq=False)
class Member:
    """``tag`` starts the names of its blocks in the joint layout. The first member has none."""

    declared: Declaration
    target: Target
    tag: str

    @property
    def prefix(self) -> str:
        return self.declared.prefix

    @cached_property
    def example(self) -> dict[str, Any]:
        """Its variables in one draw (1, ...), at no special point."""
        rng = np.random.default_rng(0)
        return self.target.variables(0.3 * rng.standard_normal((1, self.target.size)), rng)

    @cached_property
    def blocks(self) -> dict[str, Block]:
        """Those that are sampled, by their own names. Its kernels add all their priors.

        The sampler's low-rank preconditioner and its shear serve one network, the first.
        """
        plain: dict[str, Any] = {"tied": False, "scale": ""} if self.tag else {}
        return {
            name: replace(block, kind="small" if block.kind == "small" else "large", **plain)
            for name, block in self.target.layout.items()
            if name != TERM
        }

    def without_term(self) -> Target:
        spec = self.target.spec
        return Target(self.target.network, spec.without_term()) if spec.own_term else self.target


def _is_as_declared(declared: Declaration, model: Any) -> bool:
    changes = declared.changes_in(model)
    if changes.replaced or changes.absent:
        return False
    given: Any = getattr(model.rvs_to_values[model[declared.prefix + "y"]], "data", None)
    return np.array_equal(
        given, declared.network._index.observed(declared.spec.undirected_layers)[1]
    )


def members_of(model: Any) -> list[Member]:
    """One that ``pm.do`` or ``pm.observe`` changed, or that has no ``y``, stays in the graph."""
    whole = [own for own in declarations_in(model) if _is_as_declared(own, model)]
    return [
        Member(own, Target(own.network, own.spec), f"{m} " * bool(m)) for m, own in enumerate(whole)
    ]
