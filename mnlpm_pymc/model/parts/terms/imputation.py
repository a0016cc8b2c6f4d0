"""Missing values of covariates, as parameters. The terms that read the covariates fill them in."""

import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.terms import imputation
from mnlpm_pymc.kernels.parts.terms.imputation import N_KNOTS, WELL_GAP
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyadic.covariates import channels_by_time
from mnlpm_pymc.model.dyadic.read_covariates import resolve_covariates
from mnlpm_pymc.model.missing.find_unknowns import find_unknowns
from mnlpm_pymc.model.missing.gaps import Dropped
from mnlpm_pymc.model.missing.kernel_rows import kernel_rows
from mnlpm_pymc.model.missing.unknowns import Incomplete, Unknowns, spline
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.option import Option
from mnlpm_pymc.model.parts.roles import (
    DimLabels,
    KernelFields,
    Network,
    Part,
    Prior,
    Scope,
    Term,
    Variables,
)
from mnlpm_pymc.notices import counted, joined


class MissingCovariatesOption(Option):
    """Its value is "error", a ``Dropped`` or the ``Unknowns``."""

    def read_among(self, given: Any, network: Network, options: Mapping[str, Any]) -> Any:
        check_choice("missing_covariates", given, ("error", "impute", "drop"))
        if given != "drop":
            return given
        with warnings.catch_warnings(action="ignore"):  # they are read again, on what is left
            covariates = resolve_covariates(network, options.get("covariates"), allow_missing=True)
        return Dropped.of(covariates, network)

    def completed(self, value: Any, network: Network, spec: Any) -> Any:
        return find_unknowns(spec.covariates, network) if value == "impute" else value

    def visible(self, value: Any, network: Network) -> Network:
        return value.visible(network) if isinstance(value, Dropped) else network

    def at_times(self, value: Any, times: Integers) -> Any:
        if isinstance(value, Dropped):
            return Dropped(value.count, tuple(own.at_times(times) for own in value.covariates))
        return value.at_times(times) if isinstance(value, Unknowns) else value

    def stored(self, value: Any) -> Any:
        if isinstance(value, Dropped):
            return {"dropped": value.count}
        return value.stored() if isinstance(value, Unknowns) else value

    def restored(self, stored: Any) -> Any:
        if isinstance(stored, str):
            return stored
        return Dropped(stored["dropped"]) if "dropped" in stored else Unknowns.restore(stored)

    def as_given(self, value: Any) -> Any:
        return {Dropped: "drop", Unknowns: "impute"}.get(type(value), value)


class MissingCovariates(Part):
    option = MissingCovariatesOption(
        "missing_covariates",
        '{"error", "impute", "drop"}. What to do if a covariate lacks a value for an observed '
        "pair: refuse, draw the missing numbers and categories within the fit, or treat those "
        "pairs as unobserved.",
        off="error",
        refused={},
    )

    def applies(self) -> bool:
        return bool(self.spec.missing_covariates != "error")

    def in_words(self) -> str:
        missing = self.spec.missing_covariates
        if isinstance(missing, Dropped):
            left_out = f"only dyads with all their covariates, which left out {missing.count:,}"
            return left_out if missing.count else ""
        each = [f"{counted(len(own.owners), 'value')} of {own.name}" for own in missing.attributes]
        return f"the imputation of {joined(each)}" if each else ""


def _ranges(attributes: list[Incomplete]) -> Iterator[tuple[Incomplete, slice]]:
    first = 0
    for own in attributes:
        yield own, slice(first, first + len(own.owners))
        first += len(own.owners)


