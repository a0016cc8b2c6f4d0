"""Reports that may be wrong, of true ties that are summed out, as ``model/reporting`` states."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.options import as_list
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.parts.likelihoods import reporting_error
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.option import Option
from mnlpm_pymc.model.parts.roles import (
    DimLabels,
    KernelFields,
    Likelihood,
    Network,
    Part,
    Prior,
    Scope,
    Variables,
)
from mnlpm_pymc.model.reporting.answers import answers_of
from mnlpm_pymc.model.reporting.rates import RATES, reporter_columns
from mnlpm_pymc.model.reporting.tables import evidence_tables
from mnlpm_pymc.model.validation import check_flag
from mnlpm_pymc.notices import joined

#: With so many ties reported by each, the answers fix a reporter's rates better than the prior.
_MANY_REPORTS = 25


@dataclass(frozen=True, eq=False)
class Survey:
    """The option's value: the network whose reports the rates are of."""

    network: Any = None


class ReportingOption(Option):
    def read(self, given: Any, network: Network) -> Any:
        if check_flag(self.name, given) and not network.reported_layers:
            raise ValueError(
                "reporting_error=True needs ties that several people report, and this network does "
                "not say who reported what. Read it with reporter= or reports=, or call its "
                "gather_reports."
            )
        return bool(given) and Survey(network)

    def completed(self, value: Any, network: Network, spec: Any) -> Any:
        return self.for_network(value, network)

    def for_network(self, value: Any, network: Network) -> Any:
        return bool(value) and Survey(network)

    with_network = for_network

    def as_given(self, value: Any) -> Any:
        return bool(value)

    stored = as_given


class ReporterCovariatesOption(Option):
    def read_among(self, given: Any, network: Network, options: Mapping[str, Any]) -> Any:
        if given is None:
            return None
        if not options.get("reporting_error"):
            raise ValueError("reporter_covariates are about reports. Add reporting_error=True.")
        if isinstance(given, str) and given not in network.attributes:
            given = [name.strip() for name in given.split("+")]
        reporter_columns(network, names := tuple(dict.fromkeys(as_list(given))))
        return names or None

    def as_given(self, value: Any) -> Any:
        return value and " + ".join(value)

    def restored(self, stored: Any) -> Any:
        return stored and tuple(stored)


class ReporterCovariates(Part):
    option = ReporterCovariatesOption(
        "reporter_covariates",
        "str or list of str, optional. With ``reporting_error``, attributes on which the rates of "
        'reporters depend, as in ``"age + sex"``.',
        off=None,
        refused={},
    )

    def in_words(self) -> str:
        return f"rates of error that depend on {joined(self.spec.reporter_covariates)}"


