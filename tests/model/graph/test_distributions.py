import cloudpickle
import pymc as pm
import pytest

import mnlpm_pymc as mn


@pytest.mark.parametrize("name", ["", "ties"])
def test_predictive_sampling_leaves_the_model_whole(quick_fit, random_network, name):
    network = random_network()
    idata = quick_fit(network, draws=2)
    with pm.Model() as model:
        mn.add_mnlpm(network, name=name)
        pm.Normal("score", observed=0.0)
    idata.observed_data["score"] = 0.0
    options = {"progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}
    for each in model, cloudpickle.loads(cloudpickle.dumps(model)):
        replicas = pm.sample_posterior_predictive(idata, each, **options)
        names = [variable.name for variable in each.observed_RVs]
        assert names == [f"{name}::y".removeprefix("::"), "score"]
        assert set(replicas.posterior_predictive) == set(names)
    assert model.logp().ndim == 0
