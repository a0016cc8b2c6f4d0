"""The stages that take the place of the priors when new actors are placed and the rest is held."""
