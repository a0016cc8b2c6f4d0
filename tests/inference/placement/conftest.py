import numpy as np
import pymc as pm
import pytest
from pytensor.compile import Mode

import mnlpm_pymc as mn


@pytest.fixture(scope="session")
def among():
    """Makes the network of the actors at some places."""

    def make(network, kept):
        kept, own = np.array(kept), network._frame.arguments()
        rows = columns = kept
        own["actors"] = [network.actors[i] for i in kept]
        if network.bipartite:
            rows, columns = kept[kept < network.n_rows], kept[kept >= network.n_rows]
            columns = columns - network.n_rows
            own["actors"] = (
                [network.sources[i] for i in rows],
                [network.targets[i] for i in columns],
            )
        own["present"] = network.present[..., kept]
        own["within"] = network.groups and [network.groups[i] for i in kept]
        own["attributes"] = network.attributes.iloc[kept]
        own["trials"] = own["trials"] and {
            layer: table[..., rows[:, None], columns] for layer, table in own["trials"].items()
        }
        return mn.MultilayerNetwork(network.to_array()[..., rows[:, None], columns], **own)

    return make


@pytest.fixture(scope="session")
def prior_fit(as_fit):
    """Makes a result whose draws are from the prior of the PyMC model."""

    def make(network, draws, K=2, **options):
        model = mn.build_model(network, K, parameterization="centered", **options)
        variables = model.free_RVs + model.deterministics
        drawn = pm.draw(variables, draws, random_seed=1, mode=Mode("py", "None"))
        values = {own.name: x for own, x in zip(variables, drawn, strict=True)}
        return as_fit(network, values, K, **options)

    return make
