"""What the columns of the report's tables mean."""

from collections.abc import Iterable

_INTERVAL = "the ends of the 95% interval"
#: By heading. Headings that share a meaning are explained together.
MEANINGS = {
    "mean": "the estimate, which is the mean of the draws",
    "sd": "its uncertainty, as a standard deviation",
    "lower": _INTERVAL,
    "upper": _INTERVAL,
    "coefficient": "the change on the model's scale per unit of the covariate",
    "coefficient lower": "the ends of the coefficient's 95% interval",
    "coefficient upper": "the ends of the coefficient's 95% interval",
    "r hat": "how far the chains disagree, where 1 is not at all",
    "ess bulk": "how many independent draws these are worth, for the centre and for the tails",
    "ess tail": "how many independent draws these are worth, for the centre and for the tails",
    "without": "the mean prediction without the covariate and with it",
    "with": "the mean prediction without the covariate and with it",
    "difference": "the average change in the prediction",
    "distance correlation": "the covariate's correlation with the latent distances",
    "density": "the share of observed pairs that have a tie",
    "isolates": "actors without a tie",
    "unobserved": "pairs of which nothing is known",
    "absent": "actors who were not there",
    "lowest": "the range of the values",
    "highest": "the range of the values",
    "reference": "what unrelated layers would give",
    "probability above": "the probability of a correlation above that of unrelated layers",
    "correlated": "whether that is clear",
    "returned share": "the share of ties whose reverse is a tie too",
    "distance": "the length of the mean move",
    "moved": "whether it is more than noise",
    "certainty": "the largest region of the move that leaves out standing still",
    "path": "the length of the way through all waves",
    "p value": "the share of simulated networks with a higher value than the data",
    "variance": "how much the term varies between pairs, on the model's scale",
    "share": "its share of the total",
    "lowest chain mean": "the range of the chains' own means",
    "highest chain mean": "the range of the chains' own means",
    "agree": "whether R-hat is low enough for this result",
    "union": "if a tie is one that anybody reports",
    "intersection": "if it is one that all who answered report",
    "majority": "if it is one that over half of them report",
    "observed": "the value in the data",
    "probability": "the model's probability",
    "expected": "the model's mean value",
}


def legend(headings: Iterable[str]) -> str:
    """Sentences on those headings that do not explain themselves."""
    by_meaning: dict[str, list[str]] = {}
    for own in (own for own in headings if own in MEANINGS):
        by_meaning.setdefault(MEANINGS[own], []).append(own)
    return " ".join(f"{', '.join(own).capitalize()}: {text}." for text, own in by_meaning.items())
