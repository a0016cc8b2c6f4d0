"""The Python that makes a fit again, worked out from what the fit carries."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.model.dyadic.components import Separation
from mnlpm_pymc.model.dyadic.covariates import Covariate
from mnlpm_pymc.model.dyadic.read_covariates import formulas_for
from mnlpm_pymc.model.priors import Priors
from mnlpm_pymc.model.specification import OPTIONS, Specification

from .findings import Findings

_WIDTH = 88


class _Name(str):
    """Stands in the call for a variable of the user's."""

    def __repr__(self) -> str:
        return str(self)


class Call:
    """``inputs`` says what each variable holds that the call needs and does not define."""

    def __init__(self, f: Findings) -> None:
        self._network, self._spec = f.network, f.spec
        self.inputs: dict[str, str] = {}
        self.arguments: dict[str, Any] = {"K": f.spec.K} | self._model()
        if f.attrs.get("inference_library") == "mnlpm_pymc":
            self.arguments |= _sampling(f.attrs)

    def _given(self, own: Covariate, what: str) -> Any:
        """The rule that gives these values, or one for each wave, or else a variable."""
        if own.rule != "matrix":
            each = (formulas_for(self._network, own.rule, x) for x in np.atleast_2d(own.values))
            rules = [next(formulas, None) for formulas in each]
            if all(rules):
                return rules if own.n_times > 1 else rules[0]
        self.inputs[name := _Name(f"matrix_{len(self.inputs) + 1}")] = what
        return name

    def _model(self) -> dict[str, Any]:
        spec, layers = self._spec, self._network.layers
        found: dict[str, Any] = {}
        for name in OPTIONS:
            if name != "priors" and (value := getattr(spec, name)) != getattr(Specification, name):
                found[name] = value if isinstance(value, str | int) else bool(value)
        if spec.covariates:
            found["covariates"] = {
                own.name: self._given(own, f"the covariate {own.name}") for own in spec.covariates
            }
            if all(name == rule for name, rule in found["covariates"].items()):
                found["covariates"] = list(found["covariates"])
        if spec.exposure:
            sources = [self._given(own, "an exposure") for own in spec.exposure.sources]
            both = zip(layers, spec.exposure.channels, strict=True)
            found["exposure"] = {layer: sources[c] for layer, c in both if c >= 0}
            if len(sources) == 1 and len(found["exposure"]) == spec.families.count("count"):
                found["exposure"] = sources[0]
        if isinstance(spec.separate_components, Separation):
            found["separate_components"] = "soft"
        if spec.max_choices:
            found["max_choices"] = {
                x: n for x, n in zip(layers, spec.max_choices, strict=True) if n
            }
        usual = asdict(Priors.default(spec.K))
        priors = {name: x for name, x in asdict(spec.priors).items() if x != usual[name]}
        return found | ({"priors": priors} if priors else {})

    def __str__(self) -> str:
        arguments = ["net", *(f"{name}={value!r}" for name, value in self.arguments.items())]
        if len(call := f"idata = mn.fit({', '.join(arguments)})") > _WIDTH:
            call = "\n".join(["idata = mn.fit(", *(f"    {own}," for own in arguments), ")"])
        return f'import mnlpm_pymc as mn\n\nnet = mn.fitted_network(mn.load("fit.nc"))\n{call}'


def _sampling(attrs: dict[Any, Any]) -> dict[str, Any]:
    """The arguments that are known, and that differ from the defaults."""
    given = json.loads(attrs.get("sampling_arguments", "{}")) | {"sampler": attrs.get("sampler")}
    found = {k: v for k, v in given.items() if v not in (None, getattr(Settings, k, None))}
    return found | ({"random_seed": int(attrs["random_seed"])} if "random_seed" in attrs else {})
