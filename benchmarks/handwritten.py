"""The model as a PyMC user would write it: non-centred, in stock PyTensor. The baseline."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

import mnlpm_pymc as mn


def stock_log_likelihood(network: mn.MultilayerNetwork, u: Any, zeta: Any, theta: Any) -> Any:
    source, target = np.triu_indices(network.n_actors, 1)
    sign = 2 * network.to_array()[:, source, target] - 1
    distance = pt.sqrt(pt.sum((u[:, source] - u[:, target]) ** 2, axis=-1) + 1e-12)
    predictor = zeta[:, None] - pt.exp(theta)[:, None] * distance
    return pm.logcdf(pm.Normal.dist(), sign * predictor).sum()


def handwritten_model(network: mn.MultilayerNetwork, K: int) -> Any:
    p, n_layers, n_actors = mn.Priors.default(K), network.n_layers, network.n_actors
    with pm.Model() as model:
        effects = {}
        for name in ("zeta", "theta"):
            m, v, a, b = (getattr(p, f"{letter}_{name}") for letter in "mvab")
            mean, variance = pm.Normal(f"mu_{name}", m, v), pm.InverseGamma(f"tau2_{name}", a, b)
            effects[name] = pm.Normal(name, mean, pt.sqrt(variance), shape=n_layers)
        kappa2 = pm.InverseGamma("kappa2", p.a_kappa, p.b_kappa)
        sigma2 = pm.InverseGamma("sigma2", p.a_sigma, p.b_sigma)
        eta = pm.Normal("nu", 0, p.v_nu, shape=K) + pt.sqrt(kappa2) * pm.Normal(
            "e", shape=(n_actors, K)
        )
        u = eta + pt.sqrt(sigma2) * pm.Normal("d", shape=(n_layers, n_actors, K))
        total = stock_log_likelihood(network, u, **effects)
        pm.Deterministic("total", total)
        pm.Potential("likelihood", total)
    return model
