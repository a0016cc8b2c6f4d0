import warnings

import pymc as pm
import pytest

from mnlpm_pymc.compat import groups_of, make_result


@pytest.fixture
def pymc_draws(uncompiled):
    """A result as PyMC assembles it, with draws of the prior standing in for the posterior."""

    def make(model, draws=6):
        names = [var.name for var in model.free_RVs + model.deterministics]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The effect of Potentials")
            prior = pm.sample_prior_predictive(draws, model=model, var_names=names, random_seed=1)
        groups = groups_of(prior)
        return make_result({"posterior": groups.pop("prior"), **groups})

    return make
