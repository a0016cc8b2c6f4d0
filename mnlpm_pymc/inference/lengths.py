"""The lengths at which chains are judged, if the user left ``draws`` open.

Longer chains are thinned, so that the size of a fit does not depend on how well they mixed.
"""

from typing import NamedTuple

from mnlpm_pymc.model.density.vector import Vector
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .settings import DEFAULT_DRAWS, Settings

#: A model with more parameters keeps fewer draws, as they are costly to store and to analyse. They
#: are costly to make too, so its chains are judged at three lengths for each doubling.
_MANY_PARAMETERS, _FEWER_DRAWS = 2500, (240, 300, 360)
#: No chain is longer than this many times ``DEFAULT_DRAWS``.
_LONGEST = 8


class Length(NamedTuple):
    draws: int
    thin: int = 1

    @property
    def iterations(self) -> int:
        return self.draws * self.thin


def lengths(network: MultilayerNetwork, spec: Specification, settings: Settings) -> list[Length]:
    """In rising order. None keeps more draws than the first."""
    if settings.draws:
        return [Length(settings.draws)]
    few = settings.chains >= 4 and Vector(network, spec).size > _MANY_PARAMETERS
    counts = _FEWER_DRAWS if few else (DEFAULT_DRAWS,)
    longer = (Length(draws, 2**power) for power in range(1, 6) for draws in counts)
    return [Length(counts[-1]), *(n for n in longer if n.iterations <= _LONGEST * DEFAULT_DRAWS)]
