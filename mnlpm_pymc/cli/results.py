"""What ``fit``, ``place`` and ``report`` all write beside a fit."""

import gc
from typing import Annotated, Any

from .flags import flag
from .messages import in_flags, say
from .output import FIT, Output
from .rescue import keep

REPORT, EXPLORER = "report.html", "explore.html"
Report = Annotated[bool, flag(f"Whether to write {REPORT}.", "--report/--no-report")]
Explorer = Annotated[bool, flag(f"Whether to write {EXPLORER}.", "--explorer/--no-explorer")]


def pages_wanted(report: bool, explorer: bool) -> list[str]:
    return [page for page, wanted in ((REPORT, report), (EXPLORER, explorer)) if wanted]


def write_fit(idata: Any, output: Output) -> None:
    """Save the fit. If that fails, it is saved in another folder, and an OSError says which."""
    from mnlpm_pymc.inference.results.storage import save

    next_step = "For the tables and pages, run mnlpm report on that folder."
    keep(output, lambda folder: save(idata, folder / FIT), next_step)


def write_results(idata: Any, diagnosis: Any, output: Output, pages: list[str]) -> None:
    """Write the tables and then the ``pages``, so that the tables stay if a page fails."""
    gc.freeze()  # drawing makes so many objects that Python would search all the others again
    try:
        from mnlpm_pymc.analysis.applicability import NotApplicable
        from mnlpm_pymc.explorer.page import explore
        from mnlpm_pymc.report import write_report, write_tables

        with output.writing() as folder:
            write_tables(idata, folder)
        with output.writing() as folder:
            if EXPLORER in pages:  # first, since the report links to one that it finds
                try:
                    explore(idata, folder / EXPLORER)
                except NotApplicable:
                    say(f"There is no {EXPLORER}, as this fit has no positions.", aside=True)
            if REPORT in pages:
                write_report(idata, folder / REPORT)
    finally:
        gc.unfreeze()
        output.announce()
        say(in_flags(repr(diagnosis)))
