"""``report``, ``place`` and ``explore``, which start from a saved fit."""

from pathlib import Path
from typing import Annotated

import typer

from .commands import Overwrite, app
from .flags import Count, GroupedCommand, Reading, Text, Texts, flag, with_groups
from .manifest import digest_of, manifest_path
from .messages import say
from .output import FIT, Output
from .results import EXPLORER, REPORT, Explorer, Report, pages_wanted, write_fit, write_results

Saved = Annotated[Path, typer.Argument(help="A saved fit, such as results/fit.nc.", metavar="FIT")]


def fit_file(path: Path) -> Path:
    """The path itself, or the fit in it if it is a folder of results."""
    path = path.expanduser()
    return path / FIT if path.is_dir() else path


@app.command(cls=GroupedCommand)
@with_groups
def report(
    saved: Saved,
    out: Annotated[Path | None, flag("By default, the fit's folder.", metavar="FOLDER")] = None,
    overwrite: Annotated[
        bool,
        flag("Replace files that mnlpm did not write, or wrote for another fit.", "--overwrite"),
    ] = False,
    report: Report = True,
    explorer: Explorer = True,
) -> None:
    """Write the CSV tables, report.html and explore.html again from a saved fit."""
    from mnlpm_pymc.analysis.convergence.diagnostics import diagnose
    from mnlpm_pymc.analysis.fitted import fitted_network
    from mnlpm_pymc.inference.results.storage import load

    saved = fit_file(saved)
    idata = load(saved)
    folder, pages = out or saved.parent, pages_wanted(report, explorer)
    placed = manifest_path(folder, "place").exists() and not manifest_path(folder, "fit").exists()
    output = Output(folder, "place" if placed else "fit", pages, overwrite, fitted_network(idata))
    output.fit, earlier = digest_of(saved), output.earlier
    own_fit = earlier.files.get(FIT)
    if own_fit != output.fit and earlier.unedited(FIT) and not overwrite:
        raise FileExistsError(
            f"{folder} holds the results of {folder / FIT}, which is not {saved}. Name another "
            "folder with --out, or replace those results with --overwrite."
        )
    same_fit = (earlier.fit or own_fit) in (None, output.fit)
    output.kept = {FIT, REPORT, EXPLORER} if same_fit else {FIT}
    write_results(idata, diagnose(idata), output, pages)


@app.command(cls=GroupedCommand)
@with_groups
def place(
    saved: Saved,
    reading: Reading,
    out: Annotated[Path, flag("placed by default.", metavar="FOLDER")] = Path("placed"),
    overwrite: Overwrite = False,
    report: Report = True,
    explorer: Explorer = True,
    new_covariates: Annotated[
        Texts, flag("A fitted covariate, for all actors.", "--covariate", metavar="NAME=FILE")
    ] = None,
    new_exposure: Annotated[
        Texts, flag("The exposure, for all actors.", "--exposure", metavar="RULE|FILE")
    ] = None,
    isolates: Annotated[
        str, flag("For new actors without a tie.", metavar="population|observed")
    ] = "population",
    update: Annotated[
        bool, flag("Let everything move, in short chains from the first fit.", "--update")
    ] = False,
    sweeps: Annotated[Count, flag("Moves of each new actor per draw.", metavar="N")] = None,
    seed: Annotated[
        Count, flag("The same seed gives the same result.", "--seed", "--random-seed", metavar="N")
    ] = None,
    progress: Annotated[bool, flag("Whether to show a progress bar.")] = True,
) -> None:
    """Add the new actors of a larger network to a saved fit, without fitting again."""
    from .inputs import place_options, read

    network = read(reading)
    say(repr(network).splitlines()[0], aside=True)
    pages = pages_wanted(report, explorer)
    output = Output(out, "place", [FIT, *pages], overwrite, network)

    from mnlpm_pymc.analysis.convergence.diagnostics import diagnose
    from mnlpm_pymc.inference.placement.placing import place_actors
    from mnlpm_pymc.inference.results.storage import load

    options = place_options(network, new_covariates, new_exposure)
    options |= {"isolates": isolates, "sweeps": sweeps, "random_seed": seed}
    options["update"] = update
    idata = place_actors(load(saved), network, progressbar=progress, **options)
    write_fit(idata, output)
    write_results(idata, diagnose(idata), output, pages)


@app.command(cls=GroupedCommand)
@with_groups
def explore(
    saved: Saved,
    out: Annotated[Path, flag("explorer by default.", metavar="FOLDER")] = Path("explorer"),
    overwrite: Overwrite = False,
    color: Annotated[Text, flag("The attribute that colours it first.", metavar="NAME")] = None,
    title: Annotated[Text, flag("The page's heading.", metavar="TEXT")] = None,
) -> None:
    """Write explore.html for a saved fit."""
    from mnlpm_pymc.explorer import page
    from mnlpm_pymc.inference.results.storage import load

    output = Output(out, "explore", [EXPLORER], overwrite)
    with output.writing() as folder:
        heading = {} if title is None else {"title": title}
        page.explore(load(saved), folder / EXPLORER, color=color, **heading)
    output.announce()
