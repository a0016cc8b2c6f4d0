"""How well predictions match held-out dyads."""

import numpy as np
import pandas as pd

SCORES = ("auc", "pr_auc", "log_loss", "brier")
#: For valued layers. The errors are in a layer's own units.
VALUE_SCORES, ERRORS = ("rank_correlation", "log_score"), ("rmse", "mae")


def _tie_scores(group: pd.DataFrame) -> dict[str, float]:
    from sklearn import metrics

    tie, probability = group["tie"].to_numpy(), group["probability"].to_numpy()
    found = {"dyads": len(tie), "ties": tie.sum()}
    if 0 < tie.sum() < len(tie):
        found["auc"] = metrics.roc_auc_score(tie, probability)
        found["pr_auc"] = metrics.average_precision_score(tie, probability)
    found["log_loss"] = metrics.log_loss(tie, probability, labels=[0, 1])
    return found | {"brier": np.mean((probability - tie) ** 2)}


def _value_scores(layer: pd.DataFrame) -> dict[str, float]:
    ranks, error = layer[["value", "expected"]].rank(), layer["expected"] - layer["value"]
    varied = (ranks.nunique() > 1).all()
    found = {"rank_correlation": ranks["value"].corr(ranks["expected"]) if varied else np.nan}
    return found | {"rmse": np.sqrt((error**2).mean()), "mae": error.abs().mean()}


def score_table(
    predictions: pd.DataFrame, by: str, labels: pd.Index, valued: list[object] | None = None
) -> pd.DataFrame:
    """Counts and `SCORES` for each of ``labels``. The AUCs are NaN without ties and non-ties.

    With ``valued`` layers there are `VALUE_SCORES` too, and by layer the `ERRORS`. A group of
    several layers has the mean of their rank correlations.
    """
    rows = {}
    for label, group in predictions.groupby(by, sort=False):
        rows[label] = _tie_scores(group)
        if valued:
            each = [_value_scores(own) for name, own in group.groupby("layer") if name in valued]
            rows[label] |= pd.DataFrame(each).mean().to_dict()
            rows[label]["log_score"] = -group["log_density"].mean()
    found = [rows.get(label, {"dyads": 0, "ties": 0}) for label in labels]
    columns = ["dyads", "ties", *SCORES]
    if valued:
        columns += VALUE_SCORES
        if by == "layer":
            columns += ERRORS
    return pd.DataFrame(found, labels, columns)
