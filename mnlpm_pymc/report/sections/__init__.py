"""What the page says about each analysis."""

from collections.abc import Callable

from mnlpm_pymc.report.content import Section
from mnlpm_pymc.report.findings import Findings

from . import effects, outcome, parameters, space, ties, variance, waves

#: The title and the maker of each section, in the order of the page.
SECTIONS: dict[str, tuple[str, Callable[[Findings], Section]]] = {
    "trace": ("Trace", parameters.trace),
    "layers": ("Layers", space.layers),
    "positions": ("Positions", space.positions),
    "movement": ("Movement", waves.movement),
    "memory": ("Memory", waves.memory),
    "dimensions": ("Dimensions", space.dimensions),
    "effects": ("Effects", effects.effects),
    "coefficients": ("Coefficients", effects.coefficients),
    "effects_between_layers": ("Effects between layers", effects.between_layers),
    "effects_by_group": ("Effects by group", effects.by_group),
    "outcome_effects": ("Outcome", outcome.outcome),
    "variance_shares": ("Shares of the variance", variance.shares),
    "social_relations": ("Social relations", variance.relations),
    "imputed": ("Imputed values", effects.imputed),
    "reciprocity": ("Reciprocity", parameters.reciprocity),
    "consensus": ("Consensus", ties.consensus),
    "correlation": ("Layer correlation", parameters.correlation),
    "perception": ("Perception", space.perception),
    "groups": ("Groups", space.groups),
    "probabilities": ("Fitted probabilities", ties.probabilities),
    "checks": ("Predictive checks", ties.checks),
    "links": ("Predicted ties", ties.links),
    "forecast": ("Forecast", waves.forecast),
}
