"""The plain sentences that the page opens with."""

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.fit_quality.misses import Misses, read_misses
from mnlpm_pymc.analysis.structure.overlap import tie_overlap
from mnlpm_pymc.notices import counted, joined

from .advice import advice_to_recommend
from .call import Call
from .change import lasting_shares
from .effects import Statements, outcome_statements, statements_of
from .findings import Findings
from .sections import SECTIONS
from .wording import MOST_LAYERS_NAMED, shares_by_layer, some

#: What the data have when a statistic is above its interval, and when it is below. A number
#: stands for the name of a mode.
_IN_WORDS = {
    "density": ("more ties", "fewer ties"),
    "mean_degree": ("more ties", "fewer ties"),
    "clustering": ("more closed triangles", "fewer closed triangles"),
    "assortativity": (
        "more ties between equally well-connected actors",
        "more ties between well-connected and poorly connected actors",
    ),
    "mean_geodesic": ("longer paths between actors", "shorter paths between actors"),
    "mean_eigenvector_centrality": ("a broader core", "a narrower core"),
    "reciprocity": ("more returned ties", "fewer returned ties"),
    "value_reciprocity": ("more equal values within pairs", "less equal values within pairs"),
    "four_cycles": ("more shared partners", "fewer shared partners"),
    "four_cycle_closure": ("more shared partners", "fewer shared partners"),
    "degree_spread": ("more unequal degrees by {0}", "more equal degrees by {0}"),
    "target_degree_spread": ("more unequal degrees by {1}", "more equal degrees by {1}"),
    "zero_share": ("more zeros", "fewer zeros"),
    "negative_share": ("more negative values", "fewer negative values"),
    "mean_value": ("higher values", "lower values"),
    "value_spread": ("more varied values", "less varied values"),
    "strength_spread": ("more unequal totals by actor", "more equal totals by actor"),
    "target_strength_spread": ("more unequal totals received", "more equal totals received"),
    "persisting": ("more lasting ties", "fewer lasting ties"),
    "forming": ("more new ties", "fewer new ties"),
    "ending": ("more ties that end", "fewer ties that end"),
    "agreement": ("more agreement between reporters", "less agreement between reporters"),
    "repeated_names": ("more repeated names", "fewer repeated names"),
    "reporter_spread": ("more unequal reporters", "more equal reporters"),
}
_MOST_NAMED = 3
#: The questions that a section's finding answers.
_FROM_SECTIONS = {
    "true_network": "How many ties are there really?",
    "reporters": "How good are the reports?",
    "groups": "Which actors sit together?",
    "reciprocity": "Are ties returned?",
    "forecast": "Which tie may come next?",
}
#: An overlap of fewer ties is named only if no two layers have more.
_FEWEST_TIES = 20


def _stopped_early(f: Findings) -> bool:
    return bool(f.attrs.get("interrupted") or not f.attrs.get("stopping_rule_met", True))


def _needs_another_run(f: Findings) -> bool:
    """Whether the sampler has to run again before the model is worth judging."""
    if f.one_approximate_chain:
        return _stopped_early(f) or bool(f.attrs["mean_field"])
    return not f.diagnosis.converged


def caution(f: Findings) -> str:
    """What stands before everything that rests on the draws, or "" if they can be relied on."""
    if not _needs_another_run(f) or f.attrs["mean_field"]:
        return ""
    return (
        f"Unreliable, since the fit did not {'settle' if f.one_approximate_chain else 'converge'}."
    )


def _answer_trust(f: Findings) -> str:
    d = f.diagnosis
    if d.converged and d.approximate:
        answer = "Yes, as an approximation: the chains converged, and they share a small bias."
    elif d.converged:
        answer = "Yes, as a computation: the sampler converged."
        if f.shape[0] == 1:
            answer += " It ran only one chain, which cannot reveal a rival layout."
    elif d.separate_modes:
        answer = (
            "Not as it is: the chains settled on different layouts of the actors. The results on "
            "which they agree, if any, are named below."
        )
    elif not f.one_approximate_chain:
        answer = (
            "Not yet: the sampler did not converge, so what follows may change in a longer run."
        )
    elif f.attrs["mean_field"]:
        answer = (
            "In part: it is an approximation from an earlier release, and is too sure of itself."
        )
    elif _needs_another_run(f):
        answer = "Not yet: it is an approximation, and it stopped before it had settled."
    else:
        answer = "With care: it is an approximation that settled, from one chain with a small bias."
    if placed := int(f.attrs.get("placed_actors", 0)):
        answer += (
            f" It is conditional on a first fit, in which {counted(placed, 'actor')} had no part."
        )
    return answer


