"""The report: one web page that needs no other file, no script and no network."""

import os
from importlib.resources import files
from pathlib import Path

import jinja2

from .. import __version__
from ..analysis.diagnostics import MAX_RHAT, MIN_ESS
from ..compat import Result
from ..notices import counted
from ..plots.terms import model_terms
from .content import table
from .findings import Findings, gather
from .sections import SECTIONS
from .wording import conditioned_on, some

_OTHER_TITLES = {"waic": "WAIC", "expected": "Expected values"}


def _verdict(findings: Findings) -> dict[str, object]:
    d = findings.diagnosis
    if d.approximate:
        status, headline = "approximate", "This is an approximate fit"
        detail = "It does not come from exact MCMC, so R-hat and ESS do not apply."
    else:
        status = "converged" if d.converged else "failed"
        headline = "The fit converged" if d.converged else "The fit did not converge"
        detail = "" if d.converged else "Do not rely on the results below. "
        if d.max_rhat > 0:  # not NaN
            detail += (
                f"The largest R-hat is {d.max_rhat:.3f} (at most {MAX_RHAT} is wanted) and the "
                f"smallest bulk effective sample size is {d.min_ess:,.0f} (at least {MIN_ESS})."
            )
        if d.converged:
            detail += " Single positions and tie probabilities can mix more slowly than that."
        if findings.shape[0] == 1:
            detail += " One chain cannot show whether another would find a different layout."
    advice = [
        *(*d.advice, *d.notes),
        *["The fit was interrupted."] * bool(findings.attrs.get("interrupted")),
    ]
    return {"status": status, "headline": headline, "detail": detail, "advice": advice}


def _facts(findings: Findings) -> dict[str, str]:
    network, spec, (chains, draws) = findings.network, findings.spec, findings.shape
    data = [counted(network.n_actors, "actor"), counted(network.n_layers, "layer")]
    total = {"ties": len(network.ties), "unobserved": len(network.unobserved)}
    if spec.undirected_layers:
        total = {name: int(network._frame.once(getattr(network, name)).sum()) for name in total}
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
        data.append(f"{counted(absences, 'absence')} of an actor from a layer")
    facts = {"Network": ", ".join(data), "Model": ", ".join(model_terms(spec))}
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
        facts["Most choices"] = some(f"{cap} in layer {layer}" for layer, cap in caps if cap)
    approximate, attrs = findings.diagnosis.approximate, findings.attrs
    run = [f"{counted(chains, 'chain')} of {draws:,}"]
    if approximate:
        run = [f"{chains * draws:,} from the approximation"]
    run += [f"{k.replace('_', ' ')} {attrs[k]}" for k in ("sampler", "random_seed") if k in attrs]
    run += [counted(findings.diagnosis.divergences, "divergence")] * attrs["can_diverge"]
    facts["Draws"] = ", ".join(run)
    few, for_waic = attrs["draws_used"]
    if few < chains * draws and not findings.large:
        facts["Draws"] += (
            f". To save time, tie probabilities and the paper's consensus use {few:,} of the "
            f"draws, and WAIC uses {for_waic:,}."
        )
    if "waic" in findings.found:
        (paper, error, _), (variance, _, _) = findings.found["waic"].values()
        facts["WAIC"] = (
            f"{paper:,.1f} (standard error {error:,.1f}) with the paper's penalty, {variance:,.1f} "
            "with the variance penalty. Lower is better, among fits to the same data."
        ) + " The approximation distorts it." * attrs["mean_field"]
        given = [conditioned_on(spec), "its sender's other choices" * bool(spec.max_choices)]
        if any(given):
            facts["WAIC"] += f" Each dyad is scored given {', and '.join(filter(None, given))}."
    return facts


def _render(findings: Findings, title: str) -> str:
    shown = {"layers", "positions", *findings.found}
    reasons: dict[str, list[str]] = {}
    for key, reason in findings.left_out.items():
        reasons.setdefault(reason, []).append(_OTHER_TITLES.get(key) or SECTIONS[key][0])
    parameters = findings.diagnosis.table.dropna(axis=1, how="all").rename_axis("parameter")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    source = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    return environment.from_string(source).render(
        title=title,
        verdict=_verdict(findings),
        facts=_facts(findings),
        parameters=table("Parameters", parameters.reset_index()),
        sections=[(k, name, make(findings)) for k, (name, make) in SECTIONS.items() if k in shown],
        reasons=reasons,
        version=__version__,
    )


def write_report(
    idata: Result, path: str | os.PathLike[str], *, title: str = "Multilayer network report"
) -> Path:
    """Write one self-contained web page about a fit, which leads with whether it converged.

    An analysis that has no meaning for the model is left out, with the reason. So are those that
    look at every pair of actors, for a large variational fit.

    Parameters
    ----------
    idata : InferenceData or DataTree
    path : path
        The HTML file. Missing folders are made.
    title : str
        The heading of the page.

    Returns
    -------
    pathlib.Path
    """
    path = Path(path).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give a file name such as 'report.html'.")
    page = _render(gather(idata), title).encode("utf-8", errors="replace")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(page)
    return path
