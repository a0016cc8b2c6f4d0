"""Keeps the record in a PyMC model up to date with what the user does to that model.

A result does not hold its model, and a ``pm.Potential`` leaves no trace in it. But every sampler
reads the record's value when it assembles its result, and that is when the model is inspected.
A result whose record says nothing of this is judged by the variables that it holds.
"""

from dataclasses import dataclass
from typing import Any, NoReturn

import pymc as pm
from pytensor.graph.traversal import ancestors
from pytensor.tensor.sharedvar import TensorSharedVariable

from mnlpm_pymc.model.changes import Changes, is_turned
from mnlpm_pymc.model.record import RECORD, RECORD_DIM, encode
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork


def _kinds(model: Any) -> dict[str, str]:
    """What each variable of a model is, by name. Data are left out."""
    lists = "free_RVs", "deterministics", "observed_RVs", "potentials"
    return {var.name: kind for kind in lists for var in getattr(model, kind)}


def _inputs(model: Any, kinds: dict[str, str]) -> dict[str, set[str]]:
    """For each deterministic among ``kinds``, the free variables that it is made from."""
    present = {name: kind for name, kind in kinds.items() if name in model.named_vars}
    free = {model[name] for name, kind in present.items() if kind == "free_RVs"}
    stops = free | set(model.free_RVs)
    return {
        name: {var.name for var in stops.intersection(ancestors([model[name]], stops))}
        for name, kind in present.items()
        if kind == "deterministics"
    }


@dataclass(frozen=True, eq=False)
class Declaration:
    """An MNLPM as it was added to ``model``. ``kinds`` has its variables by their full names."""

    model: Any
    prefix: str
    network: MultilayerNetwork
    spec: Specification
    kinds: dict[str, str]
    inputs: dict[str, set[str]]
    predictor: Any
    priors: tuple[str, ...]

    def _plain(self, name: str) -> str:
        return name.removeprefix(self.prefix)

    def changes_in(self, model: Any) -> Changes:
        """How ``model``, which is the first one or a copy of it, differs from the MNLPM alone."""
        kinds, inputs = _kinds(model), _inputs(model, self.kinds)
        replaced = [
            name
            for name, kind in self.kinds.items()
            if kinds.get(name) != kind or inputs.get(name) != self.inputs.get(name)
        ]
        others = [name for name in kinds if name not in self.kinds]
        own = {model[name] for name in self.kinds if name in model.named_vars}
        turned = {var for var in own if is_turned(self.spec, self._plain(var.name))}
        invariant = [self.predictor, model.named_vars.get(self.prefix + "y")]

        def depends(name: str, variables: set[Any], blockers: Any = None) -> bool:
            return name in model.named_vars and not variables.isdisjoint(
                ancestors([model[name]], blockers)
            )

        densities = [name for name in others if kinds[name] in ("observed_RVs", "potentials")]
        return Changes(
            replaced=tuple(map(self._plain, replaced)),
            terms=tuple(name for name in densities if depends(name, own)),
            on_axes=tuple(name for name in replaced + others if depends(name, turned, invariant)),
            others=tuple(others),
            priors=self.priors,
            absent=() if self.prefix + "y" in self.kinds else ("y",),
        )


class LiveRecord(TensorSharedVariable):
    """``pm.do`` and ``pm.observe`` copy it with its class and its ``tag``."""

    def get_value(self, borrow: bool = False, return_internal_type: bool = False) -> Any:
        declared, active = self.tag.declaration, pm.Model.get_context(error_if_none=False)
        # A copy knows only the model that it came from, unless its own is the active one.
        is_active = active is not None and active.root.named_vars.get(self.name) is self
        model = active.root if is_active else declared.model
        changes = declared.changes_in(model)
        if changes != self.tag.changes:
            super().set_value(encode(declared.network, declared.spec, changes))
            self.tag.changes = changes
        return super().get_value(borrow, return_internal_type)

    def set_value(self, new_value: Any, borrow: bool = False) -> NoReturn:
        raise ValueError(
            f"{self.name} only describes the network to the analyses, so setting it would not "
            'change the model. For other values of the same dyads use pm.observe(model, {"y": '
            "values}), and for another network build another model."
        )


def declarations_in(model: Any) -> list[Declaration]:
    return [own.tag.declaration for own in model.data_vars if isinstance(own, LiveRecord)]


def add_record(
    model: Any,
    network: MultilayerNetwork,
    spec: Specification,
    values: dict[str, Any],
    priors: tuple[str, ...],
) -> None:
    """Add the record to the active ``model``. ``values`` is what ``declare`` returns."""
    record = pm.Data(RECORD, encode(network, spec), dims=model.name_for(RECORD_DIM))
    names = {model.name_for(name) for name in values}
    kinds = {name: kind for name, kind in _kinds(model).items() if name in names}
    prefix, inputs = record.name.removesuffix(RECORD), _inputs(model.root, kinds)
    declared = Declaration(
        model.root, prefix, network, spec, kinds, inputs, values["predictor"], priors
    )
    record.tag.declaration, record.tag.changes = declared, Changes()
    record.__class__ = LiveRecord  # in place, since the model holds it
