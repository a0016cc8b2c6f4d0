"""Surrogates of ``joint`` for the logit link, one for each form that a pair's states can take.

With the logit, the chance of what was seen of a pair in one layer and state is a ratio of two
polynomials in the odds: the sum over the outcomes that agree with what was seen, over the sum over
all outcomes. That needs no logarithm and no guards against overflow. It is a surrogate because the
predictor is clipped, so that the polynomials stay in range.
"""
