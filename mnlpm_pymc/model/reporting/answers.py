"""Each answer about a dyad, with the question and the reporter whose rates it depends on.

A *question* is a relation and the reporter's place in the tie. A *respondent* is a question and a
reporter, and has the number ``question * n_reporters + reporter``.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from mnlpm_pymc.files.reports import BY_SOURCE, BY_TARGET
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.contents import Contents
from mnlpm_pymc.network.dyads import in_layer, reverse, upper
from mnlpm_pymc.network.index.dyad_index import TIE, UNOBSERVED, DyadIndex
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.reports import by_relation, reported_layers, sheets_of

#: The kinds of answer. ``PRIMED`` is added where the reporter had named the same person in the
#: first question, and so may repeat the name.
UNASKED, NO, YES, PRIMED, N_KINDS = -1, 0, 1, 2, 4
AS_SOURCE, AS_TARGET, OWN, OF_OTHERS = "as source", "as target", "own ties", "others' ties"


class Answers:
    """Those of a gathered network. Make one with :func:`answers_of`.

    Attributes
    ----------
    layers : list of int
        The reported layers.
    sheets : list of list of int
        Each layer's places in the spread network.
    reporters : list
        Their labels: those of actors, and then of any informants who are not.
    actor : array (reporter,)
        Each one's place among the actors, or -1.
    questions : list of (layer, str)
    repeats : list of int
        The questions in which a name from the one before may be repeated.
    """

    def __init__(self, contents: Contents) -> None:
        assert contents.spread
        self.spread, self.index = DyadIndex(contents.spread), DyadIndex(contents)
        self.layers, self.sheets = (
            reported_layers(contents),
            [*by_relation(contents.spread).values()],
        )
        self._kinds, frame = sheets_of(contents.spread), contents.frame
        asked = {sheet.informant for sheet in self._kinds if sheet.by}
        labels = [str(actor) for actor in frame.actors]
        actors = [i for i, label in enumerate(labels) if label in asked or None in asked]
        outsiders = sorted(own for own in asked.difference(labels) if own is not None)
        self.reporters: list[Any] = [*(frame.actors[i] for i in actors), *outsiders]
        self.actor = np.array(actors + [-1] * len(outsiders), np.int64)
        self._place = {str(label): r for r, label in enumerate(self.reporters)}
        self.questions: list[tuple[int, str]] = []
        self.repeats: list[int] = []
        for j in self.layers:
            sides = [AS_SOURCE, AS_TARGET] if frame.one_way[j] or frame.modes else [OWN]
            if self.has_informants(j):
                sides = sides * bool(actors) + [OF_OTHERS]
            elif frame.one_way[j]:
                self.repeats.append(len(self.questions) + 1)
            self.questions += [(j, side) for side in sides]

    @property
    def n_respondents(self) -> int:
        return len(self.questions) * len(self.reporters)

    def has_informants(self, layer: int) -> bool:
        return self._kinds[self.sheets[layer][0]].informant is not None

    def question(self, layer: int, side: str) -> int:
        return self.questions.index((layer, side if (layer, side) in self.questions else OWN))

    def gathered(self, rows: Integers) -> Integers:
        """The dyads that rows (n, 3) of the spread network are about."""
        layer = np.empty(len(self._kinds), np.int64)
        for j, own in enumerate(self.sheets):
            layer[own] = j
        return np.column_stack([layer[rows[:, 0]], rows[:, 1:]])

    def first_question(self, sheet: int) -> int | None:
        """The sheet whose names this one may repeat."""
        layer = next(j for j, own in enumerate(self.sheets) if sheet in own)
        if self._kinds[sheet].by != BY_TARGET or not self.index.one_way[layer]:
            return None
        return next(k for k in self.sheets[layer] if k != sheet)

    def states(self, sheet: int, dyads: Integers) -> Integers:
        return self.spread.states(in_layer(dyads[:, 1:], sheet))

    def primed(self, sheet: int, dyads: Integers) -> Any:
        """Whether each dyad's reporter had named its other end in the first question."""
        if (first := self.first_question(sheet)) is None:
            return np.zeros(len(dyads), bool)
        return self.states(first, reverse(dyads)) == TIE

    def respondents(self, layer: int, sheet: int, dyads: Integers) -> Integers:
        """Who answers in a sheet for each dyad (n, 3) of its layer."""
        kind, width = self._kinds[sheet], len(self.reporters)
        ends = self.index.timeless(dyads if self.index.one_way[layer] else upper(dyads))[:, 1:].T
        if kind.informant is None:
            side = AS_SOURCE if kind.by == BY_SOURCE else AS_TARGET
            return np.asarray(self.question(layer, side) * width + ends[int(side == AS_TARGET)])
        reporter = self._place[kind.informant]
        question = np.full(len(dyads), self.question(layer, OF_OTHERS))
        for side, end in zip((AS_SOURCE, AS_TARGET), ends, strict=True):
            if self.actor[reporter] >= 0:
                question[end == self.actor[reporter]] = self.question(layer, side)
        return question * width + reporter

    def in_sheet(self, layer: int, sheet: int, dyads: Integers) -> tuple[Integers, Integers]:
        """The respondent and the kind of answer for each dyad (n, 3) of a layer."""
        state = self.states(sheet, dyads if self.index.one_way[layer] else upper(dyads))
        kind = np.where(state == UNOBSERVED, UNASKED, state + PRIMED * self.primed(sheet, dyads))
        return self.respondents(layer, sheet, dyads), kind

    def about(self, dyads: Integers) -> tuple[Integers, Integers, Integers]:
        """For every answer about dyads (n, 3): the dyad's place, the respondent and the kind."""
        found = [np.empty((3, 0), np.int64)]
        for j in self.layers:
            places = np.flatnonzero(dyads[:, 0] == j)
            for sheet in self.sheets[j] if len(places) else ():
                respondent, kind = self.in_sheet(j, sheet, dyads[places])
                found.append(np.array([places, respondent, kind])[:, kind != UNASKED])
        place, respondent, kind = np.hstack(found)
        return place, respondent, kind

    def dyads(self) -> Integers:
        """Those of the reported layers whose actors were present. An edge is there once."""
        dyads = self.index.listed()
        dyads = dyads[np.isin(dyads[:, 0], self.layers)]
        return dyads[self.index.is_offered(dyads) & self.index.is_first_arc(dyads)]

    def counts(self) -> Floats:
        """How many answers (kind, question, reporter) were given."""
        _, respondent, kind = self.about(self.dyads())
        counts = np.bincount(
            kind * self.n_respondents + respondent, None, N_KINDS * self.n_respondents
        )
        return counts.reshape(N_KINDS, len(self.questions), -1).astype(float)


_answers = lru_cache(maxsize=4)(Answers)


def answers_of(network: MultilayerNetwork) -> Answers:
    return _answers(network._contents)
