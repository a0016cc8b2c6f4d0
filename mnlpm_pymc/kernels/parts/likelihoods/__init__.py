"""Parts that say how ties are distributed, given their predictors."""
