"""The reporters' rates and their priors, as in ``model/reporting``.

It hands ``joint`` the evidence for each true tie, and adds the log probability that all the
answers would have if there were no tie.
"""

import math

from ...compiler.jit import Floats, Integers, Singles, scalar
from ...functions import log_priors
from ..common import CommonFields

_NO, _YES, _PRIMED_NO, _PRIMED_YES = range(4)


class Fields(CommonFields):
    report_mean: Floats  # (score,) for each rate, one for each of its questions
    d_report_mean: Floats
    report_scale: Floats  # (rate,) signed
    d_report_scale: Floats
    report_beta: Floats  # (rate, term) per standard deviation
    d_report_beta: Floats
    report_effect: Floats  # (rate, reporter) in standard units, or else the reporter's mean score
    d_report_effect: Floats
    many_reports: bool  # whether it is the latter
    reporter_terms: Floats  # (reporter, term)
    rate_of_score: Integers  # (score,)
    share_of_rate: Floats  # (score,) one over the number of its rate's scores
    repeat_score: Integers  # (question,), or -1
    mean_prior: Floats  # (score, 2) its mean and standard deviation
    answer_counts: Floats  # (kind, question, reporter)
    own_scores: Floats  # (rate, reporter) what is added to the means
    d_own_scores: Floats
    log_ratios: Floats  # (kind, question and reporter), flat
    d_log_ratios: Floats
    silences: Integers  # rows [role, row, actor, ratio] of the actor table
    exceptions: Integers  # rows [channel, slot, ratio, weight] of the pair table
    wave_silence: Singles
    d_wave_silence: Singles
    evidence: Singles
    d_evidence: Singles

    reporter_scale: float
    v_reporter_beta: float


@scalar
def _expected(p: Fields, k: int, r: int) -> float:
    total = 0.0
    for c in range(p.report_beta.shape[1]):
        total += p.report_beta[k, c] * p.reporter_terms[r, c]
    return total


@scalar
def _mean_score(p: Fields, k: int) -> float:
    total = 0.0
    for m in range(len(p.report_mean)):
        total += (p.rate_of_score[m] == k) * p.share_of_rate[m] * p.report_mean[m]
    return total


@scalar
def _rates(p: Fields, q: int, r: int) -> tuple[float, float, float, float]:
    """``exp(-score)`` of recall and of false reports, and the rates of those and of repeats."""
    missing = math.exp(-p.report_mean[q] - p.own_scores[0, r])
    caution = math.exp(-p.report_mean[len(p.repeat_score) + q] - p.own_scores[1, r])
    repeat = 0.0
    if p.repeat_score[q] >= 0:
        repeat = log_priors.logistic(p.report_mean[p.repeat_score[q]] + p.own_scores[2, r])
    return missing, caution, 1 / (1 + missing + caution), repeat


def prepare(p: Fields) -> None:
    _, n_questions, n_reporters = p.answer_counts.shape
    for k in range(len(p.report_scale)):
        mean = _mean_score(p, k)
        for r in range(n_reporters):
            own = p.report_effect[k, r]
            standard = _expected(p, k, r) + p.report_scale[k] * own
            p.own_scores[k, r] = own - mean if p.many_reports else standard
    size = n_questions * n_reporters
    for q in range(n_questions):
        for r in range(n_reporters):
            missing, caution, false, repeat = _rates(p, q, r)
            recall, at = 1 / (1 + missing), q * n_reporters + r
            no = math.log(missing * recall / ((missing + caution) * false))
            p.log_ratios[_NO * size + at] = p.log_ratios[_PRIMED_NO * size + at] = no
            p.log_ratios[_YES * size + at] = math.log(recall / false)
            if repeat:
                tie, none = repeat + (1 - repeat) * recall, repeat + (1 - repeat) * false
                p.log_ratios[_PRIMED_YES * size + at] = math.log(tie / none)
    for n in range(len(p.silences)):
        role, row, actor = p.silences[n, 0], p.silences[n, 1], p.silences[n, 2]
        p.wave_silence[0, role, row, actor] = p.log_ratios[p.silences[n, 3]]
    for n in range(len(p.exceptions)):
        p.evidence[p.exceptions[n, 0], p.exceptions[n, 1]] = 0
    for n in range(len(p.exceptions)):
        ratio = p.exceptions[n, 3] * p.log_ratios[p.exceptions[n, 2]]
        p.evidence[p.exceptions[n, 0], p.exceptions[n, 1]] += ratio


