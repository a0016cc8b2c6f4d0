"""The fields that every part's kernel has."""

from ..compiler.fields import Scratch
from ..compiler.jit import Floats


class CommonFields:
    logp: Floats  # (1,) which stages add their log densities to
    likelihood: Floats  # (1,) for a share of the log-likelihood that no tile has
    predictor: Scratch  # (strip, lane) which `score` turns into the derivative by it
    weighted: bool  # whether a dyad's weight can be other than 0 or 1, as in a sample
    n_actors: int
    n_layers: int
    is_actor: Floats  # (actor,) ones, which load as zeros beyond the last actor
    is_column: Floats  # (actor,) 1 in the second mode
