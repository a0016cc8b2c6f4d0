"""``recommend``: options for ``fit``, from the shape of a network alone."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import bdtrc

from ..choices import listing
from ..model.dyads import count_offered, strong_ties, tied_pairs
from ..model.naming import count_sent
from ..model.parts.separate_components import main_components
from ..model.specification import check_network
from ..model.validation import check_flag
from ..network.multilayer import MultilayerNetwork

#: An option, its value and the reason.
Advice = tuple[str, Any, str]

_MOST_DYADS_FOR_NUTS = 300_000
#: A cap is evident if this share of the senders sit at it, and this many would pass it by chance.
_AT_THE_CAP, _MISSING_ABOVE = 0.15, 5
_PARTNERS_IN_A_COMPONENT = 4
#: With fewer tied pairs, bonds rest on their prior and predict worse than none.
_FEWEST_PAIRS_FOR_BONDS = 100
#: Two-mode layers with fewer ties on the same pairs say little of each other. Learning how they
#: depend on each other then makes the long paths of two modes diverge.
_FEWEST_REPEATS = 100
_WIDER = {"v_zeta": 6.0, "b_zeta": 25.0, "m_theta": 2.5, "v_theta": 1.0, "b_theta": 4.0}
_WIDER |= {"sociality_scale": 2.0}
#: A probit or a log mean changes less with distance than log odds do.
_VALUED = {"m_theta": 1.0}
#: An inverse gamma prior also sets a floor, which would keep many similar layers from pooling.
_MANY_LAYERS, _POOLED = 15, {"b_zeta": 6.0, "b_theta": 0.5}


def evident_caps(network: MultilayerNetwork) -> dict[Any, int]:
    """The directed layers in which the numbers of ties sent pile up at their largest value."""
    sent = count_sent(network, network.ties)
    offered = (
        network.present.sum(axis=1, keepdims=True) - 1 - count_sent(network, network.unobserved)
    )
    caps = {}
    for layer, family, own, tries in zip(
        network.layers, network.families, sent, offered * network.present, strict=True
    ):
        if layer in network.undirected_layers or family != "binary" or not own.any():
            continue
        cap, density = int(own.max()), own.sum() / tries.sum()
        by_chance = bdtrc(cap, tries[tries > cap], density).sum()
        if np.mean(own[own > 0] == cap) >= _AT_THE_CAP and by_chance >= _MISSING_ABOVE:
            caps[layer] = cap
    return caps


def evident_components(network: MultilayerNetwork) -> int:
    """How many main components there are, if they are too well knit to be apart by chance."""
    label = main_components(network)
    sizes = np.bincount(label)[1:]
    pairs = np.bincount(label[tied_pairs(network)[:, 0]], minlength=len(sizes) + 1)[1:]
    knit = (2 * pairs >= _PARTNERS_IN_A_COMPONENT * sizes).all()
    return len(sizes) if len(sizes) > 1 and knit and sizes.min() >= 10 else 0


def _size(network: MultilayerNetwork) -> Iterator[Advice]:
    ties, offered = len(network.ties), count_offered(network)
    partners, dyads = 2 * len(tied_pairs(network)) / network.n_actors, f"{offered:,} dyads"
    if offered <= _MOST_DYADS_FOR_NUTS:
        support = f"{ties:,} ties, with {partners:.1f} partners an actor, support about that many."
        yield "K", int(np.clip(round(min(partners - 0.5, ties / 35)), 2, 6)), support
        yield "sampler", "nuts", f"MCMC is affordable for {dyads}."
    else:
        most = np.bincount(strong_ties(network)[:, 0], minlength=1).max()
        busiest = (2 - network.directed) * most / network.n_actors
        support = f"{busiest:.1f} ties an actor in the densest layer support about that many."
        yield "K", int(np.clip(round(1.5 * busiest), 4, 16)), support
        yield "sampler", "variational", f"MCMC on {dyads} would take too long."


def _advice(network: MultilayerNetwork) -> Iterator[Advice]:
    yield from _size(network)
    pairs, binary = len(tied_pairs(network)), network.families.count("binary")
    if binary:
        yield "link", "logit", "A few ties join distant actors, which a probit all but rules out."
    priors = _WIDER | (_POOLED if network.n_layers >= _MANY_LAYERS else {})
    if not binary:
        priors |= _VALUED
    yield (
        "priors",
        priors,
        "The paper's priors are tight, and are meant for binary ties and a probit.",
    )
    yield "sociality", True, "Some actors have more ties than others, wherever they are placed."
    linked = not network.bipartite or len(network.ties) - pairs >= _FEWEST_REPEATS
    if linked and network.n_layers > 1:
        yield "layer_dependence", "learned", "Some layers may be more alike than others."
    if linked and binary > 1 and pairs >= _FEWEST_PAIRS_FOR_BONDS:
        yield "pair_effects", "integrated", "A tie in one layer predicts the pair's other layers."
    if network.directed:
        yield "reciprocity", True, "The ties are directed, and an arc predicts its reverse."
    lowest = [min(levels.values()) for levels in network.levels.values()]
    if (
        "continuous" not in network.families
        and not any(lowest)
        and (count := evident_components(network))
    ):
        yield (
            "separate_components",
            True,
            f"The actors fall into {count} well-knit groups with no tie between them. Leave it out "
            "if ties between those were possible.",
        )
    if caps := evident_caps(network):
        values = set(caps.values())
        everywhere = (
            len(caps) == network.summary()["directed"][np.array(network.families) == "binary"].sum()
        )
        yield (
            "max_choices",
            values.pop() if everywhere and len(values) == 1 else caps,
            f"In {listing(caps)}, many actors name that many and nobody names more. Leave "
            "it out if the survey had no such limit.",
        )


def reasons(network: MultilayerNetwork) -> dict[str, tuple[Any, str]]:
    """Each recommended option's value, and why."""
    check_network(network)
    return {name: (value, why) for name, value, why in _advice(network)}


def recommend(network: MultilayerNetwork, *, explain: bool = False) -> dict[str, Any]:
    """Options for :func:`fit` that suit a network, as in ``fit(net, **recommend(net))``.

    It fits nothing. It looks at the direction, the families, the size, the number of ties, and
    whether a survey evidently capped the choices or covered separate groups.

    Parameters
    ----------
    network : MultilayerNetwork
    explain : bool
        Print the reason for each option.

    Returns
    -------
    dict
        With ``K``, ``sampler`` and model options. Change one with ``recommend(net) | {"K": 2}``.
    """
    found = reasons(network)
    if check_flag("explain", explain):
        print("\n".join(f"{name}={value!r}: {why}" for name, (value, why) in found.items()))
    return {name: value for name, (value, _) in found.items()}