def _describe_pair(row: pd.Series, first: bool) -> str:
    """Two layers and their correlation. Only the ``first`` of a list says what the number is."""
    label = "correlation " if first else ""
    return f"{row['layer']} and {row['other_layer']} ({label}{row['mean']:.2f})"


def _similarity_of_ties(f: Findings) -> str:
    pairs, noun, note = tie_overlap(f.network).query("overlap > 0"), "tie", ""
    if f.network.valued:
        noun, note = "strong tie", " In a valued layer, that is one above the median value."
    if pairs.empty:
        return f"In the data, no two layers share a {noun}.{note}"
    top = pairs.to_dict("records")[int(np.argmax(pairs["ties"] >= _FEWEST_TIES))]
    share = format(top["overlap"], ".0%" if top["overlap"] > 0.01 else ".2%")
    verb = "overlap most" if f.network.n_layers > 2 else "overlap"
    return (
        f"In the data, {top['layer']} and {top['other_layer']} {verb}: "
        f"of {counted(top['ties'], noun)} in either, {share} are in both.{note}"
    )


def _similarity_of_positions(pairs: pd.DataFrame) -> str:
    pairs = pairs.sort_values("mean", ascending=False, kind="stable")
    alike, claim = pairs[pairs["correlated"]], "the actors more alike than unrelated layers would"
    if len(pairs) == 1:
        verb = "place" if len(alike) else "do not clearly place"
        return f"The two layers {verb} {claim} (correlation {pairs['mean'].iloc[0]:.2f})."
    if alike.empty:
        closest = _describe_pair(pairs.iloc[0], first=True)
        return f"No two layers clearly place {claim}. The closest are {closest}."
    if len(alike) == len(pairs):
        who = f"All {len(pairs):,} pairs of layers place"
    else:
        verb = "places" if len(alike) == 1 else "place"
        who = f"Of {len(pairs):,} pairs of layers, {len(alike):,} {verb}"
    if len(alike) > _MOST_NAMED:
        claim += ", most of all"
    top = alike.head(_MOST_NAMED)
    named = [_describe_pair(top.iloc[k], first=k == 0) for k in range(len(top))]
    return f"{who} {claim}: {'; '.join(named)}."


def _prior_may_explain_similarity(f: Findings) -> bool:
    """Whether the prior alone may be why several pairs of layers all look alike."""
    pairs = f.found.get("correlation")
    pulls = f.spec.pooled and not f.spec.learns_dependence
    return bool(pulls and pairs is not None and len(pairs) > 1 and pairs["correlated"].all())


def _answer_similarity(f: Findings) -> str:
    if (pairs := f.found.get("correlation")) is None:
        return f"This fit cannot compare the layers' positions. {_similarity_of_ties(f)}"
    answer = _similarity_of_positions(pairs)
    if _prior_may_explain_similarity(f):
        answer += " This model pulls all pairs towards one value."
    return f"{answer} {_similarity_of_ties(f)}"


def _answer_misfit(f: Findings, misses: Misses) -> str:
    check = f.found["checks"]
    part = f", among a random {check.attrs['actors']:,} actors" if "actors" in check.attrs else ""
    if not misses.checked:
        return "That is not known, since no statistic could be checked."
    if not misses.beyond_chance:
        answer = (
            f"Nowhere clearly. Networks simulated from it miss {misses.count} of the data{part}, "
            "which chance can explain."
            if len(misses.rows)
            else "Nowhere that the checks can see. Networks simulated from it match every "
            f"statistic that was checked{part}."
        )
        return f"{answer} A sample can hide a small miss." if part else answer
    features: dict[str, str] = {}
    for _, row in misses.patterns().iterrows():
        if_above, if_below = (
            own.format(*f.network.mode_names) for own in _IN_WORDS[row["statistic"]]
        )
        where = f" (in {some(row['layers'], _MOST_NAMED)})" if f.network.n_layers > 1 else ""
        features.setdefault(if_above if row["above"] else if_below, where)
    listed = joined(words + layers for words, layers in [*features.items()][:_MOST_NAMED])
    return (
        f"Compared with networks simulated from the fit, the data have {listed}. It misses "
        f"{misses.count}{part}, more than chance explains."
    )


