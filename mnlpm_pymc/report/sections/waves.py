"""The sections about a network in waves."""

import pandas as pd

from mnlpm_pymc.network.views.labels import locate_dyads
from mnlpm_pymc.notices import counted
from mnlpm_pymc.plots.terms import predictor_scale
from mnlpm_pymc.plots.trajectories import draw_trajectories
from mnlpm_pymc.report.call import Call
from mnlpm_pymc.report.content import ROWS, Section, table
from mnlpm_pymc.report.findings import Findings
from mnlpm_pymc.report.wording import named

from .notes import colors_of, shortlist_note


def movement(f: Findings) -> Section:
    network, change, colors = f.network, f.found["movement"], colors_of(f.network)
    moves, persistence = change.moves, change.drifts.loc["eta_persistence"]
    clear = moves.index[moves["moved"]]
    finding = (
        f"From {moves.attrs['start']} to {moves.attrs['end']}, {len(clear)} of "
        f"{counted(len(moves), 'actor')} moved by more than noise"
    )
    finding += f": {named('actor', clear)}." if len(clear) else "."
    if network.n_times > 2:
        finding += (
            f" Of an actor's departure from its usual place, {persistence['mean']:.0%} is left a "
            f"wave later (95% interval {persistence['lower']:.0%} to {persistence['upper']:.0%})."
        )
    return Section(
        "The actors' mean positions from wave to wave, in one frame for all times. Those who ended "
        "farthest from their start are named. A move is more than noise if its 95% region leaves "
        "out standing still, and distances are in units of the actors' spread around their centre.",
        lambda figure: draw_trajectories(network, change.paths, moves, colors, figure),
        finding,
        table("Who moved most", moves.head(ROWS).reset_index()),
    )


def memory(f: Findings) -> Section:
    (effects, shared), scale = f.found["memory"], predictor_scale(f.spec)
    decay, rows = shared.loc["memory_decay"], effects.reset_index()
    clear = rows[rows["lower"] > 0]
    own = clear.loc[clear["layer"] == clear["earlier"], "layer"]
    return Section(
        f"What a history of constant ties adds to the {scale} of a tie, against a history of none, "
        "with 95% intervals. It is over and above what the model's other terms explain."
        + " The positions shown on this page explain what the earlier ties do not."
        * (f.spec.K > 0),
        finding=f"A pair's earlier ties clearly make later ones likelier in {len(own)} of "
        f"{counted(rows['layer'].nunique(), 'layer')}. An earlier wave keeps {decay['mean']:.0%} "
        f"of its weight from one wave to the next (95% interval {decay['lower']:.0%} to "
        f"{decay['upper']:.0%}).",
        table=table("Effects of earlier ties", rows, labels=2, folded=len(rows) > ROWS),
    )


def _likeliest(new: pd.DataFrame, valued: bool) -> str:
    if not new["mean"].notna().any():
        return ""
    (top,) = new.nlargest(1, "mean").to_dict("records")
    what = "the highest expected value" if valued else "the highest probability"
    return (
        f"Of the pairs without a tie, actors {top['source']} and {top['target']} have {what} in "
        f"the next wave: {top['mean']:.2g}, in layer {top['layer']}."
    )


def forecast(f: Findings) -> Section:
    network, rows = f.network, f.found["forecast"]
    last = rows[["layer", "source", "target"]].assign(time=(network.times or ())[-1])
    new = rows[~(network._index.values(locate_dyads(network, last)) > 0)]
    what = "expected value" if network.valued else "probability"
    return Section(
        f"The pairs without a known tie in the last wave that have the highest {what} in the next, "
        "with 95% intervals. "
        + ("mn.forecast gives any others. " if f.large else "All pairs are in forecast.csv. ")
        + f"To see how good such forecasts are, {Call(f).validation()}",
        finding=_likeliest(new, network.valued),
        table=table("Likeliest new ties", new.nlargest(10, "mean"), labels=4, folded=False),
        sampled=shortlist_note(rows),
    )
