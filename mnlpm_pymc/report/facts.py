"""The list at the top of the page: what was fitted, and how."""

from mnlpm_pymc.notices import counted, joined
from mnlpm_pymc.plots.terms import model_terms

from .findings import Findings
from .wording import conditioned_on, named, some


def _describe_cap(cap: object) -> str:
    if isinstance(cap, tuple):
        return f"{' / '.join(str(own or 'any') for own in cap)} by wave"
    return str(cap)


def describe_network(findings: Findings) -> str:
    network, spec = findings.network, findings.spec
    data = [counted(network.n_actors, "actor"), counted(network.n_layers, "layer")]
    n_ties, n_unobserved = len(network.ties), len(network.unobserved)
    if spec.undirected_layers:
        index = network._index
        n_ties = int(index.is_first_arc(index.ties).sum())
        n_unobserved = int(index.is_first_arc(index.unobserved).sum())
    if network.times:
        data.append(
            f"{counted(network.n_times, 'wave')} ({network.times[0]} to {network.times[-1]})"
        )
    noun = "reported tie" if network.reported_layers else "tie"
    data += [counted(n_ties, noun), "directed" if network.directed else "undirected"]
    if network.bipartite:
        modes = zip(network.mode_names, (network.sources, network.targets), strict=True)
        sizes = [f"{name}: {len(own):,}" for name, own in modes]
        data[-1] = f"two modes ({', '.join(sizes)})"
    if network.directed and (both := len(network.undirected_layers)):
        how = ", whose ties count once" if spec.undirected_layers else " held as both arcs"
        data[-1] += f" (with {counted(both, 'undirected layer')}{how})"
    if len(network.unobserved):
        data.append(counted(n_unobserved, "unobserved dyad"))
    if absences := int((~network.present).sum()):
        where = "a layer in a wave" if network.times else "a layer"
        data.append(f"{counted(absences, 'absence')} of an actor from {where}")
    if network.groups:
        data.append(f"pairs observed only within {counted(len(set(network.groups)), 'group')}")
    return ", ".join(data)


def _describe_draws(findings: Findings) -> str:
    (chains, draws), attrs = findings.shape, findings.attrs
    if findings.one_approximate_chain:
        run = [f"{chains * draws:,} from the approximation"]
    else:
        run = [f"{counted(chains, 'chain')} of {draws:,}"]
    run += [f"{k.replace('_', ' ')} {attrs[k]}" for k in ("sampler", "random_seed") if k in attrs]
    if attrs["can_diverge"]:
        run.append(counted(findings.diagnosis.divergences, "divergence"))
    text = ", ".join(run)
    rough, thinned = attrs["draws_used"]
    if rough < chains * draws:
        capped = bool(findings.spec.max_choices)
        means = "tie probabilities and the paper's consensus use"
        means = means if capped else "the paper's consensus uses"
        text += f". To save time, {means} {rough:,} of the draws"
        if thinned < chains * draws:
            others = ["WAIC", *["tie probabilities"] * (not capped)]
            others += ["layer correlations"] * ("correlation" in findings.found)
            others += ["the forecast"] * ("forecast" in findings.found)
            text += f", and {thinned:,} serve for {joined(others)}"
        text += "."
    return text


def _describe_waic(findings: Findings) -> str:
    waic, spec = findings.found["waic"], findings.spec
    (paper, variance), error = waic["waic"], waic["se"].iloc[0]
    text = (
        f"{paper:,.1f} (standard error {error:,.1f}) with the paper's penalty, {variance:,.1f} "
        "with the variance penalty. Lower is better, among fits to the same data. The two "
        "can prefer different K, and both can prefer more than cross-validation does: "
        "mnlpm select and mn.select_dimension say when the criteria disagree."
    )
    if findings.attrs["mean_field"]:
        text += " The approximation distorts it."
    if "dyads" in waic:
        text += (
            f" Sampled: it is estimated from {waic['dyads'].iloc[0]:,} of the dyads, with a "
            f"sampling error of {waic['sampling_error'].iloc[0]:,.0f}."
        )
    given = []
    if other_ties := conditioned_on(spec):
        given.append(other_ties)
    if spec.max_choices:
        given.append("its sender's other choices")
    if spec.memory:
        given.append("the earlier waves")
    if given:
        text += f" Each dyad is scored given {', and '.join(given)}."
    return text


def facts_of(findings: Findings) -> dict[str, str]:
    """The text of each entry of the list, by its heading."""
    network, spec = findings.network, findings.spec
    facts = {"Network": describe_network(findings), "Model": ", ".join(model_terms(spec))}
    if network.valued:
        if len(set(network.families)) > 1:
            both = zip(network.layers, network.families, strict=True)
            families = some(f"{layer}: {family}" for layer, family in both)
        else:
            families = f"Every layer is {network.families[0]}"
        facts["Families"] = f"{families}. Unless said otherwise, a tie is a value above 0."
    if reported := network.reported_layers:
        facts["Reports"] = f"Several people reported the ties of {named('layer', reported)}. " + (
            "Effects, probabilities and predictions are of true ties. Counts and pictures of the "
            "data show the ties that anybody reported."
            if spec.reporting_error
            else "Every tie that anybody reported is taken as true."
        )
    if spec.max_choices:
        caps = zip(network.layers, spec.max_choices, strict=True)
        facts["Most choices"] = some(
            f"{_describe_cap(cap)} in layer {layer}" for layer, cap in caps if cap
        )
    facts["Draws"] = _describe_draws(findings)
    if "waic" in findings.found:
        facts["WAIC"] = _describe_waic(findings)
    return facts
