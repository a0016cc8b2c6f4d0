"""Dyadic covariates, centred on their mean over observed pairs, with a coefficient per layer.

Coefficients are in the covariates' own units, and their priors follow those units.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Integers, Singles
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.terms import covariates
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyadic.covariates import channels_by_time, factors_of
from mnlpm_pymc.model.dyadic.identification import warn_if_unidentified
from mnlpm_pymc.model.dyadic.read_covariates import resolve_covariates
from mnlpm_pymc.model.dyadic.rules import RuleProduct
from mnlpm_pymc.model.dyadic.stored_covariates import from_json, to_json
from mnlpm_pymc.model.missing.unknowns import centered
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples, hyperparameters
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.option import Option
from mnlpm_pymc.model.parts.roles import (
    DimLabels,
    KernelFields,
    Network,
    Prior,
    Scope,
    Term,
    Variables,
)
from mnlpm_pymc.network.views.present_pairs import covariate_pairs
from mnlpm_pymc.network.views.seen_pairs import seen_pairs
from mnlpm_pymc.notices import joined


class CovariatesOption(Option):
    def read_among(self, given: Any, network: Network, options: Mapping[str, Any]) -> Any:
        imputed = options.get("missing_covariates") == "impute"
        covariates = resolve_covariates(network, given, imputed)
        warn_if_unidentified(covariates, network)
        return covariates

    def stored(self, value: Any) -> Any:
        return to_json(value)

    def restored(self, stored: Any) -> Any:
        return from_json(stored)

    def for_network(self, value: Any, network: Network) -> Any:
        again = ((covariate.measured(covariate_pairs(network)), covariate) for covariate in value)
        return tuple(new if new.varies else old for new, old in again)

    def at_times(self, value: Any, times: Integers) -> Any:
        return tuple(covariate.at_times(times) for covariate in value)


class Covariates(Prior, Term):
    kernel = covariates
    option = CovariatesOption(
        "covariates",
        "str, list, mapping or DataFrame, optional. A formula such as "
        '``"same(office) * sender(log(age)) + receiver(practice) + log(km)"``, a mapping from '
        "names to rules or (actor, actor) matrices, a table of pairs, or a list of those. In "
        "waves, a name may have a list, or a mapping from the times, and in a rule such as "
        '``"sum(income{time})"`` each label fills the braces. A layer that a formula names, as in '
        '``"layer(advice)"``, predicts the others and is not fitted.',
        off=(),
    )
    priors = {"v_beta": 1.0, "a_beta": 3.0, "b_beta": 0.1}
    priors_help = (
        "v_beta, a_beta, b_beta : float. "
        "Priors of ``mu_beta`` and ``tau2_beta``, per standard deviation of the covariate."
    )
    dims = {"beta": ("layer", "covariate"), "mu_beta": ("covariate",), "tau2_beta": ("covariate",)}
    layer_means = {"beta": "mu_beta"}
    monitored = ("beta", "mu_beta", "tau2_beta")
    reads_covariates = True

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self._sd = np.array([covariate.sd for covariate in spec.covariates])
        self._channels = channels_by_time(spec.covariates, spec.n_times)
        self.pair_tables = {"covariates": int(self._channels.max(initial=-1)) + 1}

    def in_words(self) -> str:
        names = [covariate.name for covariate in self.spec.covariates]
        noun = "covariates" if len(names) > 1 else "covariate"
        variables = factors_of(self.spec.covariates).values()
        references = {f"{x.reference!r} for {x.variable}": None for x in variables if x.reference}
        against = f" (against {joined(references)})" if references else ""
        return f"the {noun} {joined(names)}{against}"

    def labels(self, network: Network) -> DimLabels:
        return {"covariate": [covariate.name for covariate in self.spec.covariates]}

    def declare(self, scope: Scope) -> None:
        p, sd = self.spec.priors, self._sd
        scope.by_layer("beta", "beta", 0.0, p.v_beta / sd, p.a_beta, p.b_beta / sd**2)

    def term(self, values: Variables, cells: Cells) -> Any:
        missing, beta = self.spec.missing_covariates, values["beta"]
        columns = [centered(missing, own, values, cells) for own in self.spec.covariates]
        drawn = [c for c, own in enumerate(columns) if own.ndim > cells.source.ndim]
        same = [
            np.zeros(cells.source.shape) if c in drawn else own for c, own in enumerate(columns)
        ]
        by_draw = (beta[..., c][..., cells.layer] * columns[c] for c in drawn)
        return sum(by_draw, cells.weighted_sum(same, beta))

    def blocks(self, network: Network) -> dict[str, Block]:
        count = len(self._sd)
        return {"beta": Block((count, network.n_layers)), "beta_top": Block((count, 2), (0, -3))}

    def pair_rows(self, time: int) -> dict[int, RuleProduct | None]:
        rules = (covariate.standardised(time) for covariate in self.spec.covariates)
        return dict(zip(self._channels[:, time].tolist(), rules, strict=True))

    def _fill(self, table: Singles, network: Network, tiling: Tiling, which: list[int]) -> None:
        seen = seen_pairs(network)
        if self.spec.dependent and self.spec.directed:  # an unobserved arc bears on its reverse
            seen = seen.in_either_direction()
        for c in which:
            covariate = self.spec.covariates[c]
            *pairs, time = cells = covariate.cells(seen)
            values = np.nan_to_num(covariate.centered(*cells)) / covariate.sd
            table[self._channels[c, time], tiling.pair_slot(*pairs)] = values

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        every, rules = not fields["weighted"], (own.standardised(0) for own in self.spec.covariates)
        if listed := [c for c, rule in enumerate(rules) if every or rule is None]:
            self._fill(fields["covariates"], network, tiling, listed)
        sums = padded(len(self._sd), tiling.n_layers, LANES)
        return {"beta_sums": sums, "covariate_channel": self._channels}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        beta = blocks["beta"].swapaxes(1, 2) / self._sd
        return {"beta": beta} | hyperparameters("beta", blocks["beta_top"], self._sd)

    def held(self, values: Variables) -> Samples:
        return {"beta": (values["beta"] * self._sd).swapaxes(1, 2)}
