"""The distribution of a pair's ties, given their predictors. ``interface.py`` is the way in."""
