"""What ``policy.py`` asks of an MCMC sampler."""

from abc import ABC, abstractmethod

from .deadline import Deadline
from .results.assembly import Draws

#: The iterations in which the steps are tuned again.
RETUNE = 150


class Sampler(ABC):
    """Independent chains that can be asked for more draws."""

    #: The acceptance rate that its steps were adapted to, or None if it cannot aim at another.
    target_accept: float | None = None
    deadline = Deadline()

    @abstractmethod
    def sample(self, stage: str, draws: int, thin: int = 1) -> Draws:
        """Carry on for ``draws * thin`` iterations and keep ``draws`` of them.

        ``stage`` is for the progress bar. At the deadline there may be fewer draws, and after
        Ctrl-C also fewer chains.
        """

    def take_smaller_steps(self, target_accept: float, stage: str) -> None:
        """Adapt to a higher acceptance rate."""
        raise NotImplementedError

    @property
    def can_temper(self) -> bool:
        return False

    def tempering_cost(self, iterations: int) -> float:
        """What it takes to temper and then make so many, in iterations of the present chains."""
        raise NotImplementedError

    def temper(self) -> None:
        """Turn each chain into a ladder of tempered copies."""
        raise NotImplementedError
