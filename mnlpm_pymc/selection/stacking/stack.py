"""Boosted trees, and the weights with which their log odds join the model's.

Whatever is learnt from a dyad's features or prediction, that dyad was hidden when they were made.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import logit

from mnlpm_pymc.analysis.applicability import NotApplicable, for_other_dyads
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.prediction.probabilities import mean_probabilities
from mnlpm_pymc.inference.fitting import run
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.index.dyad_index import TIE
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.selection.folds import random_folds

from .features import graph_features

#: Dyads are hidden a tenth at a time for the trees, and a fifth for the weights.
_TREE_FOLDS, _WEIGHT_FOLDS, _FEWEST_TIES = 10, 5, 100
#: The trees see about so many dyads without a tie for each one with.
_PER_TIE = 30
_TREES: dict[str, Any] = {"learning_rate": 0.04, "max_iter": 300, "max_leaf_nodes": 12}
_TREES |= {"min_samples_leaf": 30, "l2_regularization": 10, "max_features": 0.4}
_REFIT = Settings("hmc", draws=300, tune=200, chains=2, progressbar=False, log_likelihood=False)


def check_stackable(network: MultilayerNetwork) -> None:
    if network.valued:
        raise NotApplicable(
            "stacked=True is for networks whose layers are all binary. Leave it out."
        )
    if network.reported_layers:
        raise NotApplicable(
            "The trees of stacked=True learn from known ties, and this network has reports. Leave "
            "it out, or predict the reports, with a fit to network.spread_reports()."
        )
    if (count := int(network._index.is_first_arc(network._index.ties).sum())) < _FEWEST_TIES:
        raise NotApplicable(
            f"The trees of stacked=True need {_FEWEST_TIES} ties to learn from, and the network "
            f"has {count}. Leave it out."
        )


def _folds(
    network: MultilayerNetwork, n_folds: int, seed: int
) -> Iterator[tuple[MultilayerNetwork, Integers]]:
    """The network without each fold, and that fold."""
    folds = random_folds(network, n_folds, "cells", seed)
    for own in (folds.dyads[folds.fold == n] for n in range(n_folds)):
        yield network.hide(network._index.for_users(own)), own


def _log_odds(chance: Floats) -> Floats:
    return np.asarray(logit(np.clip(chance, 1e-9, 1 - 1e-9)))


class _Trees:
    def __init__(self, network: MultilayerNetwork, seed: int) -> None:
        from sklearn.ensemble import HistGradientBoostingClassifier

        self._network, self._seed, index = network, seed, network._index
        rng, share = np.random.default_rng(seed), _PER_TIE * len(index.ties) / network.n_observed
        features, labels = [], []
        for rest, dyads in _folds(network, _TREE_FOLDS, seed):
            dyads = dyads[(index.states(dyads) == TIE) | (rng.random(len(dyads)) < share)]
            features.append(graph_features(rest, dyads))
            labels.append(index.states(dyads) == TIE)
        x, y = np.vstack(features), np.concatenate(labels)
        self._used = ~np.isnan(x).all(axis=0)
        self._model = HistGradientBoostingClassifier(**_TREES, early_stopping=False, random_state=0)
        self._model.fit(x[:, self._used], y, np.where(y, 1, 1 / min(share, 1)))

    def log_odds(self, dyads: Integers) -> Floats:
        """An observed tie is hidden for its own prediction, with a tenth of the others."""
        network, index = self._network, self._network._index
        x, tied = graph_features(network, dyads), np.flatnonzero(index.states(dyads) == TIE)
        for rest, _ in _folds(network, _TREE_FOLDS, self._seed) if len(tied) else ():
            own = tied[rest._index.states(dyads[tied]) != TIE]
            x[own] = graph_features(rest, dyads[own])
        return np.asarray(self._model.decision_function(x[:, self._used]))


class Stack:
    """It fits the model once more, briefly and without a fifth of the dyads."""

    def __init__(
        self, fit: Fitted, cores: int | None = None, stopped: Callable[[], bool] = lambda: False
    ) -> None:
        from sklearn.linear_model import LogisticRegression

        network, spec = fit.network, for_other_dyads(fit.spec, "stacked=True")
        check_stackable(network)
        seed = int(fit.posterior.attrs.get("random_seed", 0))
        settings = replace(_REFIT, random_seed=seed, cores=cores, target_accept=0.75)
        if fit.approximate:
            settings = replace(
                settings, sampler="langevin", chains=1, tune=None, target_accept=None
            )
        rest, dyads = next(_folds(network, _WEIGHT_FOLDS, seed + 1))
        refit = read_fit(run(rest, spec.for_network(rest), settings, stopped)[0])
        if refit.posterior.attrs.get("interrupted"):
            raise KeyboardInterrupt
        x = np.column_stack(
            [_log_odds(mean_probabilities(refit, dyads)), _Trees(rest, seed).log_odds(dyads)]
        )
        self._weights = LogisticRegression().fit(x, network._index.states(dyads) == TIE)
        self._trees = _Trees(network, seed)

    def combined(self, dyads: Integers, chances: Floats) -> Floats:
        """From the model's probabilities (..., dyad). Those that are 0 or NaN stay so."""
        if not len(dyads):
            return chances
        both = np.broadcast_arrays(_log_odds(np.nan_to_num(chances)), self._trees.log_odds(dyads))
        found = self._weights.predict_proba(np.stack(both, axis=-1).reshape(-1, 2))[:, 1]
        return np.where(chances > 0, found.reshape(chances.shape), chances)
