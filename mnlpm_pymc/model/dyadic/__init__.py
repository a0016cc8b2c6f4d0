"""What is known of a pair of actors besides its ties now: covariates, exposure and its past."""
