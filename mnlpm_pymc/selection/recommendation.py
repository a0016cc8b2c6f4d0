"""``recommend``: options for ``fit``, from the shape of a network alone."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import bdtrc

from ..choices import listing
from ..model.dyads import (
    attendance,
    count_offered,
    count_partners,
    hidden_rows,
    strong_ties,
    tie_rows,
    tied_pairs,
)
from ..model.naming import count_sent
from ..model.parts.separate_components import main_components
from ..model.specification import check_network
from ..model.validation import check_flag
from ..network.multilayer import MultilayerNetwork

#: An option, its value and the reason.
Advice = tuple[str, Any, str]

_MOST_DYADS_FOR_HMC = 300_000
#: A cap is evident if this share of the senders sit at it, and this many would pass it by chance.
_AT_THE_CAP, _MISSING_ABOVE = 0.15, 5
_PARTNERS_IN_A_COMPONENT = 4
#: With fewer tied pairs, bonds rest on their prior and predict worse than none.
_FEWEST_PAIRS_FOR_BONDS = 100
#: Two-mode layers with fewer ties on the same pairs say little of each other. Learning how they
#: depend on each other then makes the long paths of two modes diverge.
_FEWEST_REPEATS = 100
#: In waves: the ties a wave that support a third dimension, the most dyads whose history is kept,
#: and the most for which bonds are worth their time.
_TIES_FOR_THREE, _MOST_DYADS_REMEMBERED, _MOST_DYADS_WITH_BONDS = 90, 20_000_000, 30_000
#: With a larger share of ties that have no past, unlike layers compete for so few dimensions.
_MOSTLY_NEW = 2 / 3
_WIDER = {"v_zeta": 6.0, "b_zeta": 25.0, "m_theta": 2.5, "v_theta": 1.0, "b_theta": 4.0}
_WIDER |= {"sociality_scale": 2.0}
#: A probit or a log mean changes less with distance than log odds do.
_VALUED = {"m_theta": 1.0}
#: An inverse gamma prior also sets a floor, which would keep many similar layers from pooling.
_MANY_LAYERS, _POOLED = 15, {"b_zeta": 6.0, "b_theta": 0.5}
#: With memory a layer can do without distance, as unlike layers may. That is a second mode, which
#: a spread of theta with no long tail rules out.
_ALL_SPATIAL = {"a_theta": 20.0, "b_theta": 10.0}


def evident_caps(network: MultilayerNetwork) -> dict[Any, int]:
    """The directed layers in which the numbers of ties sent pile up at their largest value."""
    sent = count_sent(network, tie_rows(network))
    offered = count_partners(network) - count_sent(network, hidden_rows(network))
    caps = {}
    for layer, family, own, tries in zip(
        network.layers, network.families, sent, offered * attendance(network), strict=True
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


def _dimensions(network: MultilayerNetwork, exact: bool) -> tuple[int, str]:
    ties, n, T = len(network.values), network.n_actors, network.n_times
    if _remembers(network) and _share_without_a_past(network) <= _MOSTLY_NEW:
        support = f"{ties // T:,} ties a wave support that many, beside what earlier ties explain."
        return 2 + (ties / T >= _TIES_FOR_THREE), support
    if exact:
        partners = 2 * len(tied_pairs(network)) / n
        support = f"{ties:,} ties, with {partners:.1f} partners an actor, support about that many."
        return int(np.clip(round(min(partners - 0.5, ties / 35)), 2, 6)), support
    most = np.bincount(strong_ties(network)[:, 0], minlength=1).max()
    busiest = (2 - network.directed) * most / (n * T)
    support = f"{busiest:.1f} ties an actor in the densest layer support about that many."
    return int(np.clip(round(1.5 * busiest), 4, 16)), support


def _remembers(network: MultilayerNetwork) -> bool:
    return network.n_times > 1 and network.n_dyads <= _MOST_DYADS_REMEMBERED


def _share_without_a_past(network: MultilayerNetwork) -> float:
    """Of the ties, those in their layer's first wave with any, which its memory cannot explain."""
    layer, time = network.ties[:, :2].T
    first = np.full(network.n_layers, network.n_times)
    np.minimum.at(first, layer, time)
    return float(np.sum(time == first[layer]) / max(len(time), 1))


