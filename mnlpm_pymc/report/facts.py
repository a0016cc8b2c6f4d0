"""The list at the top of the page: what was fitted, and how."""

from mnlpm_pymc.notices import counted
from mnlpm_pymc.plots.terms import model_terms

from .findings import Findings
from .wording import conditioned_on, some


def _cap(cap: object) -> str:
    if isinstance(cap, tuple):
        return f"{' / '.join(str(own or 'any') for own in cap)} by wave"
    return str(cap)


def describe_network(findings: Findings) -> str:
    network, spec = findings.network, findings.spec
    data = [counted(network.n_actors, "actor"), counted(network.n_layers, "layer")]
    total = {"ties": len(network.ties), "unobserved": len(network.unobserved)}
    if spec.undirected_layers:
        rows = (getattr(network._index, name) for name in total)
        total = dict(
            zip(total, (int(network._index.is_first_arc(x).sum()) for x in rows), strict=True)
        )
    if network.times:
        data.append(
            f"{counted(network.n_times, 'wave')} ({network.times[0]} to {network.times[-1]})"
        )
    data += [counted(total["ties"], "tie"), "directed" if network.directed else "undirected"]
    if network.bipartite:
        sizes = counted(network.n_rows, "row"), counted(len(network.targets), "column")
        data[-1] = f"two modes ({' and '.join(sizes)})"
    if network.directed and (both := len(network.undirected_layers)):
        how = ", whose ties count once" if spec.undirected_layers else " held as both arcs"
        data[-1] += f" (with {counted(both, 'undirected layer')}{how})"
    if len(network.unobserved):
        data.append(counted(total["unobserved"], "unobserved dyad"))
    if absences := int((~network.present).sum()):
        data.append(
            f"{counted(absences, 'absence')} of an actor from a layer"
            + " in a wave" * bool(network.times)
        )
    if network.groups:
        data.append(f"pairs observed only within {counted(len(set(network.groups)), 'group')}")
    return ", ".join(data)


def facts_of(findings: Findings) -> dict[str, str]:
    network, spec, (chains, draws) = findings.network, findings.spec, findings.shape
    facts = {"Network": describe_network(findings), "Model": ", ".join(model_terms(spec))}
    if network.valued:
        named = zip(network.layers, network.families, strict=True)
        facts["Families"] = (
            some(f"{layer}: {family}" for layer, family in named)
            if len(set(network.families)) > 1
            else f"Every layer is {network.families[0]}"
        )
        facts["Families"] += ". Below, a tie is a value above 0."
    if spec.max_choices:
        caps = zip(network.layers, spec.max_choices, strict=True)
        facts["Most choices"] = some(f"{_cap(cap)} in layer {layer}" for layer, cap in caps if cap)
    approximate, attrs = findings.diagnosis.approximate, findings.attrs
    run = [f"{counted(chains, 'chain')} of {draws:,}"]
    if approximate:
        run = [f"{chains * draws:,} from the approximation"]
    run += [f"{k.replace('_', ' ')} {attrs[k]}" for k in ("sampler", "random_seed") if k in attrs]
    run += [counted(findings.diagnosis.divergences, "divergence")] * attrs["can_diverge"]
    facts["Draws"] = ", ".join(run)
    few, for_waic = attrs["draws_used"]
    if few < chains * draws:
        facts["Draws"] += (
            f". To save time, tie probabilities and the paper's consensus use {few:,} of the "
            f"draws, and WAIC uses {for_waic:,}."
        )
    if "waic" in findings.found:
        waic = findings.found["waic"]
        (paper, variance), error = waic["waic"], waic["se"].iloc[0]
        facts["WAIC"] = (
            f"{paper:,.1f} (standard error {error:,.1f}) with the paper's penalty, {variance:,.1f} "
            "with the variance penalty. Lower is better, among fits to the same data. The two "
            "can prefer different K, and both can prefer more than cross-validation does: "
            "mnlpm select and mn.select_dimension say when the criteria disagree."
        ) + " The approximation distorts it." * attrs["mean_field"]
        if "dyads" in waic:
            facts["WAIC"] += (
                f" Sampled: it is estimated from {waic['dyads'].iloc[0]:,} of the dyads, with a "
                f"sampling error of {waic['sampling_error'].iloc[0]:,.0f}."
            )
        given = [conditioned_on(spec), "its sender's other choices" * bool(spec.max_choices)]
        given += ["the earlier waves"] * bool(spec.memory)
        if any(given):
            facts["WAIC"] += f" Each dyad is scored given {', and '.join(filter(None, given))}."
    return facts
