import numpy as np

from mnlpm_pymc.analysis.fit_quality.criteria import estimate_waics
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.prediction.probabilities import (
    mean_probabilities,
    probabilities_from_densities,
)
from mnlpm_pymc.analysis.subsets.weighted import WeightedDyads


def assert_the_likelihood_gives_the_probabilities(fit):
    dyads = fit.index.listed()
    densities = estimate_waics(fit, WeightedDyads.every(fit))["paper"].log_densities
    found = probabilities_from_densities(fit, dyads, densities)
    np.testing.assert_allclose(found, mean_probabilities(fit, dyads), rtol=1e-6)
    return found


def test_the_likelihood_gives_the_probabilities(varied_model, quick_fit):
    network, options = varied_model
    assert_the_likelihood_gives_the_probabilities(read_fit(quick_fit(network, draws=10, **options)))


def test_remote_pairs_keep_their_digits(random_network, quick_fit):
    fit = read_fit(quick_fit(random_network(), draws=10))
    posterior = fit.posterior.assign(zeta=fit.posterior["zeta"] - 10)
    remote = Fitted(fit.network, fit.spec, {"posterior": posterior})
    assert assert_the_likelihood_gives_the_probabilities(remote).min() < 1e-20
