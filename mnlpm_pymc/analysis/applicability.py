"""The error for an analysis that has no meaning for a given fit."""


class NotApplicable(ValueError):
    """The analysis does not apply to this model or network. The message gives the reason."""
