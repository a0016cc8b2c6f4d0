"""The one stage of a density that PyTensor has compiled, and that calls other plans itself."""

from ..compiler.bundle import call
from ..compiler.jit import Floats, Integers


class Fields:
    function: int  # the address of a C function of the next five
    x: Floats
    data: Floats  # the graph's numbers, which may change without compiling it again
    words: Integers  # whether to use surrogates, and what `calls.density_at` needs for each plan
    grad: Floats
    totals: Floats  # the log density, each network's log-likelihood, and that of all other data
    logp: Floats
    likelihood: Floats


def finish(p: Fields) -> None:
    call(p.function, (p.x, p.data, p.words, p.grad, p.totals))
    p.logp[0] += p.totals[0]
    p.likelihood[0] += p.totals[1]