def _advice_on_sampling(f: Findings) -> str:
    d = f.diagnosis
    if f.attrs["mean_field"]:
        return "Fit again with this release."
    if f.attrs.get("interrupted"):
        return "Fit again, and let it finish."
    if f.attrs.get("time_limit_reached"):
        return "Fit again with a longer time limit, or none."
    if d.approximate and _stopped_early(f):
        return "Fit again with a larger tune, so that the warm-up can settle."
    if d.separate_modes:
        return f"Fit again with K={f.spec.K + 1}, which gives the actors room to pass each other."
    if d.divergent:
        return "Fit again with a higher target_accept, as advised below."
    return (
        f"Fit again with more draws, such as draws={4 * f.shape[1] * int(f.attrs.get('thin', 1))}."
    )


def _answer_next_steps(f: Findings, misses: Misses) -> str:
    steps = [_advice_on_sampling(f)] if _needs_another_run(f) else []
    if misses.beyond_chance:
        lead = "Try" if f.spec.covariates else "Add covariates that may explain the ties, or try"
        steps += [
            advice_to_recommend(f)
            or f"{lead} a larger K, and be wary of conclusions that rest on what the model misses."
        ]
    elif _prior_may_explain_similarity(f) and not (f.spec.clusters or f.spec.shrinkage):
        steps += ["To tell the layers apart, fit with layer_dependence='learned'."]
    if f.one_approximate_chain and not _needs_another_run(f):
        steps += ["Fit with another seed, and keep the conclusions on which both agree."]
    if not steps:
        steps += [
            "Compare other values of K with mnlpm select or mn.select_dimension. To see how well "
            f"it predicts, {Call(f).validation()}"
        ]
    return " ".join(steps)


def _answer_lasting(f: Findings) -> str:
    shares = lasting_shares(f.network)
    if shares.empty:
        return ""
    if len(shares) > MOST_LAYERS_NAMED:
        found = f"{shares.min():.0%} to {shares.max():.0%}, by layer"
    else:
        found = shares_by_layer(shares) if f.network.n_layers > 1 else f"{shares.iloc[0]:.0%}"
    return f"In the data, the share of ties that are still there a wave later is {found}."


def opening_of(f: Findings) -> dict[str, str]:
    """Answers by question. A network of one layer has none to compare."""
    misses, answers = read_misses(f.found["checks"]), {"Can this fit be trusted?": _answer_trust(f)}
    if f.network.n_times > 1 and (lasting := _answer_lasting(f)):
        answers["How many ties last?"] = lasting
    for key, question in _FROM_SECTIONS.items():
        if key in f.found and (finding := SECTIONS[key][1](f).finding):
            answers[question] = finding
    if f.network.n_layers > 1:
        answers["Which layers are alike?"] = _answer_similarity(f)
    answers["Where does the model miss?"] = _answer_misfit(f, misses)
    return answers | {"What to try next?": _answer_next_steps(f, misses)}


def effects_of(f: Findings) -> dict[str, Statements]:
    """By question, a sentence for each effect on the ties and on the outcome."""
    doubt, found = "", {}
    if f.attrs["mean_field"]:
        doubt = "The intervals of this approximation are too narrow."
    elif _needs_another_run(f):
        doubt = "The fit did not converge, so do not quote these figures."
    if (rows := f.found.get("outcome_effects")) is not None:
        found[f"What predicts {rows['outcome'].iloc[0]}?"] = outcome_statements(rows, doubt)
    if f.doubts.get("effects"):
        doubt += " Some expected values rest on a few extreme draws, so go by their intervals."
    if "effects" in f.found:
        question = "How much do the covariates matter?"
        found[question] = statements_of(f.found["effects"], f.spec, doubt)
    return found
