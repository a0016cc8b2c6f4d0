"""Notes on a table of criteria by K: whether they agree, and how reliable LOO is."""

import pandas as pd

#: Each is on the deviance scale, where lower is better.
CRITERIA = {"waic": "WAIC", "waic_variance": "WAIC with the variance penalty", "loo": "LOO"}


def best_by_criterion(table: pd.DataFrame) -> dict[str, int]:
    """The K with the lowest value of each criterion that was computed."""
    return {name: int(table[name].idxmin()) for name in CRITERIA if name in table}


def within_errors(table: pd.DataFrame, name: str) -> pd.Series:
    """For each K, whether a criterion is within two standard errors of its lowest value."""
    return table[f"{name}_diff"] <= 2 * table[f"{name}_dse"]


def clearly_against(table: pd.DataFrame, K: int) -> list[str]:
    """The criteria that prefer another K by more than two standard errors."""
    return [name for name in best_by_criterion(table) if not within_errors(table, name)[K]]


def disagreement(table: pd.DataFrame, chosen: int) -> str:
    """Which criteria prefer another K than ``chosen``, and how clearly. Empty if none does."""
    sentences = []
    for name, K in best_by_criterion(table).items():
        if chosen != K:
            gap, error = table.loc[chosen, [f"{name}_diff", f"{name}_dse"]]
            how = "within" if within_errors(table, name)[chosen] else "more than"
            sentences.append(
                f"{CRITERIA[name]} prefers K={K} to K={chosen} by {gap:,.1f} (standard error "
                f"{error:,.1f}), which is {how} two standard errors."
            )
    if not sentences:
        return ""
    advice = "Compare these K by cross-validation, which does not rely on any of them."
    return " ".join(["The criteria disagree.", *sentences, advice])


def flagged_dyads(table: pd.DataFrame, chosen: int, n_dyads: int) -> str:
    """How much of LOO, and of its choice, rests on dyads with a high Pareto k. Empty if none."""
    most = table["high_pareto_k"].max() if "high_pareto_k" in table else 0
    if not most:
        return ""
    share = table["high_pareto_share"]
    text = (
        f"Pareto k is high for up to {most:,} of {n_dyads:,} dyads, so LOO may be too optimistic, "
        f"and so may WAIC. They carry up to {share.max():.0%} of LOO's score"
    )
    ranked = table["loo"].dropna().sort_values().index
    if len(ranked) > 1:
        rival = ranked[1] if chosen == ranked[0] else chosen
        gap, part = table.loc[rival, ["loo_diff", "loo_diff_flagged"]]
        text += (
            f", and {share[chosen]:.0%} at K={chosen}. LOO prefers K={ranked[0]} to K={rival} by "
            f"{gap:,.1f}: {part:+,.1f} from dyads flagged in either fit, and {gap - part:+,.1f} "
            "from the others"
        )
    return f"{text}. Cross-validation does not rely on them."
