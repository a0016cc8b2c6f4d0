"""The approximate fit, whose time and memory follow the ties and the actors."""

from .driver import approximate

__all__ = ["approximate"]
