"""The sentences of the methods that say how the posterior was sampled."""

import json

from mnlpm_pymc.analysis.as_sampled import OWN_SAMPLER
from mnlpm_pymc.notices import counted

from .findings import Findings

_ALGORITHMS = {
    "hmc": "Metropolis-adjusted microcanonical Hamiltonian Monte Carlo (Robnik, Cohn-Gordon and "
    "Seljak)",
    "nuts": "nutpie's No-U-Turn sampler",
    "gibbs": "Metropolis-within-Gibbs sampling",
    "langevin": "unadjusted Langevin dynamics",
}


def _algorithm(f: Findings) -> str | None:
    """None where the fit does not record it, as after ``pm.sample``."""
    if f.attrs.get("inference_library") not in ("mnlpm_pymc", OWN_SAMPLER):
        return None
    return _ALGORITHMS.get(f.attrs.get("sampler", ""))


def _approximate_run(f: Findings) -> str:
    chains, draws = f.shape[0], f.shape[0] * f.shape[1]
    if f.attrs["mean_field"]:
        return f"We took {draws:,} draws from a normal variational approximation"
    source = "one chain" if chains == 1 else f"{chains} independent chains"
    text = f"We approximated the posterior by {draws:,} draws from {source}"
    if algorithm := _algorithm(f):
        text += f" of {algorithm}"
    if "steps" in f.attrs:
        text += f", after {'up to ' * (chains > 1)}{int(f.attrs['steps']):,} warm-up steps"
    return text


def _exact_run(f: Findings) -> str:
    (chains, draws), attrs = f.shape, f.attrs
    independent = chains > 1 and attrs.get("independent_chains")
    text = f"We kept {counted(chains, 'independent chain' if independent else 'chain')}"
    text += f" of {draws:,} draws"
    if algorithm := _algorithm(f):
        text += f" from {algorithm}"
    given = json.loads(attrs.get("sampling_arguments", "{}"))
    if tune := attrs.get("tuning_steps", given.get("tune")):
        text += f", after {'at most ' * bool(attrs.get('warm_up_shortened'))}{int(tune):,}"
        text += " warm-up iterations"
    if (thin := int(attrs.get("thin", 1))) > 1:
        text += f", thinned by {thin}"
    return text


def _tuning_and_divergences(f: Findings) -> str:
    """Sentences on the target acceptance rate, any tempering, and the divergences."""
    sentences = []
    if rate := f.attrs.get("target_accept"):
        sentences.append(f"The step size was tuned to an acceptance rate of {rate:g}.")
    if (rungs := int(f.attrs.get("rungs", 1))) > 1:
        sentences.append(f"Each chain was tempered on a ladder of {rungs} densities.")
    if f.attrs["can_diverge"]:
        n = f.diagnosis.divergences
        sentences.append(f"{counted(n, 'draw')} diverged." if n else "No draw diverged.")
    return " ".join(sentences)


def _convergence(f: Findings) -> str:
    d = f.diagnosis
    if not d.max_rhat > 0:  # NaN
        return ""
    text = (
        f"The largest R-hat was {d.max_rhat:.3f} and the smallest bulk effective sample size "
        f"{d.min_ess:,.0f}, and the chains {'met' if d.converged else 'did not meet'} the "
        "package's criteria of convergence."
    )
    return f"{text} They settled in separate modes." if d.separate_modes else text


def sampling_in_words(f: Findings) -> str:
    run = _approximate_run(f) if f.diagnosis.approximate else _exact_run(f)
    seed = f" (seed {f.attrs['random_seed']})" if "random_seed" in f.attrs else ""
    sentences = [f"{run}{seed}.", _tuning_and_divergences(f)]
    if f.attrs.get("interrupted"):
        sentences.append("Sampling was interrupted.")
    if f.attrs.get("time_limit_reached"):
        sentences.append("A time limit ended the sampling.")
    sentences.append(_convergence(f))
    if placed := int(f.attrs.get("placed_actors", 0)):
        sentences.append(f"Given those draws, {counted(placed, 'further actor')} were then placed.")
    return " ".join(filter(None, sentences))
