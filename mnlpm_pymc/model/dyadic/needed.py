"""Where a covariate or an exposure needs a value, and the errors for one that is lacking."""

from dataclasses import dataclass, field

import numpy as np

from mnlpm_pymc.network.attendance import Mask
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.present_pairs import PresentPairs
from mnlpm_pymc.network.views.seen_pairs import SeenPairs

Seen = SeenPairs | PresentPairs


@dataclass(frozen=True, eq=False)
class Needed:
    """The pairs that were ``seen``. Where a method takes a time, None stands for any wave."""

    network: MultilayerNetwork
    seen: Seen
    noun: str = "covariate"
    allow_missing: bool = False
    _ends: dict[int | None, tuple[Mask, Mask]] = field(default_factory=dict, init=False)

    @property
    def is_covariate(self) -> bool:
        return self.noun == "covariate"

    def called(self, name: str) -> str:
        return f"The {self.noun} {name!r}" if self.noun != name else f"The {name}"

    def at(self, called: str, time: int) -> str:
        return f"{called}, at {(self.network.times or ())[time]!r},"

    def pairs(self, time: int | None) -> Seen:
        return self.seen.in_any_wave() if time is None else self.seen.in_wave(time)

    def ends(self, time: int | None) -> tuple[Mask, Mask]:
        """Whether each actor is the source of any pair, and whether it is the target of any."""
        if time not in self._ends:
            self._ends[time] = self.pairs(time).ends(self.network.n_actors)
        return self._ends[time]

    def actors(self, rule: str, timed: bool) -> Mask:
        """Whose value a rule needs, (actor,) or (time, actor)."""

        def at(time: int | None) -> Mask:
            sends, receives = self.ends(time)
            return {"sender": sends, "receiver": receives}.get(rule, sends | receives)

        return np.array([at(time) for time in range(self.network.n_times)]) if timed else at(None)

    @property
    def advice_on_missing(self) -> str:
        options = (
            ' Or fit with missing_covariates="impute", which draws them, or '
            'missing_covariates="drop", which leaves their pairs unobserved.'
        )
        return f"Fill in the values, or leave the {self.noun} out.{options * self.is_covariate}"

    def refuse(self, bad: Mask, problem: str, advice: str) -> None:
        """Raise an error that names the actors who are ``bad`` (..., actor), if there are any."""
        found = np.flatnonzero(bad.reshape(-1, bad.shape[-1]).any(axis=0))
        if len(found):
            labels = ", ".join(repr(self.network.actors[i]) for i in found[:10])
            more = f" and {len(found) - 10} more" if len(found) > 10 else ""
            raise ValueError(f"{problem} for actor {labels}{more}. {advice}")

    def refuse_missing(self, bad: Mask, problem: str) -> None:
        if not self.allow_missing:
            self.refuse(bad, problem, self.advice_on_missing)
