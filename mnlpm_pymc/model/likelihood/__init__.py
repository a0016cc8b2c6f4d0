"""The distribution of a pair's ties, given their predictors."""
