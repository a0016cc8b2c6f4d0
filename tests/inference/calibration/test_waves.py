"""Drift and memory draw from the exact posterior, and forecasts from its predictive distribution.

As in ``test_calibration.py``, that is the prior with each draw weighted by its likelihood. The
prior is written here as the docs state it, by simulating each series forwards in time.
"""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit, ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit

ORACLE = runpy.run_path(str(Path(__file__).with_name("test_binary.py")))
LIMIT, S = ORACLE["LIMIT"], ORACLE["PRIOR_DRAWS"]
pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")

N, J, K, T = 3, 2, 2, 4
#: The last two are forecast. The median gap of the others is 2.
WEEKS = np.array([0, 2, 3, 9, 11, 12])
#: By layer, time, source and target.
SEEN = {(0, 0, 0, 1): 1, (0, 1, 0, 1): 1, (0, 3, 0, 1): 1, (1, 1, 0, 1): 0, (1, 2, 0, 1): 1}
SEEN |= {(0, 0, 1, 2): 0, (0, 2, 1, 2): 0, (0, 3, 1, 2): 1}
BACK = {(0, 2, 1, 0): 1, (0, 3, 2, 1): 0}
CASES = {
    "drift": {},
    "sociality": {"sociality": True},
    "gmlpm": {"variant": "gmlpm", "link": "logit"},
    "memory": {"memory": True},
    "everything": {"directed": True, "sociality": True, "memory": True, "link": "logit"},
}


class Prior:
    """Variables have the draws last, and series run on through the forecast waves."""

    def __init__(self, directed=False, variant="mnlpm", sociality=False, memory=False, link=None):
        self.rng, p, self.v = np.random.default_rng(0), mn.Priors.default(K), {}
        self.directed, self.memory, self.link = directed, memory, expit if link else ndtr
        v, normal = self.v, self.normal
        for name in "zeta", "theta":
            m, sd, a, b = (getattr(p, f"{letter}_{name}") for letter in "mvab")
            v[name] = normal(normal(m, sd), (b / self.rng.gamma(a, size=S)) ** 0.5, J)
        v["kappa2"] = p.b_kappa / self.rng.gamma(p.a_kappa, size=S)
        sigma = (p.b_sigma / self.rng.gamma(p.a_sigma, size=S)) ** 0.5 * (variant == "mnlpm")
        self.positions = normal(normal(0, v["kappa2"] ** 0.5, N, K), sigma, 1 + directed, J, N, K)
        self.moves = self.drift("eta", p, N, K) * v["kappa2"] ** 0.5
        self.levels = self.drift("zeta", p, J)
        v["zeta_drift"] = self.levels[:T].swapaxes(0, 1)
        self.effects = np.zeros((len(WEEKS), 2, J, N, 1))
        if sociality:
            v["sociality_scale"], v["sociality_layer_scale"] = abs(normal(0, p.sociality_scale, 2))
            overall = normal(0, v["sociality_scale"], 1 + directed, 1, N)
            usual = normal(overall, v["sociality_layer_scale"], 1 + directed, J, N)
            drift = self.drift("sociality", p, 1 + directed, 1, N)
            self.effects, v["sociality"], v["sociality_drift"] = (
                usual + drift,
                usual[0],
                drift[:T, 0, 0],
            )
        if memory:
            v["memory"] = normal(
                0, np.where(np.eye(J), p.v_memory, p.v_other_memory)[..., None], J, J
            )
            v["no_memory"] = normal(0, p.v_memory, J)
            v["memory_decay"], v["absence_weight"] = self.rng.beta(p.a_memory, p.b_memory, (2, S))
        if memory and directed:
            v["reverse_memory"] = normal(0, p.v_other_memory, J)

    def normal(self, mean, sd, *shape):
        return mean + sd * self.rng.standard_normal((*shape, S), np.float32)

    def drift(self, name, p, *shape):
        step = self.v[f"{name}_step"] = abs(self.normal(0, getattr(p, f"{name}_step")))
        rho = self.v[f"{name}_persistence"] = self.rng.beta(p.a_drift, p.b_drift, S)
        sd = step / np.sqrt(2 * (1 - rho))
        series = [self.normal(0, sd, *shape)]
        for kept in rho ** (np.diff(WEEKS)[:, None] / 2):
            series.append(self.normal(kept * series[-1], sd * np.sqrt(1 - kept**2), *shape))
        return np.array(series) - np.mean(series[:T], axis=0)

    def _share(self, ties, j, t, a, b):
        """With the weight of what was observed."""
        values = counted = seen = 0
        for u in range(t):
            y = ties.get((j, u, a, b) if self.directed else (j, u, min(a, b), max(a, b)))
            if y is not None:
                weight = self.v["memory_decay"] ** ((WEEKS[t] - WEEKS[u]) / 2 - 1)
                values, seen = values + weight * y, seen + weight
                counted = counted + weight * np.where(y, 1, self.v["absence_weight"])
        return values / (0.25 + counted), seen

    def predictor(self, ties, j, t, a, b):
        v, at = self.v, self.positions[:, j] + self.moves[t]
        x = v["zeta"][j] + self.levels[t, j] + self.effects[t, 0, j, a] + self.effects[t, -1, j, b]
        x = x - np.exp(v["theta"][j]) * np.linalg.norm(at[0, a] - at[-1, b], axis=0)
        if self.memory:
            x += sum(v["memory"][j, k] * self._share(ties, k, t, a, b)[0] for k in range(J))
            x += v["no_memory"][j] * 0.25 / (0.25 + self._share(ties, j, t, a, b)[1])
        if self.memory and self.directed:
            x += v["reverse_memory"][j] * self._share(ties, j, t, b, a)[0]
        return x

    def forecast(self, seen):
        """The chances (layer, time, draw) of a tie from actor 0 to actor 1."""
        ties, out = dict(seen), np.empty((J, len(WEEKS) - T, S))
        for t in range(T, len(WEEKS)):
            for j, arc in (
                (j, arc) for j in range(J) for arc in [(1, 0)] * self.directed + [(0, 1)]
            ):
                out[j, t - T] = self.link(self.predictor(ties, j, t, *arc))
                ties[j, t, *arc] = self.rng.random(S) < out[j, t - T]
        return out


