"""``recommend``: options for ``fit``, from the shape of a network alone."""

from collections.abc import Iterator
from numbers import Integral
from typing import Any

import numpy as np

from mnlpm_pymc.choices import listing
from mnlpm_pymc.inference.hmc import cost as hmc_cost
from mnlpm_pymc.inference.langevin import cost as langevin_cost
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.model.dyadic.components import Separation, main_components
from mnlpm_pymc.model.dyadic.sampled_histories import MOST_COHORTS, cohorts_of
from mnlpm_pymc.model.parts.likelihoods.max_choices import open_to_a_cap
from mnlpm_pymc.model.parts.terms.group_effects import has_several_groups
from mnlpm_pymc.model.specification import Specification, check_network, without_positions
from mnlpm_pymc.model.validation import check_flag
from mnlpm_pymc.network.by_wave import as_given, folded
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.strong_ties import strong_ties

from .survey_caps import survey_caps

#: An option, its value and the reason.
Advice = tuple[str, Any, str]

#: Exact MCMC gives way beyond so many CPU seconds, if the approximation is so many times as fast.
_MOST_EXACT_SECONDS, _WORTH_APPROXIMATING = 900, 3
#: Components are evidently apart if this many ties between them would have been seen otherwise.
_MISSED_BETWEEN = 5
#: With fewer tied pairs, pair effects rest on their prior and predict worse than none.
_FEWEST_PAIRS_FOR_PAIR_EFFECTS = 100
#: Two-mode layers with fewer ties on the same pairs say little of each other. Learning how they
#: depend on each other then makes the long paths of two modes diverge.
_FEWEST_REPEATS = 100
#: In waves, this many ties a wave support a third dimension.
_TIES_FOR_THREE_DIMENSIONS = 90
#: In waves, the most dyads whose histories can all be kept, and for which pair effects pay.
_MOST_DYADS_WITH_MEMORY, _MOST_DYADS_WITH_PAIR_EFFECTS = 20_000_000, 30_000
#: With a larger share of ties that have no past, unlike layers compete for so few dimensions.
_MOSTLY_NEW = 2 / 3
_WIDE_PRIORS = {"v_zeta": 6.0, "b_zeta": 25.0, "m_theta": 2.5, "v_theta": 1.0, "b_theta": 4.0}
_WIDE_PRIORS |= {"sociality_scale": 2.0}
#: A probit or a log mean changes less with distance than log odds do.
_VALUED_PRIORS = {"m_theta": 1.0}
#: An inverse gamma prior also sets a floor, which would keep many similar layers from pooling.
_MANY_LAYERS, _POOLING_PRIORS = 15, {"b_zeta": 6.0, "b_theta": 0.5}
#: With memory a layer can do without distance, as unlike layers may. That is a second mode, which
#: a spread of theta with no long tail rules out.
_SPATIAL_PRIORS = {"a_theta": 20.0, "b_theta": 10.0}


def _recommended_K(network: MultilayerNetwork, exact: bool) -> tuple[int, str]:
    """K and the reason for it. ``exact`` says that the fit is by MCMC, and not approximate."""
    ties, n, T = len(network.values), network.n_actors, network.n_times
    if _can_use_memory(network) and _share_without_a_past(network) <= _MOSTLY_NEW:
        support = f"{ties // T:,} ties a wave support that many, beside what earlier ties explain."
        return (3 if ties / T >= _TIES_FOR_THREE_DIMENSIONS else 2), support
    if exact:
        partners = 2 * len(network._index.tied_pairs()) / n
        support = f"{ties:,} ties, with {partners:.1f} partners an actor, support about that many."
        return int(np.clip(round(min(partners - 0.5, ties / 35)), 2, 6)), support
    most = np.bincount(strong_ties(network)[:, 0], minlength=1).max()
    ends_per_tie = 1 if network.directed else 2
    busiest = ends_per_tie * most / (n * T)
    support = f"{busiest:.1f} ties an actor in the densest layer support about that many."
    return int(np.clip(round(1.5 * busiest), 4, 16)), support


def _can_use_memory(network: MultilayerNetwork) -> bool:
    if network.n_times == 1 or network.reported_layers:
        return False
    listed = network.n_dyads <= _MOST_DYADS_WITH_MEMORY
    return listed or len(cohorts_of(network._index)[0]) <= MOST_COHORTS


def _share_without_a_past(network: MultilayerNetwork) -> float:
    """The share of ties that are in their layer's first wave with ties, and so have no history."""
    layer, time = network.ties[:, :2].T
    first = np.full(network.n_layers, network.n_times)
    np.minimum.at(first, layer, time)
    return float(np.sum(time == first[layer]) / max(len(time), 1))


def _duration(seconds: float) -> str:
    if seconds < 90:
        return "about a CPU minute or less"
    for unit, length, most in ("minutes", 60, 120), ("hours", 3600, 48):
        if seconds < most * length:
            return f"roughly {seconds / length:.0f} CPU {unit}"
    return f"roughly {seconds / 86_400:,.0f} CPU days"


def _sampler_advice(network: MultilayerNetwork, model: dict[str, Any]) -> list[Advice]:
    """K and the sampler for these model options, by the estimated time of a default fit."""
    exact, approximate = (_recommended_K(network, exact) for exact in (True, False))
    slow = hmc_cost.seconds(network, Specification.create(network, exact[0], **model))
    if slow > _MOST_EXACT_SECONDS:
        spec, settings = Specification.create(network, approximate[0], **model), Settings()
        fast = settings.chains * langevin_cost.seconds(network, spec, settings)
        if slow > _WORTH_APPROXIMATING * fast:
            why = f"Exact MCMC would take {_duration(slow)}, and this {_duration(fast)}."
            return [("K", *approximate), ("sampler", "langevin", why)]
    return [("K", *exact), ("sampler", "hmc", f"Exact MCMC should take {_duration(slow)}.")]


