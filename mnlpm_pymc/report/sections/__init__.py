"""What the page says about each analysis."""

from collections.abc import Callable

from mnlpm_pymc.report.content import Section
from mnlpm_pymc.report.findings import Findings

from . import effects, outcome, parameters, reporting, space, ties, variance, waves

#: The title and the maker of each section, in the order of the page.
SECTIONS: dict[str, tuple[str, Callable[[Findings], Section]]] = {
    "outcome_effects": ("Outcome", outcome.outcome),
    "effects": ("Effects", effects.effects),
    "coefficients": ("Coefficients", effects.coefficients),
    "effects_between_layers": ("Effects between layers", effects.between_layers),
    "effects_by_group": ("Effects by group", effects.by_group),
    "true_network": ("True ties", reporting.true_network),
    "reporters": ("Reporters", reporting.reporters),
    "groups": ("Groups", space.groups),
    "reciprocity": ("Reciprocity", parameters.reciprocity),
    "memory": ("Memory", waves.memory),
    "movement": ("Movement", waves.movement),
    "forecast": ("Forecast", waves.forecast),
    "links": ("Predicted ties", ties.links),
    "positions": ("Positions", space.positions),
    "layers": ("Layers", space.layers),
    "correlation": ("Layer correlation", parameters.correlation),
    "consensus": ("Consensus", ties.consensus),
    "perception": ("Perception", space.perception),
    "variance_shares": ("Shares of the variance", variance.shares),
    "social_relations": ("Social relations", variance.relations),
    "imputed": ("Imputed values", effects.imputed),
    "dimensions": ("Dimensions", space.dimensions),
    "probabilities": ("Fitted probabilities", ties.probabilities),
    "checks": ("Predictive checks", ties.checks),
    "trace": ("Trace", parameters.trace),
}
