"""How well probabilities predict held-out ties."""

import numpy as np
import pandas as pd

SCORES = ("auc", "pr_auc", "log_loss", "brier")


def score_table(predictions: pd.DataFrame, by: str, labels: pd.Index) -> pd.DataFrame:
    """Counts and `SCORES` for each of ``labels``. The AUCs are NaN without ties and non-ties."""
    from sklearn import metrics

    rows = {}
    for label, group in predictions.groupby(by, sort=False):
        tie, probability = group["tie"].to_numpy(), group["probability"].to_numpy()
        ranked = 0 < tie.sum() < len(tie)
        rows[label] = (
            len(tie),
            tie.sum(),
            metrics.roc_auc_score(tie, probability) if ranked else np.nan,
            metrics.average_precision_score(tie, probability) if ranked else np.nan,
            metrics.log_loss(tie, probability, labels=[0, 1]),
            np.mean((probability - tie) ** 2),
        )
    nothing = (0, 0, *[np.nan] * len(SCORES))
    found = [rows.get(label, nothing) for label in labels]
    return pd.DataFrame(found, labels, ["dyads", "ties", *SCORES])
