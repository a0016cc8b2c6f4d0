"""What ``fit``, ``place`` and ``report`` all write beside a fit."""

from typing import Annotated, Any

from .flags import flag
from .messages import in_flags, say
from .output import FIT, Output
from .rescue import keep

REPORT, EXPLORER = "report.html", "explore.html"
Report = Annotated[bool, flag(f"Whether to write {REPORT}.", "--report/--no-report")]
Explorer = Annotated[bool, flag(f"Whether to write {EXPLORER}.", "--explorer/--no-explorer")]


def pages_wanted(report: bool, explorer: bool) -> list[str]:
    return [REPORT] * report + [EXPLORER] * explorer


def write_fit(idata: Any, output: Output) -> None:
    """If the folder cannot take the fit, it is saved elsewhere, and an OSError says where."""
    from mnlpm_pymc.inference.results.storage import save

    next_step = "For the tables and pages, run mnlpm report on that folder."
    keep(output, lambda folder: save(idata, folder / FIT), next_step)


def write_results(idata: Any, diagnosis: Any, output: Output, pages: list[str]) -> None:
    """The tables, and then the ``pages``. If those fail, the tables stay."""
    try:
        from mnlpm_pymc.explorer.page import explore
        from mnlpm_pymc.report import write_report, write_tables

        with output.writing() as folder:
            write_tables(idata, folder)
        with output.writing() as folder:
            if EXPLORER in pages:  # first, since the report links to one that it finds
                explore(idata, folder / EXPLORER)
            if REPORT in pages:
                write_report(idata, folder / REPORT)
    finally:
        output.announce()
        say(in_flags(repr(diagnosis)))
