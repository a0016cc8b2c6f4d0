"""The parts of the model, in the order in which they build on each other."""

from importlib import import_module

from ..part import Part

_MODULES = (
    "known_sociality",
    "intercept",
    "space",
    "shrinkage",
    "clusters",
    "positions",
    "layer_dependence",
    "modes",
    "receivers",
    "distance",
    "bilinear",
    "covariates",
    "exposure",
    "sociality",
    "separate_components",
    "waves",
    "eta_drift",
    "sociality_drift",
    "zeta_drift",
    "memory",
    "pair_effects",
    "bonds",
    "reciprocity",
    "max_choices",
    "undirected_layers",
    "link",
    "binary",
    "joint",
    "count",
    "ordinal",
    "continuous",
    "positive",
    "copula",
)
#: Each module's class, which has the module's name in title case.
PARTS: tuple[type[Part], ...] = tuple(
    getattr(import_module(f".{name}", __name__), name.title().replace("_", "")) for name in _MODULES
)
