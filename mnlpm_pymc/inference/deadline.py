"""``time_limit``, as the MCMC samplers see it."""

import math
import time
from dataclasses import dataclass

#: Each chain makes so many draws however late it is, which is just enough for a verdict.
FEWEST_DRAWS = 10
_FOR_SAMPLING = 0.9  # the rest is for judging and aligning the draws


@dataclass(frozen=True)
class Deadline:
    """A time on the monotonic clock. By default it never comes."""

    at: float = math.inf

    @classmethod
    def of(cls, time_limit: float | None) -> "Deadline":
        return cls(time.monotonic() + _FOR_SAMPLING * (time_limit or math.inf))

    @property
    def left(self) -> float:
        """In seconds."""
        return max(self.at - time.monotonic(), 0.0)

    @property
    def passed(self) -> bool:
        return not self.left

    def after(self, share: float) -> "Deadline":
        """When this share of the time that is left will have gone."""
        return Deadline(time.monotonic() + share * self.left)