def _component_advice(network: MultilayerNetwork) -> Iterator[Advice]:
    lowest = [min(levels.values()) for levels in network.levels.values()]
    if "continuous" in network.families or any(lowest) or network.groups or network.reported_layers:
        return
    seen = Separation.of(network)
    if seen.missed >= _MISSED_BETWEEN and max(seen.label) == main_components(network).max():
        yield (
            "separate_components",
            "soft",
            f"The actors fall into {max(seen.label)} well-knit groups with no tie between them, so "
            "such ties are rare. If they were impossible, say so with separate_components=True.",
        )


def _cap_advice(network: MultilayerNetwork) -> Iterator[Advice]:
    if not (by_wave := survey_caps(network)):
        return
    stated = [x for x, own in by_wave.items() if any(cap and isinstance(cap, int) for cap in own)]
    guessed = [x for x, own in by_wave.items() if any(isinstance(cap, str) for cap in own)]
    why = f"The survey had that many slots for {listing(stated)}. " if stated else ""
    if guessed:
        why += (
            f"In {listing(guessed)}, many actors name that many and nobody names more, so more are "
            "rare. Give the plain number if the survey had that limit, and none if it had none."
        )
    caps = {layer: folded(own) for layer, own in by_wave.items()}
    first, *others = set(caps.values())
    if not others and not isinstance(first, tuple) and len(caps) == open_to_a_cap(network).sum():
        yield "max_choices", first, why.strip()
    else:
        yield "max_choices", {layer: as_given(cap) for layer, cap in caps.items()}, why.strip()


def _model_advice(network: MultilayerNetwork) -> Iterator[Advice]:
    pairs, binary = len(network._index.tied_pairs()), network.families.count("binary")
    if binary:
        yield "link", "logit", "A few ties join distant actors, which a probit all but rules out."
    priors = _WIDE_PRIORS | (_POOLING_PRIORS if network.n_layers >= _MANY_LAYERS else {})
    if not binary:
        priors |= _VALUED_PRIORS
    if _can_use_memory(network) and network.n_layers > 2:
        priors |= _SPATIAL_PRIORS
    yield (
        "priors",
        priors,
        "The paper's priors are tight, and are meant for binary ties and a probit.",
    )
    yield "sociality", True, "Some actors have more ties than others, wherever they are placed."
    if has_several_groups(network):
        yield "group_effects", True, "Some groups are denser than others, and small ones above all."
    if len(network.attributes.columns):
        why = "An attribute that a covariate compares, as in same(office), may go with position."
        yield "trait_shifts", True, why
    linked = not network.bipartite or len(network.ties) - pairs >= _FEWEST_REPEATS
    pair_effects = binary > 1 and pairs >= _FEWEST_PAIRS_FOR_PAIR_EFFECTS
    if _can_use_memory(network):
        yield "memory", True, "A pair's earlier ties predict its later ones."
        if network._index.n_offered > _MOST_DYADS_WITH_PAIR_EFFECTS:
            pair_effects = False
    if linked and network.n_layers > 1 and not network.times:
        yield "layer_dependence", "learned", "Some layers may be more alike than others."
    if linked and pair_effects:
        yield "pair_effects", "integrated", "A tie in one layer predicts the pair's other layers."
    if network.directed:
        yield "reciprocity", True, "The ties are directed, and an arc predicts its reverse."
    if network.reported_layers:
        yield "reporting_error", True, "Several people report the same ties, and may be wrong."
    yield from _component_advice(network)
    yield from _cap_advice(network)


def reasons(network: MultilayerNetwork) -> dict[str, tuple[Any, str]]:
    """Each recommended option's value, and why."""
    check_network(network)
    model = list(_model_advice(network))
    sampler = _sampler_advice(network, {name: value for name, value, _ in model})
    return {name: (value, why) for name, value, why in sampler + model}


class _Recommended(dict[str, Any]):
    """Options that lose those about positions when ``| {"K": 0}`` takes the positions away."""

    def __or__(self, changes: Any) -> Any:
        if not isinstance(changes, dict):
            return NotImplemented
        no_positions = isinstance(K := changes.get("K"), Integral) and not K
        return _Recommended({**(without_positions(self) if no_positions else self), **changes})


def recommend(network: MultilayerNetwork, *, explain: bool = False) -> dict[str, Any]:
    """Options for :func:`fit` that suit a network, as in ``fit(net, **recommend(net))``.

    It fits nothing. It looks at the direction, the families, the waves, the size, the number of
    ties, and whether a survey evidently capped the choices or covered separate groups. What it only
    guesses of those two comes in a soft form, which rules out no tie. The sampler is exact, unless
    that would take over 15 CPU minutes and the Langevin sampler under a third as long. Those times
    are estimated from sizes, so the options are the same on every machine.

    Parameters
    ----------
    network : MultilayerNetwork
    explain : bool
        Print the reason for each option.

    Returns
    -------
    dict
        With ``K``, ``sampler`` and model options. Change one with ``recommend(net) | {"K": 2}``.
        ``| {"K": 0}`` also takes out the options that are about positions.
    """
    found = reasons(network)
    if check_flag("explain", explain):
        print("\n".join(f"{name}={value!r}: {why}" for name, (value, why) in found.items()))
    return _Recommended({name: value for name, (value, _) in found.items()})
