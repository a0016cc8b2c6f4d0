"""The parts of the model, in the order in which they build on each other."""

from importlib import import_module

from ..part import Part

_MODULES = (
    "intercept",
    "space",
    "shrinkage",
    "clusters",
    "positions",
    "layer_dependence",
    "receivers",
    "distance",
    "bilinear",
    "covariates",
    "sociality",
    "separate_components",
    "pair_effects",
    "bonds",
    "reciprocity",
    "max_choices",
    "undirected_layers",
    "link",
    "binary",
    "joint",
)
#: Each module's class, which has the module's name in title case.
PARTS: tuple[type[Part], ...] = tuple(
    getattr(import_module(f".{name}", __name__), name.title().replace("_", "")) for name in _MODULES
)
