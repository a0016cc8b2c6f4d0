"""``fit``, ``describe``, ``select`` and ``cv``."""

import re
import warnings
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from mnlpm_pymc import __version__

from .flags import DEFAULT_K, Dimension, GroupedCommand, Model, Reading, Sampling, flag, with_groups
from .forecast import forecast
from .messages import INTERRUPTED, say
from .output import FIT, Output
from .rescue import check_disk, keep
from .results import Explorer, Report, pages_wanted, write_fit, write_results

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

Tables = Annotated[Path | None, flag("Also write the results here.", metavar="FOLDER")]
Cache = Annotated[Path | None, flag("Keep finished fits here, to resume from.", metavar="FOLDER")]
Overwrite = Annotated[bool, flag("Replace files that mnlpm did not write.", "--overwrite")]


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"mnlpm-pymc {__version__}")
        raise typer.Exit


@app.callback()
def _start(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Fit latent position models to multilayer networks."""


@app.command(cls=GroupedCommand)
@with_groups
def describe(reading: Reading) -> None:
    """Show what was read: actors, layers, ties and direction, and each column's role."""
    from mnlpm_pymc.files.decisions import as_lines, recording

    from .inputs import read

    with recording() as decisions:
        network = read(reading)
    say(f"{network!r}\n\n{network.summary().reset_index().round(4).to_string(index=False)}")
    if decisions:
        say("\n".join(["\nRead as:", *as_lines(decisions)]))


def _prepare(
    reading: Reading, model: Model, sampling: Sampling, K: int | None, grid: bool = False
) -> tuple[Any, int, dict[str, Any]]:
    """The network, K and the other options. With ``grid``, K is only one of several."""
    from .inputs import fit_options, read

    network = read(reading)
    options = fit_options(network, model, sampling)
    if K is not None:
        options["K"] = K
    say(repr(network).splitlines()[0], aside=True)
    if model.auto:
        from .auto import with_recommended

        options = with_recommended(network, options, grid)
    return network, options.pop("K", DEFAULT_K), options


def _dask_client(address: str | None) -> Any:
    """A context manager that gives a Dask client, or None if there is no address."""
    if address is None:
        return nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--executor needs Dask. Run: pip install 'mnlpm-pymc[dask]'") from None
    try:
        return Client(address)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"No Dask scheduler answers at {address} ({error}). Give --executor the address that "
            "`dask scheduler` prints, such as tcp://host:8786."
        ) from None


@app.command(cls=GroupedCommand)
@with_groups
def fit(
    reading: Reading,
    model: Model,
    sampling: Sampling,
    K: Dimension = DEFAULT_K,
    out: Annotated[Path, flag("results by default.", metavar="FOLDER")] = Path("results"),
    overwrite: Overwrite = False,
    report: Report = True,
    explorer: Explorer = True,
    log_likelihood: Annotated[
        bool | None,
        flag(
            "Whether fit.nc holds the pointwise log-likelihood. By default, load works it out.",
            "--log-likelihood/--no-log-likelihood",
        ),
    ] = None,
    checkpoint: Annotated[
        Path | None, flag("Keep the work here, to resume from.", metavar="FOLDER")
    ] = None,
    executor: Annotated[
        str | None, flag("A Dask scheduler to run the chains on.", metavar="ADDRESS")
    ] = None,
) -> None:
    """Fit the model, and write fit.nc, CSV tables, report.html and explore.html."""
    network, K, options = _prepare(reading, model, sampling, K)
    pages = pages_wanted(report, explorer)
    output = Output(out, "fit", [FIT, *pages], overwrite, network)

    from mnlpm_pymc.inference.fitting import run
    from mnlpm_pymc.inference.settings import split_options

    options["log_likelihood"] = log_likelihood
    spec, settings = split_options("fit", network, K, options)
    seeded = sampling.random_seed is not None
    check_disk(output.folder, network, spec, settings)
    with _dask_client(executor) as client:
        idata, diagnosis = run(
            network, spec, settings, checkpoint=checkpoint, executor=client, seeded=seeded
        )
    write_fit(idata, output)
    write_results(idata, diagnosis, output, pages)
    if idata.posterior.attrs.get("interrupted"):
        say("The fit was interrupted. The results hold what it had reached.", aside=True)
        raise typer.Exit(INTERRUPTED)