def errors(options, draws, **in_fit_only):
    prior, options = Prior(**options), dict(options)
    seen, directed = SEEN | (BACK if prior.directed else {}), options.pop("directed", False)
    ties = np.full((J, T, N, N), np.nan)
    for (j, t, a, b), tie in seen.items():
        ties[j, t, a, b] = tie
    ties = ties if directed else np.fmax(ties, ties.swapaxes(2, 3))
    network = mn.MultilayerNetwork(ties, directed=directed, times=WEEKS[:T])
    settings = {"draws": draws, "tune": 1000, "random_seed": 1, "log_likelihood": False}
    idata = mn.fit(network, K, progressbar=False, **options | settings | in_fit_only)

    dyads = np.array([*seen, (1, 3, 0, 2)])
    x = np.array([prior.predictor(seen, *dyad) for dyad in dyads.tolist()])
    weight = prior.link((2 * np.array([*seen.values()])[:, None] - 1) * x[:-1]).prod(axis=0)
    fit = read_fit(idata)
    found = ORACLE["discrepancies"](fit, prior.v, x, network._frame.joined(dyads), weight)

    weight, exact = weight / weight.sum(), prior.forecast(seen)
    ahead = mn.forecast(idata, times=WEEKS[T:], prob=0.8).isel(source=0, target=1)
    ess = min(mn.diagnose(idata).min_ess, 4000)  # the most draws that are simulated on
    for name, wanted, values in (
        ("mean", ahead["mean"].values, exact),
        ("lower", 0.1, exact < ahead["lower"].values[..., None]),
        ("upper", 0.9, exact < ahead["upper"].values[..., None]),
    ):
        squares = (values - (values @ weight)[..., None]) ** 2
        error = np.sqrt(squares @ weight / ess + squares @ weight**2)
        found[f"forecast's {name}"] = np.abs((values @ weight - wanted) / error).max()
    return found


@ORACLE["runs"](CASES, 8000, "memory", ["everything"])
def test_fit_and_forecast_draw_from_the_exact_posterior(case, draws):
    found = errors(CASES[case], draws)
    assert max(found.values()) < LIMIT, found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "priors"),
    [("drift", {"eta_step": 0.56}), ("drift", {"a_drift": 2.3}), ("memory", {"b_memory": 2.3})],
)
def test_a_slightly_wrong_density_is_noticed(case, priors):
    assert max(errors(CASES[case], 8000, priors=priors).values()) > LIMIT
