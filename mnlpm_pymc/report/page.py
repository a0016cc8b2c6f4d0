"""The report: one web page that needs no other file, no script and no network."""

import os
from importlib.resources import files
from pathlib import Path

import jinja2

from mnlpm_pymc import __version__
from mnlpm_pymc.analysis.convergence.diagnostics import MAX_RHAT, MIN_ESS
from mnlpm_pymc.compat import Result
from mnlpm_pymc.drafts import write_whole

from .content import Table, picture, table
from .facts import facts_of
from .findings import Findings, gather
from .methods import methods_of
from .opening import caution, effects_of, opening_of
from .sections import SECTIONS

#: Nobody misses these, so the page does not say why they are left out.
_SELDOM_APPLY = "perception", "variance_shares"


def _verdict(findings: Findings) -> dict[str, object]:
    d = findings.diagnosis
    if findings.one_approximate_chain:
        status, headline = "approximate", "This is an approximate fit"
        detail = "It does not come from exact MCMC, so R-hat and ESS do not apply."
    else:
        status = "converged" if d.converged else "failed"
        headline = "The fit converged" if d.converged else "The fit did not converge"
        if d.approximate:
            status = "approximate" if d.converged else status
            headline = headline.replace("The fit", "This approximate fit")
        detail = "" if d.converged else "Do not rely on the results below. "
        if d.separate_modes:
            detail = "Of the results below, rely only on those on which the chains agree. "
        if d.max_rhat > 0:  # not NaN
            detail += (
                f"The largest R-hat is {d.max_rhat:.3f} (at most {MAX_RHAT} is wanted) and the "
                f"smallest bulk effective sample size is {d.min_ess:,.0f} (at least {MIN_ESS})."
            )
        if d.converged and findings.spec.K:
            detail += " Single positions and tie probabilities can mix more slowly than that."
        if findings.shape[0] == 1:
            detail += " One chain cannot show whether another would find a different layout."
    advice = [*d.advice, *d.notes]
    if findings.attrs.get("interrupted"):
        advice.append("The fit was interrupted.")
    return {"status": status, "headline": headline, "detail": detail, "advice": advice}


def _agreement(findings: Findings) -> Table | None:
    if (found := findings.diagnosis.agreement) is None:
        return None
    columns = {"lowest": "lowest chain mean", "highest": "highest chain mean"}
    return table("What the chains agree on", found.rename(columns=columns).reset_index(), labels=2)


def _render(findings: Findings, title: str, explorer: bool) -> str:
    shown = {"layers", "positions", *findings.found, *findings.found.get("effects", ())}
    shown -= set(findings.left_out)
    reasons: dict[str, list[str]] = {}
    for key, reason in findings.left_out.items():
        if key not in _SELDOM_APPLY and (key, findings.network.n_layers) != ("correlation", 1):
            reasons.setdefault(reason, []).append(SECTIONS[key][0])
    parameters = findings.diagnosis.table.dropna(axis=1, how="all").rename_axis("parameter")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    source = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    return environment.from_string(source).render(
        title=title,
        explorer=explorer,
        verdict=_verdict(findings),
        caution=caution(findings),
        opening=opening_of(findings),
        effects=effects_of(findings),
        facts=facts_of(findings),
        methods=methods_of(findings),
        picture=picture,
        parameters=table("Parameters", parameters.reset_index()),
        agreement=_agreement(findings),
        sections=[(k, name, make(findings)) for k, (name, make) in SECTIONS.items() if k in shown],
        doubts=findings.doubts,
        reasons=reasons,
        version=__version__,
    )


def write_report(
    idata: Result, path: str | os.PathLike[str], *, title: str = "Multilayer network report"
) -> Path:
    """Write one self-contained web page about a fit, from plain conclusions to its methods.

    An analysis that has no meaning for the model is left out, with the reason. Where all pairs
    of actors are too many, a section rests on a sample, and says so.

    Parameters
    ----------
    idata : InferenceData or DataTree
    path : path
        The HTML file. Missing folders are made. It links to an ``explore.html`` in its folder.
    title : str
        The heading of the page.

    Returns
    -------
    pathlib.Path
    """
    path = Path(path).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give a file name such as 'report.html'.")
    explorer = path.name != "explore.html" and path.with_name("explore.html").is_file()
    page = _render(gather(idata), title, explorer).encode("utf-8", errors="replace")
    write_whole(path, page)
    return path
