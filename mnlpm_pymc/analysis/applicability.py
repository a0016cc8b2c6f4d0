"""The error for an analysis that has no meaning for a given fit."""

from mnlpm_pymc.model.specification import Specification


class NotApplicable(ValueError):
    """The analysis does not apply to this model or network. The message gives the reason."""


#: Why a fit with K=0 has no map, and nothing else that is made of positions.
NO_POSITIONS = "This fit has K=0, so its actors have no positions. Fit with a K of 1 or more."


def check_positions(K: int) -> None:
    if not K:
        raise NotApplicable(NO_POSITIONS)


def for_other_dyads(spec: Specification, analysis: str) -> Specification:
    """The model of the ties alone, for an analysis of dyads that the fitted network lacks."""
    if spec.own_term:
        raise NotApplicable(
            f"{analysis} needs your term= at other dyads, and a result has it only at the fitted "
            "ones. Add those dyads to the network as unobserved, and sample again."
        )
    return spec.without_outcome()
