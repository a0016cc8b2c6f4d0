"""The methods paragraph says what is known, and its call repeats the fit."""

import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.report.call import Call
from mnlpm_pymc.report.findings import gather
from mnlpm_pymc.report.methods import methods_of

pytestmark = pytest.mark.usefixtures("brief_analyses")
SAVED = Path(__file__).parents[1] / "inference" / "saved_fits"


@pytest.mark.parametrize(
    "options",
    [
        {"target_accept": 0.8, "priors": {"tie_probability": 0.2}, "random_seed": None},
        {
            "sampler": "langevin",
            "covariates": {'a"\n': "sum(age)"},
            "random_seed": np.random.default_rng(1),
        },
        pytest.param({"sampler": "gibbs", "chains": 1}, marks=pytest.mark.slow),
    ],
    ids=["hmc", "langevin", "gibbs"],
)
def test_the_call_gives_the_same_draws(quick_fit, random_network, tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    first = quick_fit(random_network(), 3, **options)
    mn.save(first, "fit.nc")
    methods, names = methods_of(gather(mn.load("fit.nc"))), {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mn.ConvergenceWarning)
        exec(methods.call, names)
    xr.testing.assert_equal(read_fit(names["idata"]).posterior, read_fit(first).posterior)
    assert "gives the same draws" in methods.about_the_call
    seed = first.posterior.attrs["random_seed"]
    for fact in f"(seed {seed})", f"NumPy {np.__version__}", f"mnlpm-pymc {mn.__version__}":
        assert fact in methods.paragraph


def test_the_call_names_every_model(any_model):
    network, options = any_model
    spec = Specification.create(network, 2, **options)
    call = Call(SimpleNamespace(network=network, spec=spec, attrs={}))
    assert list(call.inputs) == ["matrix_1"] * isinstance(options.get("exposure"), np.ndarray)
    names = {"mn": SimpleNamespace(fit=Specification.create), "net": network}
    names["matrix_1"] = options.get("exposure")
    exec(str(call).split("\n", 3)[3], names)
    assert names["idata"].to_dict() == spec.to_dict()


def test_the_call_keeps_a_guess_soft(random_network):
    network = random_network(directed=True, times=[1, 2])
    soft = {"separate_components": "soft", "max_choices": {0: ("about 1", None)}}
    spec = Specification.create(network, 2, **soft)
    call = Call(SimpleNamespace(network=network, spec=spec, attrs={}))
    assert {name: call.arguments[name] for name in soft} == soft


@pytest.mark.parametrize("name", ["gibbs_arviz0", "pymc_arviz1", "variational_arviz1"])
def test_a_released_fit_claims_only_what_it_records(name):
    idata = mn.load(SAVED / f"format1_{name}.nc")
    methods, attrs = methods_of(gather(idata)), idata.posterior.attrs
    assert "will not give the same draws" in methods.about_the_call
    assert "NumPy" not in methods.paragraph
    assert "Langevin" not in methods.paragraph
    assert "tune=" not in methods.call
    assert attrs["inference_library_version"] in methods.paragraph
    assert ("seed" in methods.paragraph) == ("seed" in methods.call) == ("pymc" not in name)


def test_the_paragraph_names_the_algorithm_its_warm_up_and_its_divergences(quick_fit, wiring):
    for sampler, words in ("hmc", "microcanonical"), ("nuts", "nutpie's No-U-Turn"):
        idata = quick_fit(wiring, sampler=sampler, tune=None, target_accept=0.2)
        paragraph = methods_of(gather(idata)).paragraph
        divergences = int(idata.sample_stats["diverging"].sum())
        assert words in paragraph
        assert f"after {300 if sampler == 'hmc' else 400} warm-up iterations" in paragraph
        assert f"rate of 0.2. {divergences or 'No'} draw" in paragraph


@pytest.mark.parametrize(
    ("name", "algorithm", "argument"),
    [
        ("format3_eigen_arviz1", "No-U-Turn", "sampler='nuts'"),
        ("format6_eigen_arviz1_68000d2", "microcanonical", ""),
        ("format6_variational_arviz1_68000d2", "Langevin", "chains=1"),
    ],
)
def test_a_released_sampler_is_called_what_it_was(name, algorithm, argument, load_once):
    methods = methods_of(gather(load_once(SAVED / f"{name}.nc")))
    assert algorithm in methods.paragraph
    assert argument in methods.call
    assert "will not give the same draws" in methods.about_the_call
    assert ("sampler=" in methods.call) == bool(argument)


def test_an_option_without_a_spelling_is_left_for_the_user_to_set(random_network):
    spec = Specification.create(network := random_network(), 2, sociality=True)
    assert spec.parts
    object.__setattr__(spec, "sociality", np.ones((3, 3)))
    call = Call(SimpleNamespace(network=network, spec=spec, attrs={}))
    assert call.inputs == {"matrix_1": "sociality"}
    assert "sociality=matrix_1" in str(call)
