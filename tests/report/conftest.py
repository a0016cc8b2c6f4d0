import pandas as pd
import pytest

import mnlpm_pymc as mn

_LABELS = ["<b>", "$x", "=1+1", "$\\bad{$", "</td><img src=x>", "日本\x01語"]


@pytest.fixture(scope="session")
def awkward(quick_fit, random_network, tmp_path_factory):
    """The folder of a report whose actors, layers, attribute and covariate have awkward labels."""
    people = pd.DataFrame({"$<i>$": ["$a$", "_<u>"] * 3}, index=_LABELS)
    network = mn.MultilayerNetwork(random_network(6, 6).to_array(), _LABELS, _LABELS, False, people)
    idata = quick_fit(network, covariates={"@<s>$^$": "same($<i>$)"})
    folder = tmp_path_factory.mktemp("awkward")
    mn.write_report(idata, folder / "report.html", title="<em>Ours</em>")
    mn.write_tables(idata, folder)
    return folder


@pytest.fixture(scope="session")
def survey_fit(quick_fit, random_network):
    """An undirected layer, two directed ones, and every option that makes ties depend."""
    directed = [False, True, True]
    plain = random_network(6, 3, directed, missing=0.15)
    network = mn.MultilayerNetwork(
        plain.to_array(), plain.actors, ["both", "<b>", "$x$"], directed, plain.attributes
    )
    options = {"reciprocity": True, "layer_dependence": "learned", "pair_effects": "integrated"}
    return quick_fit(network, covariates="sender(age)", max_choices=5, link="logit", **options)


@pytest.fixture(scope="session")
def awkward_waves(quick_fit, random_network):
    ties, times = random_network(6, 2, times=[1, 2, 3]).to_array(), {"$t": 1, "=2": 2, "<i>": 3}
    return quick_fit(mn.MultilayerNetwork(ties, _LABELS, _LABELS[:2], times=times), memory=True)
