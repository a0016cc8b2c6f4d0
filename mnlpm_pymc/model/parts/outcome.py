"""``outcome=``: a regression over the actors. It exists only in PyMC, in ``graph/outcome.py``."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from mnlpm_pymc.choices import listing
from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.outcomes.design import OUTCOME, Design
from mnlpm_pymc.model.outcomes.responses import Response
from mnlpm_pymc.notices import counted, joined, warn

from .context import Context
from .option import Option
from .roles import DimLabels, Network, Prior

#: The dim of weights on the positions as they were sampled. Alignment does not turn them.
SAMPLED_AXIS = "sampled_axis"


@dataclass(frozen=True, eq=False)
class Regression:
    """The formula as it was given, and the actors whose outcomes are ``held_out`` of the fit."""

    formula: str
    held_out: tuple[int, ...] = ()
    network: Any = None

    @cached_property
    def design(self) -> Design:
        return Design(self.formula, self.network)

    @cached_property
    def responses(self) -> list[Response]:
        """The outcome as the fit sees it, and then the traits."""
        return [self.design.without(self.held_out), *self.design.traits]

    @property
    def observed(self) -> list[str]:
        """The names of its observed variables."""
        return [own.stem for own in self.responses]


class OutcomeOption(Option):
    def read_among(self, given: Any, network: Network, options: Mapping[str, Any]) -> Any:
        if given is None:
            return None
        design = (found := Regression(given, network=network)).design
        if len(design.incomplete):
            names = listing(dict.fromkeys(network.actors[own] for own in design.incomplete), 10)
            problem = f"a value of {listing(design.lacking, 5)} (actor {names})"
            problem = f"{counted(len(design.incomplete), 'known outcome')} without {problem}"
            if options.get("missing_covariates", "error") == "error":
                raise ValueError(
                    f"There is {problem}. Fill in the values, or fit with missing_covariates="
                    '"drop", which leaves those outcomes out and keeps the actors\' ties.'
                )
            warn(f"The outcome's regression leaves out {problem}. Their ties stay.", UserWarning)
        design.check_columns()
        return found

    def completed(self, value: Any, network: Network, spec: Any) -> Any:
        return (
            value if value is None or value.network is network else self.for_network(value, network)
        )

    def for_network(self, value: Any, network: Network) -> Any:
        return value and replace(value, network=network)

    with_network = for_network

    def at_times(self, value: Any, times: Integers) -> Any:
        return None

    def as_given(self, value: Any) -> Any:
        return value and value.formula

    def stored(self, value: Any) -> Any:
        return value and {"formula": value.formula, "held_out": list(value.held_out)}

    def restored(self, stored: Any) -> Any:
        return stored and Regression(stored["formula"], tuple(stored["held_out"]))


class Outcome(Prior):
    option = OutcomeOption(
        "outcome",
        'str. A regression of an attribute of actors, such as ``"after ~ before + peers(before, '
        'friends) + position"``, in one posterior with the ties.',
        off=None,
        refused={},
    )
    priors = {"v_outcome_beta": 1.5, "v_outcome_position": 1.0, "outcome_intercept_scale": 1.0}
    priors_help = (
        "v_outcome_beta, v_outcome_position, outcome_intercept_scale : float. For an outcome: the "
        "standard deviation of a coefficient, per standard deviation of its predictor; that of a "
        "weight on the standardised positions; and the half-normal prior of the spread of pooled "
        "intercepts. For a continuous outcome they count in its standard deviations."
    )

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        if self.applies():
            self.dims = dict(self._dims())
            self.monitored = tuple(  # type: ignore[misc]
                name
                for name, dims in self.dims.items()
                if {"outcome_term", "outcome_gap"}.issuperset(dims)
            )

    def _dims(self) -> Any:
        design = self.spec.outcome.design
        for own in self.spec.outcome.responses:
            yield f"{own.stem}_intercept", ()
            if own.extra:
                yield own.extra, ("outcome_gap",) * (own.family == "ordinal")
            if design.position:
                yield f"{own.stem}_position", (SAMPLED_AXIS,)
                yield f"{own.stem}_position_sd", ()
        if design.columns:
            yield "outcome_beta", ("outcome_term",)
        if design.uncertain:
            yield "outcome_inputs", ("outcome_input", "outcome_row")
        for kind in design.intercepts:
            yield f"outcome_{kind}_sd", ()
            yield f"outcome_{kind}_effect", (f"outcome_{kind}",)
        yield "outcome_predictor", ("outcome_row",)

    def labels(self, network: Network) -> DimLabels:
        design = self.spec.outcome.design
        rows = [network.actors[own] for own in design.actor]
        if "wave" in design.intercepts:
            rows = [f"{own}, {network.times[t]}" for own, t in zip(rows, design.time, strict=True)]  # type: ignore[index]
        found = {
            "outcome_row": rows,
            "outcome_term": [own.name for own in design.columns],
            "outcome_input": design.uncertain,
            "outcome_gap": list(design.response.levels[1:-1]),
            SAMPLED_AXIS: list(range(self.spec.K * bool(design.position))),
            **{f"{OUTCOME}_{kind}": own for kind, (_, own) in design.intercepts.items()},
        }
        return {dim: own for dim, own in found.items() if own}

    def in_words(self) -> str:
        design = self.spec.outcome.design
        text = f"a regression of the {design.response.family} outcome {self.spec.outcome.formula}"
        if design.traits:
            traits = joined(own.name for own in design.traits)
            text += f" (with {traits} regressed on the positions too)"
        return text

    def check(self) -> None:
        spec, design = self.spec, self.spec.outcome.design
        for own in design.formula.predictors:
            if own.kind == "peers" and not spec.bottoms_at_zero(own.layer):
                raise ValueError(
                    f"{own.name} needs ties, and in that layer 0 does not mean that there is none. "
                    "Add a binary layer that says who counts as a peer."
                )
        if design.position and not spec.K:
            raise ValueError("A model with K=0 has no position. Remove that term, or raise K.")
        if design.position and design.position.layer is None and not spec.pooled:
            raise ValueError("variant='iflpm' has no overall position. Write position(layer).")
        if design.effects and not spec.sociality:
            raise ValueError(f"The outcome's {design.effects[0]} needs a fit with sociality=True.")
        if "popularity" in design.effects and not spec.directed:
            raise ValueError("popularity needs a directed network. Write sociality.")
