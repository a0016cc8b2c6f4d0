"""All of a PyMC model that the members' kernels do not cover, as a PyTensor graph.

Its inputs are the value variables of the other free variables, which PyMC has made unconstrained,
and the members' variables as they are.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.basic import transformed_conditional_logp
from pymc.logprob.utils import replace_rvs_by_values
from pytensor.graph import graph_replace, vectorize_graph
from pytensor.graph.traversal import ancestors, toposort

from mnlpm_pymc.choices import listing
from mnlpm_pymc.model.graph.additions import PRIOR
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.parts.terms.own_term import TERM

from .members import Member


def _named(name: str, outputs: Sequence[Any], blockers: Any = None) -> Any:
    return next((own for own in ancestors(outputs, blockers) if own.name == name), None)


def _with_cuts(variables: Sequence[Any], cuts: dict[Any, Any]) -> dict[Any, Any]:
    """Each variable, rebuilt on the stand-ins in ``cuts`` if it depends on any.

    ``graph_replace`` can copy one of its outputs and leave another reading the original.
    """
    rebuilt = dict(cuts)
    for node in toposort(variables, blockers=cuts):
        if any(own in rebuilt for own in node.inputs):
            copy = node.clone_with_new_inputs([rebuilt.get(own, own) for own in node.inputs])
            for old, new in zip(node.outputs, copy.outputs, strict=True):
                rebuilt.setdefault(old, new)
    return {own: rebuilt.get(own, own) for own in variables}


class Remainder:
    """It samples the variables ``free``. ``given`` has the members' values by their full names."""

    def __init__(self, model: Any, members: Sequence[Member]) -> None:
        if discrete := [own.name for own in model.discrete_value_vars]:
            raise ValueError(
                f"This sampler needs continuous variables, and {listing(discrete, 5)} is discrete. "
                "Sum it out, or use pm.sample. For a missing category, use "
                "missing_covariates='drop'."
            )
        self._model, self._members = model, members
        self.covered = {own.prefix + name for own in members for name in own.example}
        self.free = [rv for rv in model.free_RVs if rv.name not in self.covered]
        self.values = [model.rvs_to_values[rv] for rv in self.free]
        named = [*model.free_RVs, *model.deterministics, *model.observed_RVs, *model.potentials]
        self.given = {own.name: own.type(own.name) for own in named if own.name in self.covered}
        ties = {member.prefix + "y" for member in members}
        others = [own for own in named if own.name not in (*self.covered, *ties)]
        # Cut at the members' deterministics too, which their own code often gives more cheaply.
        cuts = {model[name]: own for name, own in self.given.items()}
        self._cut = _with_cuts(others, cuts)
        self._values, self._transforms = dict(model.rvs_to_values), dict(model.rvs_to_transforms)
        for rv in model.basic_RVs:
            if rv.name in self.given:
                self._values[rv], self._transforms[rv] = self.given[rv.name], None
            elif rv in self._cut:
                self._values[self._cut[rv]] = self._values[rv]
                self._transforms[self._cut[rv]] = self._transforms[rv]
        self.log_prior, self.log_likelihood = self._log_densities()
        self.terms = [self._term(member) for member in members]

    def _in_values(self, graphs: Sequence[Any]) -> list[Any]:
        given = {"rvs_to_values": self._values, "rvs_to_transforms": self._transforms}
        return list(replace_rvs_by_values(list(graphs), **given)) if graphs else []

    def _log_densities(self) -> tuple[Any, Any]:
        model = self._model
        wanted = [self._cut[rv] for rv in (*self.free, *model.observed_RVs) if rv in self._cut]
        used = set(ancestors(wanted))
        values = {rv: value for rv, value in self._values.items() if rv in used}
        terms = wanted and transformed_conditional_logp(
            wanted,
            rvs_to_values=values,
            rvs_to_transforms={rv: self._transforms[rv] for rv in values},
        )
        corrections = [own for member in self._members for own in self._prior_changes(member)]
        prior = [*terms[: len(self.free)], *corrections]
        likelihood = [
            *terms[len(self.free) :],
            *self._in_values([*map(self._cut.get, model.potentials)]),
        ]
        return tuple(  # type: ignore[return-value]
            sum((own.sum() for own in each), pt.constant(np.float64(0)))
            for each in (prior, likelihood)
        )

    def _prior_changes(self, member: Member) -> list[Any]:
        """The kernels have a number for a prior that is a variable. These terms make up for it."""
        found, rvs = [], self._model.free_RVs
        for rv in (rv for rv in rvs if rv.name in self.given and rv.name.startswith(member.prefix)):
            numbers = {
                tensor: pt.constant(np.float64(getattr(member.target.spec.priors, name)))
                for name in member.declared.priors
                if (tensor := _named(member.prefix + PRIOR + name, rv.owner.inputs, rvs))
                is not None
            }
            if numbers:
                logp = pm.logp(rv, self.given[rv.name], warn_rvs=False)
                parents = {own: own.type() for own in ancestors([logp], rvs) if own in rvs}
                tensors = list(numbers)
                logp, *apart = graph_replace([logp, *tensors], parents, strict=False)
                as_fixed = graph_replace(logp, dict(zip(apart, numbers.values(), strict=True)))
                back = {stand_in: own for own, stand_in in parents.items()}
                found.append(graph_replace(logp.sum() - as_fixed.sum(), back, strict=False))
        return self._in_values(found)

    def _term(self, member: Member) -> Any:
        if not member.target.spec.own_term:
            return None
        term = _named(member.prefix + TERM, [self._model[member.prefix + "y"]])
        return self._in_values([term])[0]

    @property
    def outputs(self) -> list[Any]:
        return [self.log_prior, self.log_likelihood, *(x for x in self.terms if x is not None)]

    def read_by_density(self) -> set[str]:
        """The members' variables that any of its terms depends on."""
        used = set(ancestors(self.outputs))
        return {name for name, own in self.given.items() if own in used}

    def expander(self) -> Any:
        """A function from draws of the values and of ``given``, by name, to the other variables."""
        wanted = self.free + [x for x in self._model.deterministics if x.name not in self.covered]
        outputs = self._in_values([self._cut[own] for own in wanted])
        used = set(ancestors(outputs))
        inputs = [own for own in (*self.values, *self.given.values()) if own in used]
        batches = [pt.tensor(dtype=own.dtype, shape=(None, *own.type.shape)) for own in inputs]
        drawn = vectorize_graph(outputs, dict(zip(inputs, batches, strict=True))) if wanted else []
        function = pm.compile(batches, drawn, mode="FAST_COMPILE", on_unused_input="ignore")

        def expand(known: Samples, n_draws: int) -> Samples:
            found = function(*(known[own.name].astype(own.dtype) for own in inputs))
            return {
                own.name: np.broadcast_to(x, (n_draws, *x.shape[x.ndim - own.ndim :]))
                for own, x in zip(wanted, found, strict=True)
            }

        return expand
