"""Parts that add a term to the predictor."""
