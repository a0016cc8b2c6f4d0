"""How far reporters agree, in the data and in answers that are simulated from a fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.likelihood.interface import CHUNK
from mnlpm_pymc.model.likelihood.reported import ReportedTies
from mnlpm_pymc.model.reporting.answers import PRIMED, UNASKED, YES, Answers
from mnlpm_pymc.network.dyads import reverse


class _Layer:
    """The answers about some ``dyads`` of one layer."""

    def __init__(self, answers: Answers, layer: int, dyads: Integers) -> None:
        self._answers, self._sheets = answers, answers.sheets[layer]
        found = np.array([answers.in_sheet(layer, sheet, dyads) for sheet in self._sheets])
        self._reporter, kind = found[:, 0] % len(answers.reporters), found[:, 1]
        self._asked = kind != UNASKED
        self.observed = (self._asked & (kind % PRIMED == YES))[:, None]
        self._back = np.searchsorted(answers.index.keys(dyads), answers.index.keys(reverse(dyads)))

    def _repeats(self, said: Any) -> Iterator[tuple[str, Floats]]:
        for second, sheet in enumerate(self._sheets):
            if (first := self._answers.first_question(sheet)) is not None:
                named = said[self._sheets.index(first)][:, self._back] & self._asked[second]
                yield "repeated_names", (named & said[second]).sum(axis=1) / named.sum(axis=1)

    def statistics(self, said: Any) -> dict[str, Floats]:
        """Of answers (sheet, replica, dyad)."""
        yes, asked, n = said.sum(axis=0), self._asked.sum(axis=0), len(self._answers.reporters)
        sheet, replica, dyad = np.nonzero(said)
        counts = np.bincount(replica * n + self._reporter[sheet, dyad], minlength=len(yes) * n)
        counts = counts.reshape(-1, n)[:, np.unique(self._reporter[self._asked])]
        with np.errstate(invalid="ignore"):
            return {
                "agreement": (yes * (yes - 1)).sum(axis=1) / (yes @ (asked - 1)),
                "reporter_spread": counts.std(axis=1) if counts.size else np.nan * yes[:, 0],
                **dict(self._repeats(said)),
            }


def agreement_statistics(
    fit: Fitted, actors: Integers, samples: Integers, rng: np.random.Generator
) -> Iterator[tuple[tuple[str, int, int], Floats]]:
    """By statistic, layer and wave: the value of the data among ``actors``, then of replicas."""
    if not isinstance(ties := fit.likelihood.binary, ReportedTies):
        return
    answers, index = ties.rates.answers, fit.index
    every = answers.dyads()
    every = every[np.isin(index.timeless(every)[:, 1:], actors).all(axis=1)]
    for j, time in np.unique(np.column_stack([every[:, 0], index.time_of(every)]), axis=0).tolist():
        dyads = every[(every[:, 0] == j) & (index.time_of(every) == time)]
        layer, step = _Layer(answers, j, dyads), max(1, CHUNK // (len(dyads) * index.n_layers))
        found = [layer.statistics(layer.observed)]
        for start in range(0, len(samples), step):
            draws = fit.draws.at(samples[start : start + step])
            said = ties.reports(draws, dyads, ties.simulate(draws, dyads, rng), rng)
            found.append(layer.statistics(np.array([said[k][1] for k in answers.sheets[j]])))
        yield from (
            ((name, j, time), np.concatenate([x[name] for x in found])) for name in found[0]
        )
