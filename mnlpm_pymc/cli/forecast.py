"""``forecast``: the waves to come, from a saved fit."""

from pathlib import Path
from typing import Annotated

import typer

from .flags import Count, Texts, flag
from .messages import plain_messages, say
from .output import Output

_SHOWN = 10


def forecast(
    fit: Annotated[Path, typer.Argument(help="A fit.nc of a network in waves.", metavar="FIT")],
    steps: Annotated[Count, flag("The number of waves; 1 by default.", metavar="N")] = None,
    times: Annotated[Texts, flag("Or the later times.", metavar="A,B|A=NUMBER,...")] = None,
    kind: Annotated[
        str,
        flag(
            "The expected value (default), or the chance of one above 0.",
            metavar="value|probability",
        ),
    ] = "value",
    prob: Annotated[float, flag("The mass of the intervals; 0.95 by default.", metavar="X")] = 0.95,
    dyads: Annotated[
        Path | None, flag("Only these: a table of layer, source and target.", metavar="FILE")
    ] = None,
    covariates: Annotated[
        Texts,
        flag(
            "A covariate's later value. Can be repeated.",
            "--covariate",
            metavar="NAME=RULE|NAME=FILE",
        ),
    ] = None,
    exposure: Annotated[Texts, flag("The later exposure.", metavar="RULE|FILE")] = None,
    random_seed: Annotated[int, flag("0 by default.", "--seed", metavar="N")] = 0,
    out: Annotated[Path | None, flag("By default, the fit's folder.", metavar="FOLDER")] = None,
    overwrite: Annotated[
        bool, flag("Replace a file that mnlpm did not write.", "--overwrite")
    ] = False,
) -> None:
    """Forecast later waves from a saved fit, and write later_waves.csv."""
    with plain_messages():
        from mnlpm_pymc.analysis.fitted import fitted_network
        from mnlpm_pymc.analysis.prediction import forecasts
        from mnlpm_pymc.files.safe_csv import write_csv
        from mnlpm_pymc.inference.results.storage import load
        from mnlpm_pymc.selection.folds import read_dyads

        from .inputs import forecast_options

        idata = load(fit)
        network, name = fitted_network(idata), "later_waves.csv"
        options = forecast_options(network, steps, times, covariates, exposure)
        options |= {"kind": kind, "prob": prob, "random_seed": random_seed}
        output = Output(out or fit.parent, "forecast", [name], overwrite)
        found = forecasts.forecast(idata, dyads=dyads and read_dyads(dyads), **options)
        table = forecasts.as_table(network, found)
        with output.writing() as folder:
            write_csv(table, folder / name, index=False)
        say(table.nlargest(_SHOWN, "mean").round(3).to_string(index=False))
        output.announce()
