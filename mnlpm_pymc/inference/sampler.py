"""What ``policy.py`` asks of an MCMC sampler."""

from abc import ABC, abstractmethod

from .results.assembly import Draws


class Sampler(ABC):
    """Independent chains that can be asked for more draws."""

    #: The acceptance rate that its steps were adapted to, or None if it cannot aim at another.
    target_accept: float | None = None

    @abstractmethod
    def sample(self, stage: str, draws: int, thin: int = 1) -> Draws:
        """Carry on for ``draws * thin`` iterations and keep ``draws`` of them.

        ``stage`` is for the progress bar. After Ctrl-C there may be fewer draws, or fewer chains.
        """

    def take_smaller_steps(self, target_accept: float, stage: str) -> None:
        """Adapt to a higher acceptance rate."""
        raise NotImplementedError

    @property
    def can_temper(self) -> bool:
        return False

    def temper(self) -> None:
        """Turn each chain into a ladder of tempered copies."""
        raise NotImplementedError