@scalar
def _answers(p: Fields, q: int, r: int) -> float:
    """A respondent's log probability without any tie. It passes on the derivatives by the scores.

    ``d_log_ratios`` counts the answers that are expected to be about true ties.
    """
    n, size = p.answer_counts, p.answer_counts.shape[1] * p.answer_counts.shape[2]
    missing, caution, false, repeat = _rates(p, q, r)
    recall, at = 1 / (1 + missing), q * n.shape[2] + r
    noes, yeses = n[_NO, q, r] + n[_PRIMED_NO, q, r], n[_YES, q, r]
    missed = p.d_log_ratios[_NO * size + at] + p.d_log_ratios[_PRIMED_NO * size + at]
    recalled, right_no = p.d_log_ratios[_YES * size + at], (missing + caution) * false
    logp = noes * math.log(right_no) + yeses * math.log(false)
    by_recall = recalled / recall - missed / (missing * recall)
    by_false = (yeses - recalled) / false - (noes - missed) / right_no
    if repeat:
        tie, none = repeat + (1 - repeat) * recall, repeat + (1 - repeat) * false
        true = p.d_log_ratios[_PRIMED_YES * size + at]
        by_tie, by_none = true / tie, (n[_PRIMED_YES, q, r] - true) / none
        logp += n[_PRIMED_YES, q, r] * math.log(none)
        logp += n[_PRIMED_NO, q, r] * math.log(1 - repeat + 1e-300)
        by_recall, by_false = by_recall + by_tie * (1 - repeat), by_false + by_none * (1 - repeat)
        slope = (by_tie * (1 - recall) + by_none * right_no) * (1 - repeat) - n[_PRIMED_NO, q, r]
        p.d_report_mean[p.repeat_score[q]] += slope * repeat
        p.d_own_scores[2, r] += slope * repeat
    slope = (by_recall * recall**2 + by_false * false**2) * missing
    p.d_report_mean[q] += slope
    p.d_own_scores[0, r] += slope
    p.d_report_mean[n.shape[1] + q] += by_false * false**2 * caution
    p.d_own_scores[1, r] += by_false * false**2 * caution
    return logp


@scalar
def _reporters(p: Fields, k: int) -> float:
    """The log prior of one rate's effects. It passes on the derivatives by their deviations."""
    scale, logp, by_mean = p.report_scale[k], 0.0, 0.0
    for r in range(p.report_effect.shape[1]):
        by_deviation = by_expected = p.d_own_scores[k, r]
        z = p.report_effect[k, r]
        if p.many_reports:
            z = (p.own_scores[k, r] - _expected(p, k, r)) / scale
            by_expected = z / scale
            p.d_report_effect[k, r] += by_deviation - by_expected
            p.d_report_scale[k] += (z * z - 1) / scale
            by_mean, logp = by_mean + by_expected - by_deviation, logp - math.log(abs(scale))
        else:
            p.d_report_effect[k, r] += scale * by_deviation - z
            p.d_report_scale[k] += z * by_deviation
        for c in range(p.report_beta.shape[1]):
            p.d_report_beta[k, c] += by_expected * p.reporter_terms[r, c]
        logp, p.d_own_scores[k, r] = logp - 0.5 * z * z, 0
    for m in range(len(p.report_mean)):
        p.d_report_mean[m] += (p.rate_of_score[m] == k) * p.share_of_rate[m] * by_mean
    return logp


def finish(p: Fields) -> None:
    for n in range(len(p.d_log_ratios)):
        p.d_log_ratios[n] = 0
    for n in range(len(p.silences)):
        role, row, actor = p.silences[n, 0], p.silences[n, 1], p.silences[n, 2]
        p.d_log_ratios[p.silences[n, 3]] += p.d_wave_silence[0, role, row, actor]
    for n in range(len(p.exceptions)):
        slope = p.d_evidence[p.exceptions[n, 0], p.exceptions[n, 1]]
        p.d_log_ratios[p.exceptions[n, 2]] += p.exceptions[n, 3] * slope
    logp = 0.0
    for q in range(p.answer_counts.shape[1]):
        for r in range(p.answer_counts.shape[2]):
            logp += _answers(p, q, r)
    p.likelihood[0] += logp
    for k in range(len(p.report_scale)):
        logp += _reporters(p, k)
        logp += log_priors.normal(p.report_beta[k], p.d_report_beta[k], 0.0, p.v_reporter_beta**2)
    for m in range(len(p.report_mean)):
        z = (p.report_mean[m] - p.mean_prior[m, 0]) / p.mean_prior[m, 1]
        p.d_report_mean[m] -= z / p.mean_prior[m, 1]
        logp -= 0.5 * z * z
    p.logp[0] += logp + log_priors.normal(
        p.report_scale, p.d_report_scale, 0.0, p.reporter_scale**2
    )
