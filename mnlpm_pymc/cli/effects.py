"""``effects``: what the covariates do, from saved fits."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .commands import Overwrite, app
from .flags import Count, GroupedCommand, Text, Texts, flag, with_groups
from .messages import say
from .output import FIT, Output
from .saved import fit_file

_TABLES = [f"regression_table.{kind}" for kind in ("csv", "md", "tex")]
_FIGURES = ["effects.pdf", "effects.png"]
#: What the screen has room for. The file has every column.
_PRINTED = ["outcome", "layer", "other_layer", "covariate", "group", "coefficient"]
_PRINTED += ["without", "with", "difference", "lower", "upper"]


def _column_names(paths: list[Path], given: list[str] | None) -> list[str]:
    """By default a file's stem or, if it is a fit.nc, its folder."""
    names = given or [
        path.resolve().parent.name if path.name == FIT else path.stem for path in paths
    ]
    if len(names) != len(paths) or len(set(names)) < len(names):
        raise ValueError(
            f"Each of the {len(paths)} fits needs a name of its own. Give --name once for each."
        )
    return names


def _write(folder: Path, regression: Any, tables: dict[str, Any], drawn: Any, show: str) -> None:
    import pandas as pd
    from matplotlib.figure import Figure

    from mnlpm_pymc.files.safe_csv import write_csv
    from mnlpm_pymc.plots.colors import MARKERS
    from mnlpm_pymc.plots.effects import draw_effects

    writers = regression.to_csv, regression.to_markdown, regression.to_latex
    for name, write in zip(_TABLES, writers, strict=True):
        write(folder / name)
    if tables:
        together = pd.concat(tables, names=["fit", None]).reset_index("fit")
        several = len(regression.columns) > 1
        write_csv(together if several else together.drop(columns="fit"), folder / "effects.csv")
    if 0 < len(tables) <= len(MARKERS):
        draw_effects(drawn, show, figure := Figure())
        for name in _FIGURES:
            figure.savefig(folder / name, dpi=300 if figure.get_figheight() < 50 else 72)


@app.command(cls=GroupedCommand)
@with_groups
def effects(
    saved: Annotated[
        list[Path], typer.Argument(help="One saved fit or several.", metavar="FIT...")
    ],
    name: Annotated[Texts, flag("A fit's heading. Repeat it for each.", metavar="TEXT")] = None,
    of: Annotated[
        str, flag("Effects on the ties (default), or on the outcome.", metavar="ties|outcome")
    ] = "ties",
    by: Annotated[
        Text, flag("Each group's own, or a further one's.", metavar="group|'new group'")
    ] = None,
    contrast: Annotated[Text, flag("Differences between layers.", metavar="layer")] = None,
    show: Annotated[
        Text,
        flag(
            "What the regression table and the figure show. By default, one each.",
            metavar="coefficient|difference",
        ),
    ] = None,
    prob: Annotated[float, flag("The mass of the intervals; 0.95 by default.", metavar="X")] = 0.95,
    digits: Annotated[Count, flag("The regression table's decimals.", metavar="N")] = None,
    out: Annotated[
        Path | None, flag("Also write the tables and a figure.", metavar="FOLDER")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Show the covariates' effects, or a regression table of several fits."""
    paths = [fit_file(path) for path in saved]
    names = _column_names(paths, name)
    output = (
        Output(out, "effects", ["effects.csv", *_TABLES, *_FIGURES], overwrite) if out else None
    )

    from mnlpm_pymc.analysis.effects import regression, table
    from mnlpm_pymc.analysis.fitted import read_fit
    from mnlpm_pymc.inference.results.storage import load
    from mnlpm_pymc.plots.effects import group_rows

    fits = {own: load(path) for own, path in zip(names, paths, strict=True)}
    together = regression.regression_table(
        fits, of=of, show=show or "coefficient", prob=prob, digits=digits
    )
    each_on_screen = len(fits) == 1 or by or contrast
    tables = {
        own: table.effects(idata, of=of, by=by, contrast=contrast, prob=prob)
        for own, idata in fits.items()
        if len(fits) == 1
        or ((of == "outcome" or "beta" in idata.posterior) and (output or each_on_screen))
    }
    if each_on_screen:
        for own, rows in tables.items():
            text = rows.filter(_PRINTED).to_string(index=False, float_format="{:.3g}".format)
            say(text if len(fits) == 1 else f"{own}\n{text}\n")
            if "note" in rows.attrs:
                say(rows.attrs["note"], aside=True)
        for own in together.attrs["not_converged"]:
            say(f"{own} did not converge, so do not rely on its effects.", aside=True)
    else:
        say(repr(together))
    if output:
        drawn = tables
        if by == "group" and not contrast:
            drawn = {
                own: group_rows(read_fit(fits[own]), rows, prob) for own, rows in tables.items()
            }
        with output.writing() as folder:
            _write(folder, together, tables, drawn, show or "difference")
        output.announce()
