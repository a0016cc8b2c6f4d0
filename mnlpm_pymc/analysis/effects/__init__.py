"""What the covariates do: coefficients, and changes in the mean prediction."""
