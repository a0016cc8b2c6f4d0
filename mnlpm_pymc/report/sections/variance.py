"""The sections about how much the ties vary, and why."""

from mnlpm_pymc.report.content import Section, table
from mnlpm_pymc.report.findings import Findings
from mnlpm_pymc.report.wording import some

from .notes import mean_field_note

_IN_WORDS = {
    "covariates": "the covariates",
    "sender": "the senders",
    "receiver": "the receivers",
    "actor": "the actors' effects",
    "position": "the positions",
    "pair": "the pairs' own effects",
    "group": "the groups",
    "memory": "earlier ties",
    "time": "the change in density",
    "rest": "what the model leaves to chance",
}
_MOST_UNFOLDED = 15


def shares(f: Findings) -> Section:
    rows = f.found["variance_shares"]
    words = _IN_WORDS | {
        role: f"the effects of each {name}"
        for role, name in zip(("sender", "receiver"), f.network.mode_names, strict=False)
    }
    largest = rows.loc[rows.groupby("layer", sort=False)["share"].idxmax()]
    named = [
        f"{words[row.component]} in layer {row.layer} ({row.share:.0%})"
        for row in largest.itertuples()
    ]
    count = rows.attrs["sampled_dyads"]
    return Section(
        "How the variance of the predictor plus the residual divides up in each layer, with 95% "
        "intervals. Two components split what they have in common, so one that works against the "
        "others can have a share below 0. The last column is a component's own variance."
        + mean_field_note(f),
        finding=f"The largest share goes to {some(named)}." if named else "",
        table=table("Shares of the variance", rows, 2, folded=len(rows) > _MOST_UNFOLDED),
        sampled=f"The variances are over a weighted sample of {count:,} dyads." * bool(count),
    )


def relations(f: Findings) -> Section:
    rows = f.found["social_relations"]
    return Section(
        "The variances and correlations of the social relations model, with 95% intervals. They "
        "are of the population that the actors come from, given the other terms. In a continuous "
        "layer they are in the units of its values, and otherwise in those of the predictor."
        + mean_field_note(f),
        table=table("Variances", rows, 2, folded=len(rows) > _MOST_UNFOLDED),
    )