def _finish_grid(result: Any, output: Output | None, files: dict[str, Any]) -> None:
    """Print a grid's result, write its tables and figures, and fail if it is incomplete."""
    from mnlpm_pymc.files.safe_csv import write_csv
    from mnlpm_pymc.selection import grid

    def write(folder: Path) -> None:
        for name, content in files.items():
            if name.endswith(".csv"):
                write_csv(content, folder / name)
            else:
                content.savefig(folder / name, dpi=150)

    say(repr(result))
    if output:
        keep(output, write)
        output.announce()
    if errors := set(result.table["error"]) - {""}:
        raise typer.Exit(INTERRUPTED if grid.INTERRUPTED in errors else 1)


def _silence_grid_warnings() -> None:
    """A grid's result repeats these warnings under its table."""
    from mnlpm_pymc.analysis.convergence.diagnostics import ConvergenceWarning
    from mnlpm_pymc.selection.grid import IncompleteWarning

    warnings.simplefilter("ignore", ConvergenceWarning)
    warnings.simplefilter("ignore", IncompleteWarning)


@app.command(cls=GroupedCommand)
@with_groups
def select(
    reading: Reading,
    model: Model,
    sampling: Sampling,
    K: Annotated[str, flag("Such as 2,4,6; 1-6 by default.", "-K", metavar="RANGE")] = "1-6",
    criterion: Annotated[
        str, flag("waic (default), waic_variance or loo.", metavar="NAME")
    ] = "waic",
    loo: Annotated[bool, flag("Whether to compute LOO.", "--loo/--no-loo")] = True,
    cache: Cache = None,
    out: Tables = None,
    overwrite: Overwrite = False,
) -> None:
    """Compare numbers of latent dimensions by WAIC and LOO."""
    from .inputs import dimensions

    grid, names = dimensions(K), ["selection.csv", "selection.png"]
    network, _, options = _prepare(
        reading, model, sampling, min(set(grid) - {0}, default=0), grid=True
    )
    output = Output(out, "select", names, overwrite, network) if out else None

    from matplotlib.figure import Figure

    from mnlpm_pymc.plots.selection import plot_selection
    from mnlpm_pymc.selection.dimension import select_dimension

    _silence_grid_warnings()
    options |= {"criterion": criterion, "loo": loo, "cache": cache, "log_likelihood": False}
    result = select_dimension(network, grid, **options)
    figure = plot_selection(result, ax=Figure()).figure
    _finish_grid(result, output, dict(zip(names, (result.table, figure), strict=True)))


@app.command(cls=GroupedCommand)
@with_groups
def cv(
    reading: Reading,
    model: Model,
    sampling: Sampling,
    K: Dimension = DEFAULT_K,
    folds: Annotated[
        str | None,
        flag(
            "5 by default, or a table of layer, source, target and fold. With --split time, the "
            "number of last waves.",
            metavar="N|FILE",
        ),
    ] = None,
    split: Annotated[
        str,
        flag(
            "Hold out dyads (default), whole pairs, waves or actors' outcomes.",
            metavar="cells|pairs|time|outcomes",
        ),
    ] = "cells",
    stacked: Annotated[
        bool, flag("Combine the model with boosted trees on graph features.", "--stacked")
    ] = False,
    cache: Cache = None,
    out: Tables = None,
    overwrite: Overwrite = False,
) -> None:
    """Score the prediction of held-out ties by cross-validation."""
    names = ["cv_folds.csv", "cv_layers.csv", "cv_predictions.csv"]
    network, K, options = _prepare(reading, model, sampling, K)
    output = Output(out, "cv", names, overwrite, network) if out else None

    from mnlpm_pymc.selection.cross_validation import cross_validate

    _silence_grid_warnings()
    given = int(folds) if folds and re.fullmatch(r"-?[0-9]+", folds) else folds
    options |= {"split": split, "cache": cache} | ({"stacked": True} if stacked else {})
    result: Any = cross_validate(network, K, folds=given, **options)
    tables = {names[0]: result.table, names[2]: result.predictions}
    if split != "outcomes":
        say(f"{result.by_layer.reset_index().round(3).to_string(index=False)}\n")
        tables[names[1]] = result.by_layer
    _finish_grid(result, output, tables)


app.command()(forecast)
