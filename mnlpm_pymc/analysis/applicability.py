"""The error for an analysis that has no meaning for a given fit."""


class NotApplicable(ValueError):
    """The analysis does not apply to this model or network. The message gives the reason."""


#: Why a fit with K=0 has no map, and nothing else that is made of positions.
NO_POSITIONS = "This fit has K=0, so its actors have no positions. Fit with a K of 1 or more."


def check_positions(K: int) -> None:
    if not K:
        raise NotApplicable(NO_POSITIONS)
