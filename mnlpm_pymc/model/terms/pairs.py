"""One effect per pair of actors, shared by all layers and both directions."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..dyads import pair_index
from ..specification import Specification
from .cells import Cells

if TYPE_CHECKING:
    from ..scope import Scope


def applies(spec: Specification) -> bool:
    return spec.pair_effects


def declare(scope: "Scope") -> None:
    scope.effect("pair_effect", 0.0, scope.half_normal("pair_scale", scope.spec.priors.pair_scale))


def contribution(values: Mapping[str, Any], cells: Cells) -> Any:
    return values["pair_effect"][..., pair_index(cells.source, cells.target, cells.n_actors)]