class Imputation(Prior, Term):
    kernel = imputation
    dims = {
        "imputed_score": ("missing_number",),
        "imputed_number": ("missing_number",),
        "imputed_category": ("missing_category",),
    }

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.unknowns: Unknowns = spec.missing_covariates
        if self.applies() and self.unknowns.numbers:
            channels = channels_by_time(spec.covariates, spec.n_times)
            self.pair_tables, self.pair_parameters = {"imputed": int(channels.max()) + 1}, True

    def applies(self) -> bool:
        return isinstance(self.unknowns, Unknowns) and bool(self.unknowns.attributes)

    def allows_sampling(self, network: Network) -> bool:
        return False

    @property
    def _score_prior(self) -> Floats:
        return np.vstack([np.zeros((0, 2)), *(own.prior for own in self.unknowns.numbers)])

    @property
    def _chances(self) -> Floats:
        """(missing category, code), with 0 beyond an attribute's last code."""
        each = [own.prior for own in self.unknowns.categories]
        width = max((own.shape[1] for own in each), default=1)
        wide = (np.pad(own, ((0, 0), (0, width - own.shape[1]))) for own in each)
        return np.vstack([np.zeros((0, width)), *wide])

    def _numbers(self, scores: Any) -> Any:
        tables = [np.tile(own.support, (len(own.owners), 1)) for own in self.unknowns.numbers]
        curve = partial(spline, np.vstack(tables).reshape(-1, N_KNOTS))
        return scores.through(curve, curve) if hasattr(scores, "through") else curve(scores)

    def by_attribute(self, draws: Variables) -> Iterator[tuple[Incomplete, Floats]]:
        """Each with its numbers or its codes, (draw, owner)."""
        for name, kind in ("number", self.unknowns.numbers), ("category", self.unknowns.categories):
            yield from ((own, draws[f"imputed_{name}"][:, at]) for own, at in _ranges(kind))

    def labels(self, network: Network) -> DimLabels:
        kinds = {"number": self.unknowns.numbers, "category": self.unknowns.categories}
        return {
            f"missing_{name}": [f"{own.name}[{owner}]" for own in kind for owner in own.owners]
            for name, kind in kinds.items()
            if kind
        }

    def declare(self, scope: Scope) -> None:
        if self.unknowns.numbers:
            scores = scope.normal("imputed_score", *self._score_prior.T)
            scope.derived("imputed_number", self._numbers(scores))
        if self.unknowns.categories:
            scope.add("Categorical", "imputed_category", self._chances)

    def summaries(self, network: Network, draws: Variables) -> Samples:
        """Each attribute's mean, unless the ties leave no doubt of any of its categories."""
        means = {own.name: values.mean(axis=1) for own, values in self.by_attribute(draws)}
        return {f"mean imputed[{name}]": own for name, own in means.items() if np.ptp(own)}

    def term(self, values: Variables, cells: Cells) -> Any:
        return 0.0

    def blocks(self, network: Network) -> dict[str, Block]:
        likeliest = self._chances.argmax(axis=1)
        return {
            "standard_score": Block((self.unknowns.n_numbers,), kind="standard"),
            "well": Block(likeliest.shape, WELL_GAP * likeliest, kind="large"),
        }

    def _with_numbers(self) -> Integers:
        blanks, groups = self.unknowns.blanks, self.spec.group_effects
        names = {n for n, own in blanks.items() if (own.unknown < self.unknowns.n_numbers).any()}
        effect = {c: place for place, c in enumerate(groups.varying if groups else (), 1)}
        found = [
            (c, effect.get(c, 0))
            for c, covariate in enumerate(self.spec.covariates)
            if any(factor.name in names for factor in covariate.factors)
        ]
        return np.array(found, np.int64).reshape(-1, 2)

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        chances, optional = self._chances, ("tile_group_table", "d_imputed", "d_tile_imputed")
        out = kernel_rows(self.unknowns, self.spec.covariates, network._index, tiling)
        out |= {name: fields.get(name, padded(0, LANES)) for name in optional}
        out["log_chances"] = np.log(chances, out=np.full(chances.shape, -np.inf), where=chances > 0)
        out |= {"shown_code": np.full(len(chances), -1), "stale": np.zeros(len(chances), np.int64)}
        out |= {"score_prior": self._score_prior, "n_codes": (chances > 0).sum(axis=1)}
        return out | {"with_numbers": self._with_numbers()}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        out, (mean, sd) = {}, self._score_prior.T
        if self.unknowns.numbers:
            out["imputed_score"] = mean + sd * blocks["standard_score"]
            out["imputed_number"] = self._numbers(out["imputed_score"])
        if self.unknowns.categories:
            last = (self._chances > 0).sum(axis=1) - 1
            out["imputed_category"] = np.rint(blocks["well"] / WELL_GAP).clip(0, last).astype(int)
        return out

    def held(self, values: Variables) -> Samples:
        out, (mean, sd) = {}, self._score_prior.T
        if self.unknowns.numbers:
            out["standard_score"] = (values["imputed_score"] - mean) / sd
        if self.unknowns.categories:
            out["well"] = WELL_GAP * values["imputed_category"]
        return out
