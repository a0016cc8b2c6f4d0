"""The parts of the model, in the order in which they build on each other."""

from importlib import import_module

from ..part import Part

_MODULES = (
    "intercept",
    "space",
    "shrinkage",
    "clusters",
    "positions",
    "distance",
    "bilinear",
    "covariates",
    "sociality",
    "pair_effects",
    "binary",
)
#: Each module's class, which has the module's name in title case.
PARTS: tuple[type[Part], ...] = tuple(
    getattr(import_module(f".{name}", __name__), name.title().replace("_", "")) for name in _MODULES
)