def _size(network: MultilayerNetwork) -> Iterator[Advice]:
    offered = count_offered(network)
    yield "K", *_dimensions(network, exact := offered <= _MOST_DYADS_FOR_HMC)
    if exact:
        yield "sampler", "hmc", f"MCMC is affordable for {offered:,} dyads."
    else:
        yield "sampler", "langevin", f"MCMC on {offered:,} dyads would take too long."


def _stated_caps(network: MultilayerNetwork) -> dict[Any, int]:
    """The survey's slots, in the layers where they can be the cap."""
    most = count_sent(network, tie_rows(network)).max(axis=1)
    return {
        layer: cap
        for layer, family, sent in zip(network.layers, network.families, most, strict=True)
        if sent <= (cap := network.max_choices.get(layer, -1))
        and family == "binary"
        and layer not in network.undirected_layers
    }


def _advice(network: MultilayerNetwork) -> Iterator[Advice]:
    yield from _size(network)
    pairs, binary = len(tied_pairs(network)), network.families.count("binary")
    if binary:
        yield "link", "logit", "A few ties join distant actors, which a probit all but rules out."
    priors = _WIDER | (_POOLED if network.n_layers >= _MANY_LAYERS else {})
    if not binary:
        priors |= _VALUED
    if _remembers(network) and network.n_layers > 2:
        priors |= _ALL_SPATIAL
    yield (
        "priors",
        priors,
        "The paper's priors are tight, and are meant for binary ties and a probit.",
    )
    yield "sociality", True, "Some actors have more ties than others, wherever they are placed."
    linked = not network.bipartite or len(network.ties) - pairs >= _FEWEST_REPEATS
    if _remembers(network):
        yield "memory", True, "A pair's earlier ties predict its later ones."
        pairs *= count_offered(network) <= _MOST_DYADS_WITH_BONDS
    if linked and network.n_layers > 1 and not network.times:
        yield "layer_dependence", "learned", "Some layers may be more alike than others."
    if linked and binary > 1 and pairs >= _FEWEST_PAIRS_FOR_BONDS:
        yield "pair_effects", "integrated", "A tie in one layer predicts the pair's other layers."
    if network.directed:
        yield "reciprocity", True, "The ties are directed, and an arc predicts its reverse."
    lowest = [min(levels.values()) for levels in network.levels.values()]
    if (
        "continuous" not in network.families
        and not (any(lowest) or network.groups)
        and (count := evident_components(network))
    ):
        yield (
            "separate_components",
            True,
            f"The actors fall into {count} well-knit groups with no tie between them. Leave it out "
            "if ties between those were possible.",
        )
    stated = _stated_caps(network)
    if caps := evident_caps(network) | stated:
        values = set(caps.values())
        everywhere = (
            len(caps) == network._frame.one_way[np.array(network.families) == "binary"].sum()
        )
        why = f"The survey had that many slots for {listing(stated)}. " * bool(stated)
        if guessed := [layer for layer in caps if layer not in stated]:
            why += (
                f"In {listing(guessed)}, many actors name that many and nobody names more. "
                "Leave it out if the survey had no such limit."
            )
        yield "max_choices", values.pop() if everywhere and len(values) == 1 else caps, why.strip()


def reasons(network: MultilayerNetwork) -> dict[str, tuple[Any, str]]:
    """Each recommended option's value, and why."""
    check_network(network)
    return {name: (value, why) for name, value, why in _advice(network)}


def recommend(network: MultilayerNetwork, *, explain: bool = False) -> dict[str, Any]:
    """Options for :func:`fit` that suit a network, as in ``fit(net, **recommend(net))``.

    It fits nothing. It looks at the direction, the families, the waves, the size, the number of
    ties, and whether a survey evidently capped the choices or covered separate groups.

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