class ReportingError(Prior, Likelihood):
    kernel = reporting_error
    option = ReportingOption(
        "reporting_error",
        "bool. Where several people report a tie, model the true ties. Each reporter recalls only "
        "some, reports some that are false, and may repeat a name from one question in the next.",
        refused={},
    )
    priors = {"m_recall": 0.5, "v_recall": 1.25, "m_false_report": -1.0, "v_false_report": 1.5}
    priors |= {"m_repeat": -1.5, "v_repeat": 1.5, "reporter_scale": 1.0, "v_reporter_beta": 0.7}
    priors_help = (
        "m_recall, v_recall, m_false_report, v_false_report, m_repeat, v_repeat, reporter_scale, "
        "v_reporter_beta : float. For reports: the normal priors of a question's log odds of "
        "recall, of the log of its number of false names for an actor, and of its log odds of a "
        "repeat; the half-normal prior of how far reporters differ in each; and the standard "
        "deviation of a coefficient, per standard deviation of its attribute."
    )
    monitored = tuple(own for x in RATES for own in (f"mu_{x}", f"{x}_scale", f"{x}_beta"))
    couples = pair_parameters = True
    actor_tables = {"silence": 1}
    tallies = ("answer_counts",)

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.dims = {f"{rate}_effect": ("reporter",) for rate in RATES}
        self.dims |= {f"{rate}_beta": ("reporter_term",) for rate in RATES}
        self.dims |= {"mu_recall": ("question",), "mu_false_report": ("question",)}
        self.dims |= {"mu_repeat": ("second_question",)}

    @property
    def _network(self) -> Network:
        return self.spec.reporting_error.network  # type: ignore[no-any-return]

    @property
    def pair_tables(self) -> dict[str, int]:  # type: ignore[override]
        return {"evidence": len(self._network.reported_layers) * self.spec.n_times}

    @cached_property
    def _terms(self) -> tuple[list[str], Floats, Floats]:
        """The names of the reporters' columns, those in standard units, and their units."""
        table = reporter_columns(self._network, self.spec.reporter_covariates or ())
        units = table.to_numpy().std(axis=0)
        return list(table.columns), np.ascontiguousarray(table.to_numpy() / units), units

    @cached_property
    def _means(self) -> dict[str, tuple[slice, Any, Any]]:
        """For each rate that there is: its places among the scores, and their prior."""
        answers, p, index = answers_of(self._network), self.spec.priors, self._network._index
        n, partners = len(answers.questions), len(index.pairs) * (2 - index.directed)
        false_rate = p.m_false_report - np.log(partners / index.n_actors)
        found = {
            "recall": (slice(n), p.m_recall, p.v_recall),
            "false_report": (slice(n, 2 * n), false_rate, p.v_false_report),
        }
        if answers.repeats:
            found["repeat"] = slice(2 * n, 2 * n + len(answers.repeats)), p.m_repeat, p.v_repeat
        return found

    @cached_property
    def _centered(self) -> bool:
        answers = answers_of(self._network)
        informed = all(map(answers.has_informants, answers.layers))
        return informed and len(answers.spread.ties) >= _MANY_REPORTS * len(answers.reporters)

    def in_words(self) -> str:
        repeats = ", and repeat names from one question in the next" * ("repeat" in self._means)
        return f"reporters who each miss some true ties and report some false ones{repeats}"

    def check(self) -> None:
        spec, network = self.spec, self._network
        reported = answers_of(network).layers
        if spec.memory:
            raise ValueError(
                "memory=True predicts from a pair's earlier ties, and with reporting_error those "
                "are not known. Leave memory out: positions and effects still carry over."
            )
        if capped := [
            network.layers[j] for j in reported if spec.max_choices and spec.max_choices[j]
        ]:
            raise ValueError(
                f"max_choices cannot cap {listing(capped)}, whose ties come from several people. "
                "Leave it out there: a cap on names shows as a lower recall."
            )
        for own in spec.outcome.design.formula.predictors if spec.outcome else ():
            if own.kind == "peers" and own.layer in reported:
                raise ValueError(
                    f"{own.name} needs known ties, and with reporting_error those of that layer "
                    "are not. Use a layer that was asked once, or position."
                )

    def labels(self, network: Network) -> DimLabels:
        answers = answers_of(network)
        questions = [f"{network.layers[j]}: {side}" for j, side in answers.questions]
        found = {"reporter": answers.reporters, "question": questions}
        found |= {"second_question": [questions[q] for q in answers.repeats]}
        return {dim: own for dim, own in (found | {"reporter_term": self._terms[0]}).items() if own}

    def declare(self, scope: Scope) -> None:
        p, units = self.spec.priors, self._terms[2]
        for rate, (_, mean, sd) in self._means.items():
            scope.normal(f"mu_{rate}", mean, sd)
            scale = scope.add("HalfNormal", f"{rate}_scale", p.reporter_scale)
            (scope.normal if self._centered else scope.effect)(f"{rate}_effect", 0.0, scale)
            if len(units):
                scope.normal(f"{rate}_beta", 0.0, p.v_reporter_beta / units)

    def _priors_of_means(self) -> Floats:
        table = np.empty((max(own[0].stop for own in self._means.values()), 2))
        for places, *prior in self._means.values():
            table[places] = prior
        return table

    def blocks(self, network: Network) -> dict[str, Block]:
        start, (n_reporters, n_terms) = self._priors_of_means()[:, 0], self._terms[1].shape
        own = np.array([start[places][:1] for places, *_ in self._means.values()])
        return {
            "report_mean": Block(start.shape, start),
            "report_scale": Block((len(own),), 0.7),
            "report_beta": Block((len(own), n_terms)),
            "report_effect": Block((len(own), n_reporters), own * self._centered, "large"),
        }

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        answers, prior = answers_of(network), self._priors_of_means()
        rate = np.empty(len(prior), np.int64)
        for k, (places, *_) in enumerate(self._means.values()):
            rate[places] = k
        repeat_score, counts = np.full(len(answers.questions), -1), answers.counts()
        repeat_score[answers.repeats] = np.flatnonzero(rate == 2)
        found = {
            "many_reports": self._centered,
            "reporter_terms": self._terms[1],
            "mean_prior": prior,
        }
        found |= {"rate_of_score": rate, "share_of_rate": 1 / np.bincount(rate)[rate]}
        found |= {"repeat_score": repeat_score, "answer_counts": counts}
        for d in "", "d_":
            found[f"{d}own_scores"] = np.zeros_like(fields["report_effect"])
            found[f"{d}log_ratios"] = np.zeros(counts.size)
        return found | evidence_tables(answers, tiling)

    def _expected(self, means: Any, betas: Any) -> Any:
        """A reporter's score (draw, reporter) over all questions, before their own effect."""
        mean = means.mean(axis=1)[:, None]
        return mean + betas @ self._terms[1].T if len(self._terms[0]) else mean

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        out, units = Samples(), self._terms[2]
        for k, (rate, (places, *_)) in enumerate(self._means.items()):
            scale, own = blocks["report_scale"][:, k], blocks["report_effect"][:, k]
            means, betas = blocks["report_mean"][:, places], blocks["report_beta"][:, k]
            effect = own - self._expected(means, betas) if self._centered else scale[:, None] * own
            out |= {f"mu_{rate}": means, f"{rate}_scale": abs(scale), f"{rate}_effect": effect}
            out |= {f"{rate}_beta": betas / units} if len(units) else {}
        return out

    def held(self, values: Variables) -> Samples:
        rates, units, effects = list(self._means), self._terms[2], []
        betas = [values[f"{rate}_beta"] * units if len(units) else None for rate in rates]
        for rate, beta in zip(rates, betas, strict=True):
            own = values[f"{rate}_effect"]
            if self._centered:
                effects.append(own + self._expected(values[f"mu_{rate}"], beta))
            else:
                effects.append(own / values[f"{rate}_scale"][:, None])
        return {
            "report_mean": np.hstack([values[f"mu_{rate}"] for rate in rates]),
            "report_scale": np.column_stack([values[f"{rate}_scale"] for rate in rates]),
            "report_effect": np.stack(effects, axis=1),
        } | ({"report_beta": np.stack(betas, axis=1)} if len(units) else {})  # type: ignore[arg-type]
