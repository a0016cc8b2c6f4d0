"""How readily each actor forms ties. A directed network has popularity for receiving them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..specification import Specification
from .cells import Cells

if TYPE_CHECKING:
    from ..scope import Scope


def applies(spec: Specification) -> bool:
    return spec.sociality


def effect_names(spec: Specification) -> tuple[str, ...]:
    return ("sociality", "popularity") if spec.directed else ("sociality",)


def declare(scope: "Scope") -> None:
    overall = scope.half_normal("sociality_scale", scope.spec.priors.sociality_scale)
    within = scope.half_normal("sociality_layer_scale", scope.spec.priors.sociality_scale)
    for name in effect_names(scope.spec):
        scope.effect(name, scope.effect(f"mu_{name}", 0.0, overall), within)


def contribution(values: Mapping[str, Any], cells: Cells) -> Any:
    names = effect_names(cells.spec)
    return (
        values[names[0]][..., cells.layer, cells.source]
        + values[names[-1]][..., cells.layer, cells.target]
    )
