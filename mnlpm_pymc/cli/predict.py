"""``predict``: each dyad's prediction from a saved fit, also at other values of the covariates."""

from pathlib import Path
from typing import Annotated, Any

from .commands import Overwrite, app
from .flags import GroupedCommand, Texts, flag, with_groups
from .messages import say
from .output import Output
from .saved import Saved, fit_file


def _values(texts: list[str] | None, levels: set[str]) -> dict[str, Any] | None:
    """``NAME=VALUE`` by name. A value is a number, unless the name is among the ``levels``."""
    if not texts:
        return None
    values: dict[str, Any] = {}
    for text in texts:
        name, _, value = text.rpartition("=")
        try:
            values[name] = value if name.replace(" ", "") in levels else float(value)
        except ValueError:
            name = ""
        if not name:
            raise ValueError(
                f"Cannot read --at {text!r}. Give a covariate and a number, as in "
                "'same(office)=0', or a category and one of its levels."
            )
    return values


def _offered(fit: Any) -> Any:
    """A table of all the offered dyads."""
    import pandas as pd

    from mnlpm_pymc.model.size import check_room_for_dyads
    from mnlpm_pymc.network.views.labels import dyad_labels

    check_room_for_dyads(fit.network, "Name some with --dyads.", within=True)
    rows = fit.index.listed()
    rows = rows[fit.index.is_offered(rows) & fit.index.is_first_arc(rows)]
    return pd.DataFrame(dyad_labels(fit.network, rows))


def _predictions(idata: Any, valued: bool, dyads: Any, values: Any, prob: float | None) -> Any:
    """A row for each dyad, with intervals if ``prob`` is given."""
    import pandas as pd

    from mnlpm_pymc.analysis.intervals import mean_and_interval
    from mnlpm_pymc.analysis.prediction.probabilities import expected_values, tie_probabilities

    columns: dict[str, Any] = {}
    for function in (tie_probabilities, expected_values)[: 1 + valued]:
        found = function(idata, dyads, covariates=values, draws=prob is not None)
        labels = [key for key in ("layer", "time", "source", "target") if key in found.coords]
        columns |= {key: found[key].values for key in labels}
        if prob is None:
            columns[f"{found.name}"] = found.values
            continue
        summary = mean_and_interval(found.values.reshape(-1, found.sizes["dyad"]), prob)
        names = (f"{found.name}{end}" for end in ("", "_lower", "_upper"))
        columns |= zip(names, summary, strict=True)
    return pd.DataFrame(columns)


@app.command(cls=GroupedCommand)
@with_groups
def predict(
    saved: Saved,
    at: Annotated[
        Texts, flag("A covariate's value for all pairs. Can be repeated.", metavar="NAME=VALUE")
    ] = None,
    dyads: Annotated[
        Path | None, flag("Only these: a table of layer, source and target.", metavar="FILE")
    ] = None,
    prob: Annotated[
        float | None, flag("Add intervals of this mass, from the draws.", metavar="X")
    ] = None,
    out: Annotated[Path, flag("predictions by default.", metavar="FOLDER")] = Path("predictions"),
    overwrite: Overwrite = False,
) -> None:
    """Write predictions.csv: each dyad's prediction, at the covariates' own values or at others."""
    output = Output(out, "predict", ["predictions.csv"], overwrite)

    from mnlpm_pymc.analysis.fitted import read_fit
    from mnlpm_pymc.files.safe_csv import write_csv
    from mnlpm_pymc.inference.results.storage import load
    from mnlpm_pymc.model.dyadic.covariates import factors_of
    from mnlpm_pymc.selection.folds import read_dyads

    fit = read_fit(idata := load(fit_file(saved)))
    factors = factors_of(fit.spec.covariates).values()
    values = _values(at, {own.variable.replace(" ", "") for own in factors if own.codes})
    chosen = read_dyads(dyads) if dyads else _offered(fit)
    table = _predictions(idata, fit.network.valued, chosen, values, prob)
    with output.writing() as folder:
        write_csv(table, folder / "predictions.csv")
    means = table.filter(["tie_probability", "expected_value"]).groupby(table["layer"], sort=False)
    by_layer = means.mean().add_prefix("mean ").reset_index()
    say(by_layer.to_string(index=False, float_format="{:.3g}".format))
    output.announce()
