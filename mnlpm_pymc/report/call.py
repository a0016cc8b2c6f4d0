"""The Python that makes a fit again, worked out from what the fit carries."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.model.dyadic.components import Separation
from mnlpm_pymc.model.dyadic.covariates import Covariate, factors_of
from mnlpm_pymc.model.dyadic.read_covariates import formulas_for
from mnlpm_pymc.model.priors import Priors
from mnlpm_pymc.model.specification import OPTIONS, PART_OPTIONS, Specification

from .findings import Findings

_WIDTH = 88
_OF_ONE_RUN = "random_seed", "draws", "tune", "chains", "target_accept"


class _Variable(str):
    """The name of a variable that the user has to define. It prints without quotes."""

    def __repr__(self) -> str:
        return str(self)


def _only(formulas: list[str], name: str) -> str | None:
    """The one that was meant, if that is plain. Two attributes may split the actors alike."""
    return name if name in formulas else formulas[0] if len(formulas) == 1 else None


class Call:
    """The call of ``fit`` that repeats a fit. ``str`` gives its source.

    ``inputs`` describes, by name, each variable that the call needs and does not define.
    """

    def __init__(self, f: Findings) -> None:
        self._network, self._spec = f.network, f.spec
        self.inputs: dict[str, str] = {}
        self.arguments: dict[str, Any] = {"K": f.spec.K} | self._model_arguments()
        if f.attrs.get("inference_library") == "mnlpm_pymc":
            self.arguments |= _sampling_arguments(f.attrs)

    def _rule_or_variable(self, own: Covariate, what: str) -> Any:
        """The rule that gives these values, or one for each wave, or else a variable."""
        if own.rule != "matrix":
            each = (formulas_for(self._network, own.rule, x) for x in np.atleast_2d(own.values))
            rules = [_only(list(formulas), own.name) for formulas in each]
            if all(rules):
                return rules if own.n_times > 1 else rules[0]
        return self._variable(what)

    def _variable(self, what: str) -> _Variable:
        name = _Variable(f"matrix_{len(self.inputs) + 1}")
        self.inputs[name] = what
        return name

    def _covariates(self) -> Any:
        """As they were given, with a variable for each matrix that the network does not hold."""
        covariates, items = self._spec.covariates, list[Any]()
        for own in covariates:
            what = f"the covariate {own.name}"
            item = own.formula or {own.name: self._rule_or_variable(own, what)}
            item = own.name if item == {own.name: own.name} else item
            items += [item] * (item not in items)
        read = (name for own in factors_of(covariates).values() for name in own.pair_attributes)
        for name in dict.fromkeys(read):
            if name not in self._network._frame.pair_attributes:
                items.append({name: self._variable(f"the attribute of pairs {name}")})
        names, texts = {own.name for own in covariates}, [x for x in items if isinstance(x, str)]
        if len(texts) < len(items) and names.issuperset(texts):
            each = ({own: own} if isinstance(own, str) else own for own in items)
            merged = [entry for own in each for entry in own.items()]
            return dict(merged) if len(dict(merged)) == len(merged) else items
        return items[0] if len(items) == 1 and texts[0] not in names else items

    def _model_arguments(self) -> dict[str, Any]:
        spec, layers = self._spec, self._network.layers
        found: dict[str, Any] = {}
        for name in OPTIONS:
            value = getattr(spec, name)
            value = PART_OPTIONS[name].as_given(value) if name in PART_OPTIONS else value
            if isinstance(value, str | int | float) and value != getattr(Specification, name):
                found[name] = value
        if spec.covariates:
            found["covariates"] = self._covariates()
        if spec.exposure:
            sources = [self._rule_or_variable(own, "an exposure") for own in spec.exposure.sources]
            both = zip(layers, spec.exposure.channels, strict=True)
            found["exposure"] = {layer: sources[c] for layer, c in both if c >= 0}
            if len(sources) == 1 and len(found["exposure"]) == spec.families.count("count"):
                found["exposure"] = sources[0]
        if spec.group_effects:
            found["group_effects"] = list(spec.group_effects.asked) or True
        if spec.separate_components:
            is_soft = isinstance(spec.separate_components, Separation)
            found["separate_components"] = "soft" if is_soft else True
        if spec.max_choices:
            caps = zip(layers, spec.max_choices, strict=True)
            found["max_choices"] = {layer: cap for layer, cap in caps if cap}
        for option in (part.option for part in spec.parts if part.option):
            if option.name not in found:
                is_flag = option.stored(getattr(spec, option.name)) is True
                found[option.name] = True if is_flag else self._variable(option.name)
        default = asdict(Priors.default(spec.K))
        changed = {name: x for name, x in asdict(spec.priors).items() if x != default[name]}
        if changed:
            found["priors"] = changed
        return found

    def validation(self) -> str:
        """A sentence's end, on how to cross-validate this very model."""
        given = {name: own for name, own in self.arguments.items() if name not in _OF_ONE_RUN}
        if self._network.n_times > 1:
            given = {name: own for name, own in given.items() if name != "outcome"}
            given["split"] = "time"
        arguments = ", ".join(f"{name}={value!r}" for name, value in given.items())
        flag = " and --split time" * ("split" in given)
        return f"run mnlpm cv with this fit's flags{flag}, or mn.cross_validate(net, {arguments})."

    def __str__(self) -> str:
        arguments = ["net", *(f"{name}={value!r}" for name, value in self.arguments.items())]
        call = f"idata = mn.fit({', '.join(arguments)})"
        if len(call) > _WIDTH:
            call = "\n".join(["idata = mn.fit(", *(f"    {own}," for own in arguments), ")"])
        return f'import mnlpm_pymc as mn\n\nnet = mn.fitted_network(mn.load("fit.nc"))\n{call}'


def _sampling_arguments(attrs: dict[Any, Any]) -> dict[str, Any]:
    """The arguments that are known, and that differ from the defaults."""
    given = json.loads(attrs.get("sampling_arguments", "{}")) | {"sampler": attrs.get("sampler")}
    if attrs.get("approximate") and "independent_chains" not in attrs:
        given["chains"] = 1  # whatever was asked of a release
    found = {k: v for k, v in given.items() if v not in (None, getattr(Settings, k, None))}
    if "random_seed" in attrs:
        found["random_seed"] = int(attrs["random_seed"])
    return found
