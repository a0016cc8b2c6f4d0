"""Whole networks from the posterior: the observed one with its gaps filled, or new ones."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mnlpm_pymc.analysis.fit_quality.replicas import Replicator
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.randomness import generator
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.likelihood.interface import WORKING
from mnlpm_pymc.model.reporting.answers import answers_of
from mnlpm_pymc.model.size import check_room_for_dyads
from mnlpm_pymc.model.validation import check_count, check_flag
from mnlpm_pymc.network.dyads import second_arcs
from mnlpm_pymc.network.multilayer import MultilayerNetwork

#: Ties (n, 3) and their values. An undirected pair is there once.
Ties = tuple[Integers, Floats]


def _batches(samples: Integers, n_dyads: int) -> list[Integers]:
    step = max(1, WORKING // max(n_dyads, 1))
    return [samples[start : start + step] for start in range(0, len(samples), step)]


def completed_ties(fit: Fitted, samples: Integers, rng: np.random.Generator) -> Iterator[Ties]:
    """For each draw, the observed ties and those drawn at the dyads that are not known."""
    index, once = fit.index, fit.spec.undirected_layers
    ties, gaps = (own[~second_arcs(own, once)] for own in (index.ties, index.unobserved))
    if uncertain := fit.layers_with_errors:
        ties, gaps = (own[~np.isin(own[:, 0], uncertain)] for own in (ties, gaps))
        gaps = np.vstack([gaps, answers_of(fit.network).dyads()])
    values = index.values(ties)
    for some in _batches(samples, len(gaps) * index.n_layers):
        for y in fit.likelihood.complete(fit.draws.at(some), gaps, rng):
            yield np.vstack([ties, gaps[y != 0]]), np.append(values, y[y != 0])


def new_ties(fit: Fitted, samples: Integers, rng: np.random.Generator) -> Iterator[Ties]:
    """For each draw, ties at all the dyads of actors who were present."""
    check_room_for_dyads(fit.network, "Use completed=True, which draws only the gaps.", within=True)
    contents, none = fit.network._contents, np.empty((0, 3), np.int64)
    whole = replace(fit, network=fit.network._holding(replace(contents, unobserved=none)))
    waves = [Replicator(whole, time, rng, true=True) for time in range(fit.index.n_times)]
    for some in _batches(samples, fit.index.n_listed // 100):
        found = [own for wave in waves for own in wave.ties(fit.draws.at(some))]
        replica, ties, values = map(np.concatenate, zip(*found, strict=True))
        yield from ((ties[replica == n], 1.0 * values[replica == n]) for n in range(len(some)))


def replicas(
    idata: Result,
    n: int = 100,
    *,
    completed: bool = False,
    random_seed: int | np.random.Generator | None = None,
) -> list[MultilayerNetwork]:
    """Networks from the posterior, each from one of its draws.

    Parameters
    ----------
    idata : InferenceData or DataTree
    n : int
        How many. The draws are evenly spaced, and are used again if there are fewer.
    completed : bool
        By default each network is wholly new. With True, what was observed stays as it is, and
        each unobserved dyad is drawn given that. Under reporting error, the ties are true ones,
        and with True they are drawn given the reports.
    random_seed : int or numpy.random.Generator, optional

    Returns
    -------
    list of MultilayerNetwork
        With the fitted network's actors, layers and attributes. Absent actors stay absent.
    """
    fit, n, rng = read_fit(idata), check_count("n", n), generator(random_seed)
    source = completed_ties if check_flag("completed", completed) else new_ties
    frame, none, found = fit.network._frame, np.empty((0, 3), np.int64), []
    for ties, values in source(fit, np.resize(fit.spread_samples(n), n), rng):
        possible = frame.trials_at(ties) > 0  # a pair without trials has no value
        found.append(fit.network._with(ties[possible], values[possible], none))
    return found
